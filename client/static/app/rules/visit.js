/** From a visit's measurements and the patient's history to its outcome. Mirrors combining.py. */

import { withStudyDefaults } from "./answers.js";
import { QUESTIONNAIRE } from "./findings.js";
import { upgraded } from "./first-release.js";
import { assess } from "./outcome.js";
import { pooled, withoutCopies } from "./pooling.js";
import { scoreQuestionnaire } from "./scores.js";

/** @import { Assessment, Definition, Entry, History, Inputs, Result, StudySettings } from "./types.js" */

/**
 * The entries as they stand together, each questionnaire scored, and what they add up to.
 * @param {Definition} given
 * @param {StudySettings} study
 * @param {object} visit
 * @param {{ inputs: Inputs, ms: number, result: Pick<Result, "kind"> }[]} visit.entries Each
 *   measurement that stands, in order of time. Only a recording needs its whole result.
 * @param {Inputs[]} [visit.corrected] The answers of the measurements that were replaced.
 * @param {History} [visit.history]
 * @returns {{ entries: Entry[], assessment: Assessment }}
 */
export function assessVisit(given, study, { entries, corrected = [], history = {} }) {
  const definition = upgraded(given);
  const carried = Object.entries(history).map(([name, { value }]) => [name, value]);
  const own = withoutCopies(definition, /** @type {Entry[]} */ (entries), corrected);
  const recorded = own.filter(({ result }) => result.status === "ok");
  const rate = recorded.map(({ result }) => result.values.heart_rate_bpm).findLast(Boolean);
  const together = pooled(definition, own, Object.fromEntries(carried)).map((entry) => {
    if (entry.result.kind !== QUESTIONNAIRE) return entry;
    const inputs = withStudyDefaults(definition, entry.inputs, study);
    const borrowing = { ...(rate && { pulse_bpm: rate }), ...inputs };
    return { ...entry, inputs, result: scoreQuestionnaire(definition, borrowing) };
  });
  const days = study.referral_days ?? definition.thresholds.referral_days;
  const limits = { ...study.thresholds, referral_days: days };
  return { entries: together, assessment: assess(definition, together, limits) };
}
