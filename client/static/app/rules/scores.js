/** Which scores the answers allow, and why the others are absent. Mirrors scores.py. */

import { OTHER_SEX, derive, rested, rounded } from "./answers.js";
import {
  FORMULAS,
  band,
  hiddenByMedicine,
  metabolicSigns,
  metabolicVerdict,
  whoChart,
} from "./formulas.js";
import { applyModels } from "./models.js";

/** @import { Definition, Inputs, Note, Params, Result, Risk, Score } from "./types.js" */
/** @typedef {{ values: Inputs, warn: (code: string, params?: Params) => void }} Scored */

/** @type {(score: Score, ageYears: number) => boolean} */
export const covers = ({ ages }, ageYears) => ages[0] <= ageYears && ageYears < ages[1] + 1;

/** @type {(score: Score, person: Inputs) => string[]} */
export const lacking = ({ needs }, person) => needs.filter((name) => !(name in person));

/** @type {(definition: Definition, names: string[]) => string[]} */
export const named = (definition, names) => names.map((n) => definition.input_names[n] ?? n);

/**
 * The result that the server will give for these checked answers, learned values included.
 * @param {Definition} definition
 * @param {Inputs} inputs
 * @returns {Result}
 */
export function scoreQuestionnaire(definition, inputs) {
  const { parameters, messages, version } = definition;
  const person = derive(definition, inputs);
  /** @type {Note[]} */
  const warnings = [];
  /** @type {Scored} */
  const scored = {
    values: {},
    warn: (code, params = {}) => warnings.push({ code, template: messages.warnings[code], params }),
  };
  const { values, warn } = scored;
  if ("bmi" in person) values.bmi = person.bmi;
  if (Math.abs(inputs.bmi - person.bmi) > parameters.bmi_tolerance) warn("bmi_replaced");
  const isAdult = !(person.age_years < parameters.adult_years);
  const pressures = Object.entries(parameters.pressure.edges);
  if (isAdult && pressures.every(([name]) => name in person)) {
    const row = Math.max(...pressures.map(([name, edges]) => band(edges, person[name])));
    values.pressure_grade = parameters.pressure.grades[row][0];
  }
  if (person.sex === OTHER_SEX) warn("other_sex");
  else {
    if (person.cvd_history) warn("known_cvd");
    else addRisks(definition, person, scored);
    if (person.pregnant) warn("pregnancy");
    else if (isAdult) addMetabolicSyndrome(definition, rested(inputs), scored);
  }
  /** @type {Result["evidence"]} */
  const evidence = Object.fromEntries(Object.keys(values).map((name) => [name, "established"]));
  /** @type {Result} */
  const result = { kind: "questionnaire", status: "ok", version, values, evidence, warnings };
  return applyModels(definition.models, inputs, result);
}

/**
 * The person as the deciding score reads them. Mirrors deciding.py.
 * @type {(definition: Definition, inputs: Inputs) => Inputs}
 */
export function asScored(definition, inputs) {
  const { last_age_years: lastAge, lowest } = definition.outcome.deciding;
  const person = derive(definition, inputs);
  delete person.height_cm;
  delete person.weight_kg;
  if ("age_years" in person) person.age_years = Math.min(person.age_years, lastAge);
  for (const [name, low] of Object.entries(lowest)) {
    if (name in person) person[name] = Math.max(person[name], low);
  }
  return person;
}

/**
 * The one 10-year risk that decides an outcome.
 * @type {(definition: Definition, inputs: Inputs) => Risk | null}
 */
export function decidingRisk(definition, inputs) {
  const { scores, last_age_years: lastAge } = definition.outcome.deciding;
  /** @type {Inputs} */
  const values = {};
  if (inputs.cvd_history || inputs.sex === OTHER_SEX) return null;
  addRisks(definition, asScored(definition, inputs), { values, warn() {} });
  const score = scores.find((name) => name in values);
  if (!score) return null;
  const chart = values.who_2019_chart ?? "";
  return { score, percent: values[score], chart, at_least: inputs.age_years > lastAge };
}

/** @type {(definition: Definition, person: Inputs, scored: Scored) => void} */
function addRisks(definition, person, { values, warn }) {
  const { parameters } = definition;
  for (const score of parameters.scores) {
    const missing = lacking(score, person);
    if ("age_years" in person && !covers(score, person.age_years)) {
      warn("outside_ages", { score: score.label, low: score.ages[0], high: score.ages[1] });
    } else if (missing.length) {
      warn("missing_input", { score: score.label, inputs: named(definition, missing) });
    } else {
      const risk = FORMULAS[score.formula](parameters, score.model, person);
      values[score.name] = rounded(risk, parameters.decimals);
      if (score.formula === "who") {
        values.who_2019_chart_pct ??= whoChart(parameters, score.model, person);
        values.who_2019_chart ??= score.model;
      }
    }
  }
  if ("country" in person && !("who_region" in person)) warn("no_region");
  if (person.diabetes && values.who_2019_chart === "nonlab") warn("diabetes_underestimated");
  const used = parameters.scores.filter(({ name }) => name in values).flatMap(({ needs }) => needs);
  const unusual = parameters.usual_ranges
    .filter(([name, [low, high]]) => person[name] < low || person[name] > high)
    .map(([name]) => name)
    .filter((name) => used.includes(name));
  if (unusual.length) warn("extrapolated", { inputs: named(definition, unusual) });
}

/** @type {(definition: Definition, inputs: Inputs, scored: Scored) => void} */
function addMetabolicSyndrome(definition, inputs, { values, warn }) {
  const { parameters } = definition;
  const score = parameters.metabolic.label;
  if (!("sex" in inputs)) return warn("missing_input", { score, inputs: ["sex"] });
  const signs = metabolicSigns(parameters, inputs);
  const verdict = metabolicVerdict(parameters, signs);
  if (verdict === null) {
    const unknown = Object.keys(signs).filter((name) => signs[name] === null);
    return warn("missing_input", { score, inputs: named(definition, unknown) });
  }
  values.metabolic_syndrome = verdict;
  if (!verdict && hiddenByMedicine(parameters, inputs)) warn("medicine_may_hide");
}
