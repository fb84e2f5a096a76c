/** Checking answers, and what follows from them. Mirrors fields.py, questions.py and derived.py. */

/** @import { Answer, Definition, Field, Inputs, Note, Params } from "./types.js" */
/** @typedef {Note & { field: string }} FieldError */

/** @type {Record<string, string>} */
const UPPER_PRESSURES = { diastolic_mmhg: "systolic_mmhg", diastolic_2_mmhg: "systolic_2_mmhg" };
/** No score or model that reads sex is given for this. */
export const OTHER_SEX = "other";
/** Each number of the second, rested reading, and the one whose place it takes. */
export const SECOND_READING = { systolic_2_mmhg: "systolic_mmhg", diastolic_2_mmhg: "diastolic_mmhg" };

/**
 * The typed answers that can be trusted, and an error for each that is wrong. Null and blank mean
 * unanswered.
 * @param {Definition} definition
 * @param {Record<string, unknown>} answers
 * @returns {{ inputs: Inputs, errors: FieldError[] }}
 */
export function clean(definition, answers) {
  /** @type {Inputs} */
  const inputs = {};
  /** @type {FieldError[]} */
  const errors = [];
  /** @type {(field: string, code: string, params?: Params) => void} */
  const refuse = (field, code, params = {}) => {
    errors.push({ field, code, template: definition.messages.errors[code], params });
  };
  for (const [name, raw] of Object.entries(answers)) {
    if (raw === null || raw === undefined || (typeof raw === "string" && !raw.trim())) continue;
    const field = definition.fields.find((known) => known.name === name);
    const read = field ? readAnswer(definition, field, raw) : { code: "unknown_field" };
    if ("value" in read) inputs[name] = read.value;
    else refuse(name, read.code, read.params);
  }
  for (const [name, code] of [...conflicts(definition, inputs)]) {
    refuse(name, code);
    // As `trusted_answers` in questions.py, which gives the reasons.
    if (code === "pressures_swapped") inputs[UPPER_PRESSURES[name]] = inputs[name];
    if (code === "impossible_build") delete inputs.height_cm;
    if (code !== "pregnant_male") delete inputs[name];
  }
  return { inputs, errors };
}

/**
 * The errors of range and across fields. The server accepts the inputs of answers with none.
 * @param {Definition} definition
 * @param {Record<string, unknown>} answers
 */
export function check(definition, answers) {
  return clean(definition, answers).errors;
}

/** @typedef {{ value: Answer } | { code: string, params?: Params }} Reading */

/** @type {(definition: Definition, field: Field, raw: unknown) => Reading} */
function readAnswer({ words, fields, messages }, field, raw) {
  if (field.type === "number") {
    const read = readNumber(field, raw);
    if ("value" in read || read.code !== "out_of_range" || !messages.errors.other_unit) return read;
    const { unit } =
      fields.find((other) => other.label === field.label && "value" in readNumber(other, raw)) ?? {};
    return unit ? { code: "other_unit", params: { ...read.params, unit } } : read;
  }
  if (field.type === "text") return { value: String(raw).trim().slice(0, field.longest) };
  const names = (field.choices ?? []).map(([name]) => name);
  if (field.type === "choice") {
    return typeof raw === "string" && names.includes(raw)
      ? { value: raw }
      : { code: "not_a_choice" };
  }
  if (Array.isArray(raw)) {
    const known = field.type === "choices" && raw.every((item) => names.includes(item));
    return known ? { value: [...new Set(raw)].sort() } : { code: "not_a_choice" };
  }
  const yes = words.yes.includes(plain(raw));
  if (!yes && !words.no.includes(plain(raw))) return { code: "not_a_choice" };
  return { value: field.type === "boolean" ? yes : yes ? ["other"] : [] };
}

/** @type {(field: Field, raw: unknown) => Reading} */
function readNumber({ low = -Infinity, high = Infinity }, raw) {
  const text = typeof raw === "object" ? "" : plain(raw);
  const readings = [text.replaceAll(",", ".")];
  if (/^[1-9]\d{0,2},\d{3}$/.test(text)) readings.push(text.replace(",", ""));
  const numbers = readings
    .filter((r) => /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/.test(r))
    .map(Number);
  const possible = numbers.filter((number) => low <= number && number <= high);
  if (!numbers.length) return { code: "not_a_number" };
  if (!possible.length) return { code: "out_of_range", params: { low, high } };
  return possible.length > 1 ? { code: "ambiguous_number" } : { value: possible[0] };
}

