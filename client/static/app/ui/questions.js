/** The control for each type of question, in plain words, and how an answer reads once given. */
import { N_, t } from "../i18n.js";
import { isOwn, withOwnQuestions } from "../records/own-questions.js";
import { FIRST_READING, SECOND_READING } from "../records/path.js";
import { choiceField, labelled, select, textField } from "./controls.js";
import { h } from "./dom.js";

/** @import { Definition, Field, Inputs } from "../rules/types.js" */
/** @import { Child, Definitions, PatientView } from "../types.js" */
/** @typedef {{ field: Field, element: HTMLElement }} Question */

export const NONE = "-";
export const ACTIVITY = "activity_level";
const ACTIVITY_LEVELS = [
  ["0", N_("Mostly sits")],
  ["0.5", N_("Walks or does light work")],
  ["1", N_("Does hard work or exercise most days")],
];

/**
 * In place of the labels that are written for clinicians.
 * @type {Record<string, string>}
 */
const PLAIN_LABELS = {
  systolic_mmhg: N_("Upper number"),
  diastolic_mmhg: N_("Lower number"),
  systolic_2_mmhg: N_("Upper number"),
  diastolic_2_mmhg: N_("Lower number"),
  pulse_bpm: N_("Pulse, if the machine shows it"),
  [ACTIVITY]: N_("On a usual day"),
};

/** @param {Field} field */
const labelOf = ({ name, label }) => t(PLAIN_LABELS[name] ?? label);

/** @type {(field: Field, value: unknown) => HTMLElement} */
function control(field, value) {
  const { name, type } = field;
  const label = labelOf(field);
  const unknown = ["", t("Don't know")];
  const options = (field.choices ?? []).map(([choice, text]) => [choice, t(text)]);
  const chosen = value === undefined ? [] : [value].flat().map(String);
  if (type === "boolean") {
    const yesOrNo = [["true", t("Yes")], ["false", t("No")], unknown];
    return choiceField(label, { name, options: yesOrNo, chosen });
  }
  if (type === "text") {
    return textField(label, { name, value: chosen[0], maxlength: String(field.longest), dir: "auto" });
  }
  if (type === "choice")
    return labelled(label, select({ name }, [["", "–"], ...options], chosen[0]));
  if (type === "choices")
    return checklist(field, options, value && !chosen.length ? [NONE] : chosen);
  if (name === ACTIVITY) {
    const levels = ACTIVITY_LEVELS.map(([level, text]) => [level, t(text)]);
    return choiceField(label, { name, options: [...levels, unknown], chosen, style: "checklist" });
  }
  return numberField(field, chosen[0], h("span", { class: "unit" }, field.unit && t(field.unit)));
}

/** @type {(field: Field, value: string | undefined, unit: Child) => HTMLElement} */
function numberField(field, value, unit) {
  const attributes = { name: field.name, value, inputmode: "decimal" };
  return textField(labelOf(field), attributes, unit);
}

/**
 * Ticking nothing is "don't know", so "none of these" is a box of its own.
 * @type {(field: Field, options: string[][], chosen: string[]) => HTMLElement}
 */
function checklist({ name, label }, options, chosen) {
  const all = [[NONE, t("None of these")], ...options];
  const list = choiceField(t(label), {
    name,
    options: all,
    chosen,
    many: true,
    style: "checklist",
  });
  list.addEventListener("input", ({ target }) => {
    const [none, ...others] = list.querySelectorAll("input");
    for (const box of target === none ? others : [none]) box.checked = false;
  });
  return list;
}

/**
 * One box for a test that has a field for each unit. Choosing the unit renames the box.
 * @type {(units: Field[], answers: Inputs, usual: string) => HTMLElement}
 */
function unitChoice(units, answers, usual) {
  const first =
    units.find(({ name }) => answers[name]) ??
    units.find(({ name }) => name.endsWith(usual)) ??
    units[0];
  const options = units.map(({ name, unit = "" }) => [name, unit]);
  const picker = select(
    { "aria-label": t("Unit of {test}", { test: t(first.label) }) },
    options,
    first.name,
  );
  const element = numberField(first, answers[first.name], picker);
  picker.oninput = () => element.querySelector("input")?.setAttribute("name", picker.value);
  return element;
}

/** @type {(view: PatientView, asked: Field[], answers: Inputs) => Question[]} */
export function questionsOf({ study }, asked, answers) {
  return asked.flatMap((field) => {
    const units = asked.filter(({ label, unit }) => label === field.label && unit?.includes("/"));
    if (units.length < 2 || isOwn(field.name)) return [{ field, element: control(field, answers[field.name]) }];
    return field === units[0] ? [{ field, element: unitChoice(units, answers, study.units) }] : [];
  });
}

/**
 * What is typed, as it is typed.
 * @type {(element: HTMLElement) => Inputs}
 */
export function typedIn(element) {
  /** @type {Inputs} */
  const answers = {};
  for (const control of element.querySelectorAll("input[name], select[name]")) {
    const { name, value, type, checked } = /** @type {HTMLInputElement} */ (control);
    if (!checked && (type === "checkbox" || type === "radio")) continue;
    if (type !== "checkbox") answers[name] = value;
    else answers[name] = [...(answers[name] ?? []), value].filter((choice) => choice !== NONE);
  }
  return answers;
}

/**
 * A pressure as people say it, or "" if the answers hold neither number.
 * @type {(data: Inputs, names: string[]) => string}
 */
export function readingText(data, names) {
  return names.some((name) => name in data) ? names.map((name) => data[name] ?? "?").join("/") : "";
}

/** @type {(field: Field, value: any) => string} */
function answerText({ name, type, label, unit, choices }, value) {
  /** @param {string} choice */
  const chosen = (choice) => t(choices?.find(([key]) => key === choice)?.[1] ?? choice);
  if (name === "symptoms") return value.map(chosen).join(", ") || t("No danger signs");
  if (type === "choices") return `${t(label)}: ${value.map(chosen).join(", ") || t("None of these")}`;
  const level = name === ACTIVITY && ACTIVITY_LEVELS.find(([key]) => Number(key) === value);
  if (level) return t(level[1]);
  if (type === "boolean") return `${t(label)}: ${value ? t("Yes") : t("No")}`;
  return `${t(label)}: ${type === "choice" ? chosen(value) : value} ${unit ? t(unit) : ""}`.trim();
}

/**
 * A line for each answer, with the pressures first.
 * @type {(rules: Definition, data: Inputs) => string[]}
 */
export function answerLines({ fields }, data) {
  const [first, second] = [FIRST_READING, SECOND_READING].map((names) => readingText(data, names));
  const others = fields.filter(
    ({ name }) => name in data && ![...FIRST_READING, ...SECOND_READING].includes(name),
  );
  return [
    first && t("Pressure {reading}", { reading: first }),
    second && t("After rest {reading}", { reading: second }),
    ...others.map((field) => answerText(field, data[field.name])),
  ].filter(Boolean);
}

/**
 * With the answers to the study's own questions, which are no part of a slip.
 * @type {(definitions: Definitions, data: Inputs) => string[]}
 */
export const everyAnswerLine = (definitions, data) =>
  answerLines(withOwnQuestions(definitions, { answered: data }), data);
