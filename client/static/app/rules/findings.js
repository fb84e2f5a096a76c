/** What a visit shows, and what it lacks. Mirrors conditions.py, facts.py and findings.py. */

import { OTHER_SEX, derive, rounded } from "./answers.js";
import { asScored, covers, decidingRisk, lacking, named } from "./scores.js";

/** @import { Definition, Entry, Grade, Inputs, Limits, Note } from "./types.js" */
/** @import { Outcome, Params, Risk, Rule, Test } from "./types.js" */
/** @typedef {{ counted: Inputs, firm: Inputs, risk: Risk | null }} Facts */
/**
 * @typedef {{ level: Outcome, reason: Note, steps: string[], params?: Params, within?: string }}
 *   Finding
 */

export const CUFF = ["systolic_mmhg", "diastolic_mmhg"];
const BODY_SIZE = ["height_cm", "weight_kg"];
export const QUESTIONNAIRE = "questionnaire";

/** @type {(test: Test, facts: Inputs, limits: Limits) => boolean} */
function holds([fact, op, limit], facts, limits) {
  if (!(fact in facts)) return false;
  const value = facts[fact];
  if (op === ">=") return value >= limits[limit];
  if (op === ">") return value > limits[limit];
  if (op === "<") return value < limits[limit];
  if (op === "has") return value.includes(limit);
  if (op === "is") return value === limit;
  return op === "known" || Boolean(Array.isArray(value) ? value.length : value);
}

/** @type {(tests: Test[] | undefined, visit: Inputs[], limits: Limits) => boolean} */
export const anyHolds = (tests = [], visit, limits) =>
  visit.some((facts) => tests.some((test) => holds(test, facts, limits)));

/** @type {(needs: (Test[] | undefined)[], visit: Inputs[], limits: Limits) => boolean} */
export const allMet = (needs, visit, limits) =>
  needs.every((tests) => !tests?.length || anyHolds(tests, visit, limits));

/**
 * Answers and values by name. `firm` are the established ones among `counted`.
 * @type {(definition: Definition, entry: Entry) => Facts}
 */
export function factsOf(definition, { inputs, result }) {
  const { deciding, medicines } = definition.outcome;
  const risk = decidingRisk(definition, inputs);
  const answers = derive(definition, inputs);
  answers.typed = Object.keys(inputs);
  answers.in_care ??= medicines.some((name) => answers[name]);
  if (risk) {
    answers[risk.chart ? "who_2019_chart_pct" : "framingham_2008_pct"] = risk.percent;
    if (risk.chart === "nonlab") answers.who_nonlab_chart_pct = risk.percent;
    answers.risk_at_least = risk.at_least;
  }
  /** @param {Grade[]} grades */
  function graded(...grades) {
    const values = Object.entries(result.status === "ok" ? result.values : {}).filter(
      ([name]) => grades.includes(result.evidence[name]) && !deciding.scores.includes(name),
    );
    return { ...Object.fromEntries(values), ...answers };
  }
  return { counted: graded("established", "supported"), firm: graded("established"), risk };
}

/** @type {(definition: Definition, visit: Facts[], limits: Limits) => Finding[]} */
export function rulesMet(definition, visit, limits) {
  const topics = new Set();
  return definition.outcome.rules.flatMap((rule) => {
    const reasons = topics.has(rule.topic) ? [] : reasonsOf(definition, rule, visit, limits);
    if (reasons.length) topics.add(rule.topic);
    const { level, steps = [] } = rule;
    const within = level === "refer" ? rule.within : "";
    return reasons.map((reason) => ({ level, reason, steps, within }));
  });
}

/**
 * Supported values raise as far as `refer`. Only established ones go further, or excuse.
 * @type {(definition: Definition, rule: Rule, visit: Facts[], limits: Limits) => Note[]}
 */
function reasonsOf(definition, rule, visit, limits) {
  const usable = visit.map((facts) => (rule.level === "urgent" ? facts.firm : facts.counted));
  const openTo = usable.filter((_, i) => !anyHolds(rule.unless, [visit[i].firm], limits));
  const met = rule.when.flatMap((test) =>
    openTo.filter((facts) => holds(test, facts, limits)).map((facts) => ({ test, facts })),
  );
  if (!met.length || !allMet([rule.given, rule.also], usable, limits)) return [];
  const { test, facts } = highest(met, ({ test: [fact, , limit], facts }) =>
    limit in limits ? Math.abs(facts[fact] - limits[limit]) : 0,
  );
  const reason = reasonOf(definition, rule.code, rule.reason, facts, test[0]);
  const total = usable.filter((values) => test[0] in values).length;
  if (!rule.tally || total < 2) return [reason];
  const params = { count: met.length, total };
  return [reason, { code: `${rule.code}_takes`, template: rule.tally, params }];
}

/**
 * An unread measurement may hold a finding, so it bars `low`. A poor one is known not to.
 * @type {(definition: Definition, entries: Entry[]) => Finding[]}
 */
