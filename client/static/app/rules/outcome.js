/** One outcome for a visit, with its reasons and next steps. Mirrors assessment.py and facts.py. */

import { derive, rounded } from "./answers.js";
import { covers, lacking, named } from "./scores.js";

/** @import { Assessment, Definition, Entry, Grade, Inputs, Note } from "./types.js" */
/** @import { Outcome, Params, Rule, Test } from "./types.js" */
/** @typedef {Record<string, number>} Limits */
/** @typedef {{ counted: Inputs, firm: Inputs }} Facts `firm` are the established ones. */
/** @typedef {{ level: Outcome, reason: Note, steps: Note[] }} Finding */

const CUFF = ["systolic_mmhg", "diastolic_mmhg"];

/**
 * The gravest level that any reason reaches. Of repeated readings, the worst counts.
 * @param {Definition} definition
 * @param {Entry[]} entries A measurement not yet analysed has a result with the status "pending".
 * @param {Limits} [thresholds] The study's, in place of the defaults.
 * @returns {Assessment}
 */
export function assess(definition, entries, thresholds = {}) {
  const { levels, step_order: stepOrder } = definition.outcome;
  const visit = entries.map((entry) => ({
    counted: graded(definition, entry, ["established", "supported"]),
    firm: graded(definition, entry, ["established"]),
  }));
  const firm = visit.map((facts) => facts.firm);
  const unread = unusable(definition, entries);
  const waiting = unread.some(({ level }) => level === "incomplete");
  const findings = [
    ...ruleFindings(definition, visit, { ...definition.thresholds, ...thresholds }),
    ...unread,
    ...gaps(definition, firm, waiting),
  ].sort((a, b) => levels.indexOf(a.level) - levels.indexOf(b.level));
  const outcome = findings[0]?.level ?? "low";
  const reasons = findings.map((finding) => finding.reason);
  if (outcome === "low") reasons.unshift(...reassurance(definition, firm));
  const steps = findings
    .filter(({ level }) => outcome !== "urgent" || level === outcome)
    .flatMap((finding) => finding.steps);
  if (outcome in definition.messages.steps) steps.push(step(definition, outcome));
  steps.sort((a, b) => stepOrder.indexOf(a.code) - stepOrder.indexOf(b.code));
  return { outcome, reasons: distinct(reasons), next_steps: distinct(steps) };
}

/** @type {(definition: Definition, entry: Entry, grades: Grade[]) => Inputs} */
function graded(definition, { inputs, result }, grades) {
  const values = Object.entries(result.status === "ok" ? result.values : {});
  const facts = {
    ...Object.fromEntries(values.filter(([name]) => grades.includes(result.evidence[name]))),
    ...derive(definition, inputs),
  };
  for (const [name, sources] of Object.entries(definition.outcome.stand_ins)) {
    const source = sources.find((candidate) => candidate in facts);
    if (source) facts[name] = facts[source];
  }
  if (facts.who_2019_chart === "nonlab" && "who_2019_chart_pct" in facts) {
    facts.who_nonlab_chart_pct = facts.who_2019_chart_pct;
  }
  return facts;
}

/** @type {(test: Test, facts: Inputs, limits: Limits) => boolean} */
function holds([fact, op, limit], facts, limits) {
  if (!(fact in facts)) return false;
  const value = facts[fact];
  if (op === ">=") return value >= limits[limit];
  if (op === ">") return value > limits[limit];
  if (op === "<") return value < limits[limit];
  if (op === "has") return value.includes(limit);
  return op === "known" || Boolean(Array.isArray(value) ? value.length : value);
}

/** @type {(definition: Definition, visit: Facts[], limits: Limits) => Iterable<Finding>} */
function ruleFindings(definition, visit, limits) {
  /** @type {Map<string, Finding>} */
  const byTopic = new Map();
  for (const rule of definition.outcome.rules) {
    const reason = !byTopic.has(rule.topic) && apply(rule, visit, limits);
    if (!reason) continue;
    const steps = rule.steps.map((code) => step(definition, code));
    byTopic.set(rule.topic, { level: rule.level, reason, steps });
  }
  return byTopic.values();
}

/**
 * Supported values raise as far as `refer`. Only established ones go further, or excuse.
 * @type {(rule: Rule, visit: Facts[], limits: Limits) => Note | null}
 */
function apply(rule, visit, limits) {
  /** @param {Facts} facts */
  const usable = (facts) => (rule.level === "urgent" ? facts.firm : facts.counted);
  /** @type {(tests: Test[], facts: Inputs) => boolean} */
  const anyHolds = (tests, facts) => tests.some((test) => holds(test, facts, limits));
  if (rule.given.length && !visit.some((facts) => anyHolds(rule.given, usable(facts)))) return null;
  const openTo = visit.filter((facts) => !anyHolds(rule.unless, facts.firm)).map(usable);
  const met = rule.when.flatMap((test) =>
    openTo.filter((facts) => holds(test, facts, limits)).map((facts) => ({ test, facts })),
  );
  if (!met.length) return null;
  const worst = highest(met, ({ test: [fact, , limit], facts }) =>
    limit in limits ? Math.abs(facts[fact] - limits[limit]) : 0,
  );
  return reasonOf(rule.code, rule.reason, worst.facts, worst.test[0]);
}

