/** One outcome for a visit, with its time, headline, reasons and steps. Mirrors assessment.py. */

import { rounded } from "./answers.js";
import * as findings from "./findings.js";
import { upgraded } from "./first-release.js";
import { pooled } from "./pooling.js";

/** @import { Finding } from "./findings.js" */
/** @import { Advice, Assessment, Definition, Entry, Limits, Note, Outcome, Params } from "./types.js" */

const DAYS_A_MONTH = 365 / 12;

/**
 * The gravest level that any reason reaches, and the soonest time.
 * @param {Definition} given
 * @param {Entry[]} all A measurement not yet analysed has a result with the status "pending".
 * @param {Limits} [thresholds] The study's, in place of the defaults, with its `referral_days`.
 * @returns {Assessment}
 */
export function assess(given, all, thresholds = {}) {
  const definition = upgraded(given);
  const entries = all.filter(({ result }) => !definition.research_kinds?.includes(result.kind));
  const { levels, times, again, headlines, comforting, time_units: units } = definition.outcome;
  const limits = limitsFrom(definition, thresholds);
  const visit = pooled(definition, entries).map((entry) => findings.factsOf(definition, entry));
  const firm = visit.map((facts) => facts.firm);
  let found = [
    ...findings.rulesMet(definition, visit, limits),
    ...findings.unusable(definition, entries),
    ...findings.gaps(definition, firm),
  ];
  if (found.some(({ reason }) => reason.code === "invalid_answer")) {
    found = found.filter(({ level }) => level !== "advise");
  }
  found.sort((a, b) => levels.indexOf(a.level) - levels.indexOf(b.level));
  const outcome = found[0]?.level ?? "low";
  const reasons = found.map((finding) => finding.reason);
  if (outcome === "low") reasons.unshift(...findings.reassurance(definition, firm));

  const within = times.find((time) => found.some((finding) => finding.within === time)) ?? "";
  const days = outcome === "urgent" ? 0 : outcome === "refer" ? Math.floor(limits[within]) : null;
  const months = Math.floor(limits[again[outcome] ?? ""] ?? 0);
  const [unit, count] = months ? ["months", months] : ["days", days ?? 0];
  const time = { [unit]: count, unit: units[unit][Number(count !== 1)] };
  const person = [...firm, { found: [within, ...reasons.map(({ code }) => code)] }];
  /** @param {Advice} advice */
  const fits = ({ given, also, unless }) =>
    findings.allMet([given, also], person, limits) && !findings.anyHolds(unless, person, limits);
  const steps = stepsOf(definition, outcome, found)
    .filter(({ advice }) => fits(advice))
    .map(({ advice, params }) => noteOf(advice, { ...time, ...params }));
  const risks = visit.flatMap(({ risk }) => risk ?? []);
  return {
    outcome,
    headline: noteOf(headlines[outcome].filter(fits)[0], time),
    reasons: distinct(reasons.filter(({ code }) => days === null || !comforting.includes(code))),
    next_steps: distinct(steps),
    within_days: days,
    again_in_days: months ? rounded(months * DAYS_A_MONTH, 0) : null,
    risk: risks.length ? findings.highest(risks, ({ percent }) => percent) : null,
  };
}

/**
 * Mirrors `limits_from` in thresholds.py.
 * @type {(definition: Definition, thresholds: Limits) => Limits}
 */
function limitsFrom({ outcome, thresholds: defaults }, thresholds) {
  const limits = { ...defaults, ...thresholds };
  for (const [name, places] of Object.entries(outcome.limit_decimals)) {
    limits[name] = rounded(limits[name], places);
  }
  const [soon, usual, bloodTests] = outcome.times;
  limits[soon] = Math.min(limits[soon], limits[usual]);
  limits[bloodTests] = Math.max(limits[bloodTests], limits[usual]);
  return limits;
}

/**
 * On an urgent day, no advice on diet or retakes may compete for attention.
 * @param {Definition} definition
 * @param {Outcome} outcome
 * @param {Finding[]} found
 */
function stepsOf({ outcome: { steps, outcome_steps: own, first_aid: firstAid } }, outcome, found) {
  const sources = [...found, { level: outcome, steps: own[outcome], params: {} }];
  return steps.flatMap((advice) =>
    sources
      .filter((source) => source.steps.includes(advice.code))
      .filter(({ level }) => outcome !== "urgent" || level === outcome || firstAid.includes(advice.code))
      .map(({ params }) => ({ advice, params })),
  );
}

/** @type {(advice: Advice, params: Params) => Note} */
function noteOf({ code, text }, params) {
  const used = Object.entries(params).filter(([name]) => text.includes(`{${name}}`));
  return { code, template: text, params: Object.fromEntries(used) };
}

/** @param {Note[]} notes */
const distinct = (notes) => [
  ...new Map(notes.map((note) => [JSON.stringify([note.template, note.params]), note])).values(),
];