export function unusable(definition, entries) {
  const results = entries.map((entry) => entry.result);
  const done = results.filter(({ status }) => status === "ok").map(({ kind }) => kind);
  return results.flatMap(({ kind, status }) => {
    if (status === "invalid" && kind === QUESTIONNAIRE) {
      return gap(definition, "invalid_answer", "correct_answer");
    }
    if (status !== "pending" && done.includes(kind)) return [];
    const params = { kind: definition.kinds[kind] };
    const reason = { code: status, template: definition.messages.reasons[status], params };
    const steps = [status === "pending" ? "wait" : "retake"];
    return { level: status === "retake" ? "low" : "incomplete", reason, steps, params };
  });
}

/**
 * What stands between this visit and a `low`.
 * @param {Definition} definition
 * @param {Inputs[]} visit
 * @returns {Generator<Finding>}
 */
export function* gaps(definition, visit) {
  const { low_scores: lowScores, need_no_score: needNone } = definition.outcome;
  const known = Object.assign({}, ...visit);
  if (!visit.some(isCuffed)) {
    const halved = CUFF.some((name) => name in known);
    yield gap(definition, halved ? "half_pressure" : "no_pressure", "measure_pressure");
  }
  if (known.age_years < definition.parameters.adult_years) yield gap(definition, "child", "child");
  if (lowScores.some(([name]) => name in known) || needNone.some((name) => known[name])) return;
  const person = asScored(definition, known);
  if (person.sex === OTHER_SEX) {
    // No answer would give a score, so none is asked for.
    const noScore = gap(definition, "no_score_for_sex", "exercise");
    const isCovered = bedsideScoresFor(definition, person).length > 0;
    if (isCovered && visit.some(isCuffed)) yield { ...noScore, level: "advise", steps: ["exercise", "diet"] };
    return;
  }
  const wanted = wantedForAScore(definition, person);
  const unmeasured = BODY_SIZE.filter((name) => !(name in known));
  const asked = wanted.map((name) => (name === "bmi" && unmeasured.length === 1 ? unmeasured[0] : name));
  const inputs = named(definition, asked).map((name) => definition.input_labels[name]);
  if (inputs.length) yield gap(definition, "no_risk_score", "answer", { inputs });
}

/** @type {(definition: Definition, code: string, step: string, params?: Params) => Finding} */
const gap = ({ messages }, code, step, params) => ({
  level: "incomplete",
  reason: { code, template: messages.reasons[code], params: {} },
  steps: [step],
  params,
});

/**
 * The fewest answers that would give a score: none at an age that no score covers.
 * @type {(definition: Definition, known: Inputs) => string[]}
 */
function wantedForAScore(definition, known) {
  const options = bedsideScoresFor(definition, known).map((score) => lacking(score, known));
  return options.length ? highest(options, (names) => -names.length) : [];
}

/** @type {(definition: Definition, known: Inputs) => Definition["parameters"]["scores"]} */
const bedsideScoresFor = ({ parameters, outcome }, known) =>
  parameters.scores
    .filter(({ name }) => outcome.bedside_scores.includes(name))
    .filter((score) => !("age_years" in known) || covers(score, known.age_years));

/**
 * Why an outcome is `low`.
 * @type {(definition: Definition, visit: Inputs[]) => Note[]}
 */
export function reassurance(definition, visit) {
  const { reasons } = definition.messages;
  /** @type {(code: string, among: Inputs[], name: string) => Note} */
  function worst(code, among, name) {
    const facts = highest(among, (each) => each[name]);
    return reasonOf(definition, code, reasons[code], facts, name);
  }
  const pressure = worst("pressure_fine", visit.filter(isCuffed), CUFF[0]);
  for (const [name, code] of definition.outcome.low_scores) {
    const scored = visit.filter((facts) => name in facts);
    if (scored.length) return [pressure, worst(code, scored, name)];
  }
  return [pressure, { code: "no_score_for_age", template: reasons.no_score_for_age, params: {} }];
}

/** @param {Inputs} facts */
const isCuffed = (facts) => CUFF.every((name) => name in facts);

/** @type {<T>(items: T[], size: (item: T) => number) => T} */
export const highest = (items, size) => items.reduce((a, b) => (size(b) > size(a) ? b : a));

/** @type {(definition: Definition, code: string, text: string, facts: Inputs, fact: string) => Note} */
function reasonOf({ outcome }, code, text, facts, fact) {
  const template = (facts.risk_at_least && outcome.at_least[text]) || text;
  /** @type {Params} */
  const params = {};
  let told = fact;
  if (template.includes("{unit}")) {
    const isMolar = facts.typed.includes(fact);
    told = isMolar ? fact : fact.replace("_mmol_l", "_mg_dl");
    params.unit = isMolar ? "mmol/L" : "mg/dL";
  }
  if (template.includes("{value}")) {
    params.value = told.endsWith("_bpm") ? cut(rounded(facts[told], 0), 0) : cut(facts[told], 1);
  }
  for (const [placeholder, reading] of Object.entries({ pressure: "", first: "first_" })) {
    if (!template.includes(`{${placeholder}}`)) continue;
    const numbers = CUFF.map((name) => facts[reading + name] ?? facts[name]);
    params[placeholder] = numbers.map((n) => (n === undefined ? "?" : cut(n, 0))).join("/");
  }
  return { code, template, params };
}

/**
 * Cut, not rounded: a risk of 9.96% must not read as the 10% that it did not reach.
 * @type {(number: number, decimals: number) => string}
 */
const cut = (number, decimals) =>
  String(Math.floor(number * 10 ** decimals + 1e-6) / 10 ** decimals);
