/** An app that has just been updated may be offline, with only the definition of release 0.1.0. */

/** @import { Definition } from "./types.js" */

const [SOON, USUAL] = ["refer_soon_days", "referral_days"];
const SOON_STEPS = ["pressure_soon", "soon", "today_if_unwell"];
const DISEASES = ["diabetes", "cvd_history", "kidney_disease"];
const MEDICINES = ["bp_medication", "diabetes_medication", "lipid_medication"];
const LASTING = [...DISEASES, ...MEDICINES, "smoker", "height_cm"];

/**
 * The definition in today's shape, with its own rules and words. The next sync replaces it.
 * @param {Definition} definition
 * @returns {Definition}
 */
export function upgraded(definition) {
  if (definition.visit) return definition;
  const { outcome, messages, fields, thresholds } = /** @type {any} */ (definition);
  /** @type {(value: (level: string) => unknown) => Record<string, any>} */
  const byLevel = (value) =>
    Object.fromEntries(definition.outcome.levels.map((level) => [level, value(level)]));
  /** @type {string[]} */
  const names = fields.map((/** @type {{ name: string }} */ { name }) => name);
  /** @param {string} name */
  const answerOf = (name) => (name.endsWith("_mmhg") ? "cuff" : name.replace(/_mg_dl$|_mmol_l$/, ""));
  const answers = [...new Set(names.map(answerOf))].map((answer) =>
    names.filter((name) => answerOf(name) === answer),
  );
  return {
    ...definition,
    thresholds: { [SOON]: 2, [USUAL]: 14, advise: 3, low: 12, ...thresholds },
    visit: {
      carried: { ...Object.fromEntries(LASTING.map((name) => [name, null])), pregnant: 274 },
      answers,
    },
    outcome: {
      ...outcome,
      times: [SOON, USUAL, USUAL],
      again: { advise: "advise", low: "low" },
      time_units: { days: [], months: [] },
      limit_decimals: {},
      rules: definition.outcome.rules.map((rule) => ({
        ...rule,
        within: rule.steps?.some((code) => SOON_STEPS.includes(code)) ? SOON : USUAL,
      })),
      at_least: {},
      headlines: byLevel((code) => [{ code, text: messages.headlines[code] }]),
      steps: outcome.step_order.map((/** @type {string} */ code) => ({
        code,
        text: messages.steps[code],
      })),
      outcome_steps: byLevel((code) => [code]),
      first_aid: ["give_sugar"],
      comforting: [],
      medicines: MEDICINES,
      need_no_score: ["cvd_history"],
      deciding: {
        scores: ["who_2019_chart_pct", ...outcome.stand_ins.framingham_2008_pct],
        last_age_years: 74.99,
        lowest: {},
      },
    },
  };
}
