/** The published scores. Mirrors who.py, framingham.py and metabolic.py. */

/** @import { Inputs, Parameters, Sign } from "./types.js" */
/** @typedef {(parameters: Parameters, model: string, person: Inputs) => number} Formula */

/**
 * The number of the band that a value is in. A band includes its lower edge.
 * @type {(edges: number[], value: number) => number}
 */
export const band = (edges, value) => edges.filter((edge) => edge <= value).length;

/** @type {(weights: Record<string, any>, term: (name: string, weight: any) => number) => number} */
const sum = (weights, term) =>
  Object.entries(weights).reduce((total, [name, weight]) => total + term(name, weight), 0);

/** @type {Formula} */
function who({ who: { centres, models, recalibration } }, model, person) {
  const age = person.age_years - centres.age_years;
  const hazard = sum(models[model][person.sex], (endpoint, fit) => {
    const terms = sum(
      fit.terms,
      (name, [main, withAge]) => (main + withAge * age) * (person[name] - (centres[name] ?? 0)),
    );
    const [intercept, slope] = recalibration[person.who_region][model][person.sex][endpoint];
    const logHazard = fit.age * age + terms + Math.log(-Math.log(fit.survival));
    return Math.exp(intercept + slope * logHazard);
  });
  return 100 * (1 - Math.exp(-hazard));
}

/**
 * The whole number printed in the person's cell of the paper chart.
 * @type {Formula}
 */
export function whoChart(parameters, model, person) {
  const cell = { ...person };
  for (const [name, { edges, points }] of Object.entries(parameters.who.chart)) {
    if (name in person) cell[name] = points[band(edges, person[name])];
  }
  return Math.floor(who(parameters, model, cell) + 0.5);
}

/** @type {Formula} */
function coronary({ framingham }, model, person) {
  const fit = framingham[model][person.sex];
  /** @param {string} name */
  const row = (name) => band(framingham[model].edges[name], person[name]);
  const predictor =
    fit.age_squared * person.age_years ** 2 +
    fit.cholesterol[row("total_cholesterol_mg_dl")] +
    fit.hdl[row("hdl_mg_dl")] +
    fit.pressure[Math.max(row("systolic_mmhg"), row("diastolic_mmhg"))];
  return framinghamRisk(fit, predictor, person);
}

/** @type {Formula} */
function general({ framingham }, model, person) {
  const fit = framingham[model][person.sex];
  const systolic = fit.systolic[person.bp_medication ? "treated" : "untreated"];
  const weights = { ...fit.logarithmic, systolic_mmhg: systolic };
  const predictor = sum(weights, (name, weight) => weight * Math.log(person[name]));
  return framinghamRisk(fit, predictor, person);
}

/** @type {(fit: Record<string, any>, predictor: number, person: Inputs) => number} */
function framinghamRisk(fit, predictor, person) {
  const linear = sum(fit.linear, (name, weight) => weight * person[name]);
  return 100 * (1 - fit.survival ** Math.exp(predictor + linear - fit.mean));
}

export const FORMULAS = { who, framingham_coronary: coronary, framingham_general: general };

/** @typedef {Record<string, boolean | null>} Signs Present, absent or unknown. */

/** @type {(parameters: Parameters, inputs: Inputs) => Signs} */
export function metabolicSigns({ metabolic }, inputs) {
  const others = Object.fromEntries(metabolic.signs.map(([name, s]) => [name, sign(s, inputs)]));
  if (!("waist_cm" in inputs)) return { waist_cm: null, ...others };
  const chosen = metabolic.waist_limits_cm[inputs.waist_population];
  const limits = chosen ? [chosen] : Object.values(metabolic.waist_limits_cm);
  const large = limits.map((limit) => inputs.waist_cm >= limit[inputs.sex]);
  return { waist_population: new Set(large).size === 1 ? large[0] : null, ...others };
}

/** @type {(sign: Sign, inputs: Inputs) => boolean | null} */
function sign({ limits, below = false, needs_all: needsAll, treatment = "" }, inputs) {
  const beyond = Object.keys(limits)
    .filter((name) => name in inputs)
    .map((name) => inputs[name] < limits[name][inputs.sex] === below);
  if (beyond.includes(true) || inputs[treatment]) return true;
  return beyond.length >= (needsAll ? Object.keys(limits).length : 1) ? false : null;
}

/**
 * Null for as long as the unknown signs could decide it.
 * @type {(parameters: Parameters, signs: Signs) => boolean | null}
 */
export function metabolicVerdict({ metabolic }, signs) {
  const states = Object.values(signs);
  if (states.filter((state) => state).length >= metabolic.signs_needed) return true;
  return states.filter((state) => state !== false).length >= metabolic.signs_needed ? null : false;
}

/** @type {(parameters: Parameters, inputs: Inputs) => boolean} */
export function hiddenByMedicine(parameters, inputs) {
  const signs = metabolicSigns(parameters, inputs);
  for (const [name, { treatment }] of parameters.metabolic.signs) {
    if (treatment && !(treatment in inputs)) signs[name] = true;
  }
  if (inputs.lipid_medication) signs.triglycerides = signs.hdl = true;
  return metabolicVerdict(parameters, signs) !== false;
}
