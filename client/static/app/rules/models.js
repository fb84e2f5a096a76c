/** The questionnaire's learned values, offline. Mirrors screening/learning/estimates.py. */

import { OTHER_SEX, rested } from "./answers.js";

/** @import { Grade, Inputs, Note, Result } from "./types.js" */
/**
 * @typedef {{ op: string } & Record<string, any>} Step
 * @typedef {{ grade: Grade, features: string[], requires: string[], low: number[],
 *   high: number[], steps: Step[] }} Part
 * @typedef {{ id: string, recipe: string, value: string, parts: Part[], defaults: Inputs,
 *   constants: Record<string, any>, measured_by: string[], decimals: number, far_outside: number,
 *   adult_years: number, title: string, labels: Record<string, string>,
 *   sentences: Record<string, string> }} Model One item of `screening.learning.for_phone()`.
 */

/** @type {Record<string, (x: number[], step: Step) => number[]>} */
const OPERATIONS = {
  fill: (x, { values }) => x.map((value, i) => (Number.isNaN(value) ? values[i] : value)),
  take: (x, { columns }) => columns.map((/** @type {number} */ i) => x[i]),
  scale: (x, { mean, scale }) => x.map((value, i) => (value - mean[i]) / scale[i]),
  affine: (x, { weights, bias }) =>
    bias.map((/** @type {number} */ start, /** @type {number} */ j) =>
      x.reduce((sum, value, i) => sum + value * weights[i][j], start),
    ),
  relu: (x) => x.map((value) => Math.max(value, 0)),
  sigmoid: (x) => x.map((value) => 0.5 + 0.5 * Math.tanh(value / 2)),
};

/**
 * Each recipe's derived features, or null for a person that it does not apply to.
 * @type {Record<string, (known: Inputs, constants: Model["constants"]) => Inputs | null>}
 */
const DERIVE = {
  metabolic_syndrome(known, { waist_limits_cm, pressure_limits, typical_height_cm }) {
    const { sex, waist_cm, bp_medication, diabetes_medication } = known;
    if (known.pregnant) return null;
    if (sex === undefined || waist_cm === undefined) return {};
    /** @type {Inputs} */
    const derived = {
      large_waist: waist_cm >= waist_limits_cm[known.waist_population][sex],
      waist_to_height: waist_cm / (known.height_cm ?? typical_height_cm[sex]),
    };
    const cuff = Object.keys(pressure_limits);
    if (cuff.every((name) => name in known)) {
      derived.raised_cuff = cuff.some((name) => known[name] >= pressure_limits[name][sex]);
    }
    if (bp_medication !== undefined && diabetes_medication !== undefined) {
      derived.raised_pressure = Boolean(bp_medication || derived.raised_cuff);
      derived.three_signs = derived.large_waist && derived.raised_pressure && diabetes_medication;
    }
    return derived;
  },
};

/**
 * The result with each model's value, and its cautions among the warnings. A model that is newer
 * than this app is left to the server.
 * @param {Model[]} models
 * @param {Inputs} inputs
 * @param {Result} result
 * @returns {Result}
 */
export function applyModels(models, inputs, result) {
  const [values, evidence] = [{ ...result.values }, { ...result.evidence }];
  const warnings = [...(result.warnings ?? [])];
  /** @type {Inputs} */
  const given = { ...rested(inputs), ...values };
  if (given.sex === OTHER_SEX) {
    given.other_sex = true;
    delete given.sex;
  }
  if ("sex" in given) given.male = given.sex === "male";
  if (given.height_cm && given.weight_kg) given.bmi = given.weight_kg / (given.height_cm / 100) ** 2;
  for (const model of models.filter(canRun)) {
    const whole = { ...model.defaults, ...given };
    const derived = DERIVE[model.recipe](whole, model.constants);
    if (!derived) continue;
    const { notes, value, grade } = estimate(model, given, { ...whole, ...derived });
    warnings.push(...notes);
    if (value === undefined) continue;
    values[model.value] = Number(value.toFixed(model.decimals));
    evidence[model.value] = grade;
  }
  return { ...result, values, evidence, warnings };
}

/** @type {(model: Model) => boolean} */
const canRun = ({ recipe, parts }) => recipe in DERIVE && parts.every(canPredict);

/** @type {(part: Part) => boolean} */
export const canPredict = ({ steps }) => steps.every(({ op }) => op in OPERATIONS);

/**
 * The part's value for one row of its features, each held to the range that it was trained on.
 * @type {(part: Part, row: number[]) => number}
 */
export function predict({ low, high, steps }, row) {
  const held = row.map((value, i) => Math.min(Math.max(value, low[i]), high[i]));
  return steps.reduce((x, step) => OPERATIONS[step.op](x, step), held)[0];
}

/**
 * @param {Model} model
 * @param {Inputs} given
 * @param {Inputs} known What was given, with defaults and derived features.
 * @returns {{ notes: Note[], grade: Grade, value?: number }}
 */
function estimate(model, given, known) {
  /** @type {(part: Part) => string[]} */
  const lacks = (part) => part.requires.filter((name) => !(name in known));
  const part = model.parts.reduce((best, p) => (lacks(p).length < lacks(best).length ? p : best));
  const { grade, features, low, high } = part;
  if (known.other_sex && (part.requires.includes("sex") || features.includes("male"))) {
    return { grade, notes: [note(model, "model_needs_sex", [])] };
  }
  if (lacks(part).length) return { grade, notes: [note(model, "model_needs_input", lacks(part))] };

  const row = features.map((name) => Number(known[name]));
  const excess = row.map((value, i) => Math.max(low[i] - value, value - high[i]));
  const far = features.filter((name, i) => {
    const isChild = name === "age_years" && row[i] < Math.min(low[i], model.adult_years);
    const isDistant = excess[i] > model.far_outside * (high[i] - low[i]);
    return isChild || (isDistant && part.requires.includes(name));
  });
  if (far.length) return { grade, notes: [note(model, "model_out_of_range", far)] };

  const outside = features.filter((_, i) => excess[i] > 0);
  const assumed = [
    ...Object.keys(model.defaults).filter((name) => !(name in given)),
    ...features.filter((name) => !(name in known) && name in model.labels),
  ];
  const notes = [];
  if (outside.length) notes.push(note(model, "outside_training_range", outside));
  if (assumed.length) notes.push(note(model, "inputs_assumed", assumed));
  if (model.measured_by.some((name) => name in known)) notes.push(note(model, "measured_wins", []));
  return { grade, notes, value: predict(part, row) };
}

/** @type {(model: Model, code: string, names: string[]) => Note} */
function note({ labels, sentences, value, title }, code, names) {
  const inputs = names.filter((name) => name in labels).map((name) => labels[name]);
  const params = { value: labels[value], inputs: inputs.length ? inputs : [title] };
  return { code, template: sentences[code], params };
}