/** @type {(definition: Definition, entries: Entry[]) => Finding[]} */
function unusable(definition, entries) {
  const results = entries.map((entry) => entry.result);
  const done = results.filter(({ status }) => status === "ok").map(({ kind }) => kind);
  return results
    .filter(({ kind, status }) => status === "pending" || !done.includes(kind))
    .map(({ kind, status }) => {
      const params = { kind: definition.kinds[kind] };
      const next =
        status === "pending" ? step(definition, "wait") : step(definition, "retake", params);
      const reason = { code: status, template: definition.messages.reasons[status], params };
      return { level: status === "retake" ? "low" : "incomplete", reason, steps: [next] };
    });
}

/**
 * What stands between this visit and a `low`.
 * @param {Definition} definition
 * @param {Inputs[]} visit
 * @param {boolean} waiting Some measurement is unread.
 * @returns {Generator<Finding>}
 */
function* gaps(definition, visit, waiting) {
  /** @type {(code: string, next: string, params?: Params) => Finding} */
  const gap = (code, next, params) => ({
    level: "incomplete",
    reason: { code, template: definition.messages.reasons[code], params: {} },
    steps: [step(definition, next, params)],
  });
  const known = Object.assign({}, ...visit);
  if (!visit.some(isCuffed)) {
    const halved = CUFF.some((name) => name in known);
    yield gap(halved ? "half_pressure" : "no_pressure", "measure_pressure");
  }
  if (known.age_years < definition.parameters.adult_years) yield gap("child", "child");
  const { low_scores: lowScores, bedside_scores: bedside } = definition.outcome;
  if (lowScores.some(([name]) => name in known) || visit.some((facts) => facts.cvd_history)) return;
  const options = definition.parameters.scores
    .filter(({ name }) => bedside.includes(name))
    .filter((score) => !("age_years" in known) || covers(score, known.age_years))
    .map((score) => lacking(score, known));
  if (!options.length) return;
  const fewest = highest(options, (names) => -names.length);
  const inputs = named(definition, fewest).map((name) => definition.input_labels[name]);
  if (inputs.length) yield gap("no_risk_score", "answer", { inputs });
  else if (!waiting) yield gap("no_risk_score", "together");
}

/** @type {(definition: Definition, visit: Inputs[]) => Note[]} */
function reassurance({ outcome, messages }, visit) {
  /** @type {(code: string, among: Inputs[], name: string) => Note} */
  const worst = (code, among, name) =>
    reasonOf(
      code,
      messages.reasons[code],
      highest(among, (facts) => facts[name]),
      name,
    );
  const pressure = worst("pressure_fine", visit.filter(isCuffed), CUFF[0]);
  for (const [name, code] of outcome.low_scores) {
    const scored = visit.filter((facts) => name in facts);
    if (scored.length) return [pressure, worst(code, scored, name)];
  }
  return [pressure, reasonOf("no_score_for_age", messages.reasons.no_score_for_age, {}, "")];
}

/** @param {Inputs} facts */
const isCuffed = (facts) => CUFF.every((name) => name in facts);

/** @type {<T>(items: T[], size: (item: T) => number) => T} */
const highest = (items, size) => items.reduce((a, b) => (size(b) > size(a) ? b : a));

/** @type {(code: string, template: string, facts: Inputs, fact: string) => Note} */
function reasonOf(code, template, facts, fact) {
  /** @type {Params} */
  const params = {};
  if (template.includes("{value}")) {
    params.value = fact.endsWith("_bpm") ? cut(rounded(facts[fact], 0), 0) : cut(facts[fact], 1);
  }
  if (template.includes("{pressure}")) {
    params.pressure = CUFF.map((name) => (name in facts ? cut(facts[name], 0) : "?")).join("/");
  }
  return { code, template, params };
}

/**
 * Cut, not rounded: a risk of 9.96% must not read as the 10% that it did not reach.
 * @type {(number: number, decimals: number) => string}
 */
const cut = (number, decimals) =>
  String(Math.floor(number * 10 ** decimals + 1e-6) / 10 ** decimals);

/** @type {(definition: Definition, code: string, params?: Params) => Note} */
const step = ({ messages }, code, params = {}) => ({
  code,
  template: messages.steps[code],
  params,
});

/** @param {Note[]} notes */
const distinct = (notes) => [
  ...new Map(notes.map((note) => [JSON.stringify(note), note])).values(),
];