/**
 * Lower case, trimmed, with the digits of any script as 0 to 9.
 * @param {unknown} raw
 */
function plain(raw) {
  const text = String(raw)
    .replace(/\p{Cf}/gu, "")
    .replace("٫", ".");
  return plainDigits(text).trim().toLowerCase();
}

/**
 * With the digits of any script as 0 to 9.
 * @param {string} text
 */
export const plainDigits = (text) => text.replace(/(?![0-9])\p{Nd}/gu, digitValue);

/**
 * Unicode lays out each script's digits in a run from zero to nine.
 * @param {string} digit
 */
function digitValue(digit) {
  const point = digit.codePointAt(0) ?? 0;
  let before = 0;
  while (/\p{Nd}/u.test(String.fromCodePoint(point - before - 1))) before += 1;
  return String(before % 10);
}

/**
 * @param {Definition} definition
 * @param {Inputs} inputs
 * @returns {Generator<[field: string, code: string]>}
 */
function* conflicts(definition, inputs) {
  const person = derive(definition, inputs);
  const { low = 0, high = Infinity } = definition.fields.find(({ name }) => name === "bmi") ?? {};
  // A comparison with an absent answer is false.
  for (const [lower, upper] of Object.entries(UPPER_PRESSURES)) {
    if (inputs[lower] >= inputs[upper]) yield [lower, "pressures_swapped"];
  }
  if (person.bmi < low || person.bmi > high) yield ["weight_kg", "impossible_build"];
  if (person.hdl_mg_dl >= person.total_cholesterol_mg_dl) {
    yield ["hdl_mg_dl" in inputs ? "hdl_mg_dl" : "hdl_mmol_l", "hdl_above_total"];
  }
  for (const [test, { factor }] of definition.parameters.blood_tests) {
    const gap = Math.abs((inputs[`${test}_mmol_l`] * factor) / inputs[`${test}_mg_dl`] - 1);
    if (gap > definition.parameters.unit_tolerance) yield [`${test}_mmol_l`, "units_disagree"];
  }
  if (inputs.pregnant && inputs.sex === "male") yield ["pregnant", "pregnant_male"];
}

/** @type {(number: number, decimals: number) => number} */
export function rounded(number, decimals) {
  return Math.floor(number * 10 ** decimals + 0.5) / 10 ** decimals;
}

/**
 * The answers with the pressure that decides. A first reading is kept under `first_` names.
 * @type {(inputs: Inputs) => Inputs}
 */
export function rested(inputs) {
  const person = { ...inputs };
  for (const [second, name] of Object.entries(SECOND_READING)) {
    if (!(second in person)) continue;
    if (name in person) person[`first_${name}`] = person[name];
    person[name] = person[second];
    delete person[second];
  }
  return person;
}

/**
 * The rested answers, with each blood test in both units, and BMI and region where they follow.
 * @param {Definition} definition
 * @param {Inputs} inputs
 * @returns {Inputs}
 */
export function derive({ parameters }, inputs) {
  const person = rested(inputs);
  for (const [test, { factor, decimals }] of parameters.blood_tests) {
    const [mass, molar] = [`${test}_mg_dl`, `${test}_mmol_l`];
    if (mass in inputs) person[molar] ??= rounded(inputs[mass] / factor, decimals);
    else if (molar in inputs) person[mass] = rounded(inputs[molar] * factor, parameters.decimals);
  }
  if ("height_cm" in inputs && "weight_kg" in inputs) {
    const heightM = inputs.height_cm / 100;
    person.bmi = rounded(inputs.weight_kg / (heightM * heightM), parameters.decimals);
  }
  const region = parameters.country_regions[inputs.country];
  if (region) person.who_region ??= region;
  return person;
}

/**
 * The answers, with the study's place and waist population where they give none.
 * @param {Definition} definition
 * @param {Inputs} inputs
 * @param {{ country?: string, who_region?: string, waist_population?: string }} study
 * @returns {Inputs}
 */
export function withStudyDefaults(definition, inputs, study) {
  /** @type {(values: Inputs) => Inputs} */
  const given = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value));
  const place = derive(definition, given(study));
  const placed = "who_region" in derive(definition, inputs);
  const defaults = placed ? {} : { who_region: place.who_region, country: place.country };
  return { ...given({ ...defaults, waist_population: place.waist_population }), ...inputs };
}
