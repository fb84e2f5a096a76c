/** A form for any kind of measurement, made from the server's definition of its fields. */
import { momentText, sentence, t } from "../i18n.js";
import { ageAt } from "../records/patients.js";
import { answeredToday } from "../records/visits.js";
import { clean } from "../rules/index.js";
import { believedNow } from "../sync/clock.js";
import { choiceField, labelled, select, showErrors, textField } from "./controls.js";
import { button, h, notice, redraw } from "./dom.js";

/** @import { Field, Inputs } from "../rules/types.js" */
/** @import { Child, Draft, Kind, PatientView } from "../types.js" */
/** @typedef {{ field: Field, element: HTMLElement }} Question */

/** The server takes these from the patient. */
const FROM_PATIENT = ["age_years", "sex"];
const NONE = "-";

/** @type {(field: Field, value: unknown) => HTMLElement} */
function control(field, value) {
  const { name, type, low, high } = field;
  const label = t(field.label);
  const unknown = ["", t("Don't know")];
  const options = (field.choices ?? []).map(([choice, text]) => [choice, t(text)]);
  const chosen = value === undefined ? [] : [value].flat().map(String);
  if (type === "boolean") {
    const yesOrNo = [["true", t("Yes")], ["false", t("No")], unknown];
    return choiceField(label, { name, options: yesOrNo, chosen });
  }
  if (type === "choice")
    return labelled(label, select({ name }, [["", "–"], ...options], chosen[0]));
  if (type === "choices")
    return checklist(field, options, value && !chosen.length ? [NONE] : chosen);
  if (low === 0 && high === 1) {
    const steps = ["0", "0.5", "1"].map((step) => [step, step]);
    return choiceField(label, { name, options: [...steps, unknown], chosen });
  }
  return numberField(field, chosen[0], h("span", { class: "unit" }, field.unit && t(field.unit)));
}

/** @type {(field: Field, value: string | undefined, unit: Child) => HTMLElement} */
function numberField({ name, label }, value, unit) {
  const attributes = { name, value, inputmode: "decimal", placeholder: t("Don't know") };
  return textField(t(label), attributes, unit);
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
    units.find(({ name }) => name in answers) ??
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

/** @type {(view: PatientView, kind: Kind, answers: Inputs) => Question[]} */
function questionsOf({ study, patient }, kind, answers) {
  const asked = kind.fields.filter(
    ({ name }) => !FROM_PATIENT.includes(name) && !(name === "pregnant" && patient.sex === "male"),
  );
  return asked.flatMap((field) => {
    const units = asked.filter(({ label, unit }) => unit && label === field.label);
    if (units.length < 2) return [{ field, element: control(field, answers[field.name]) }];
    return field === units[0] ? [{ field, element: unitChoice(units, answers, study.units) }] : [];
  });
}

/**
 * What is typed, as it is typed.
 * @type {(element: HTMLElement) => Inputs}
 */
function typedIn(element) {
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
 * Last week's pressure must not pass for today's unnoticed.
 * @type {(view: PatientView, id: string, draft: Draft) => HTMLElement}
 */
function draftNotice({ store }, id, { typed_ms: typedMs = 0 }) {
  const clear = () => store.write(() => [{ table: "drafts", id }]).then(redraw);
  const text = t("These answers from {when} are not saved yet.", { when: momentText(typedMs) });
  return notice("warning", text, button(t("Clear them"), clear));
}

/**
 * The kind's questions, starting from its draft or else from today's answers. Every keystroke is
 * kept as a draft.
 * @param {PatientView} view
 * @param {Kind} kind
 * @param {(questions: Question[]) => Child} arrange
 */
export async function answersForm(view, kind, arrange) {
  const { store, study, patient } = view;
  const id = `${patient.id}/${kind.name}`;
  const draft = store.get("drafts", id);
  const questions = questionsOf(view, kind, draft?.answers ?? (await answeredToday(view)));
  const element = h("div", {}, draft && draftNotice(view, id, draft), arrange(questions));
  const rules = { ...view.definitions.rules, fields: kind.fields };

  function read() {
    const person = { age_years: ageAt(patient, believedNow(store)), sex: patient.sex };
    const known = Object.entries(person).filter(([name]) =>
      kind.fields.some((f) => f.name === name),
    );
    const { inputs, errors } = clean(rules, { ...typedIn(element), ...Object.fromEntries(known) });
    for (const name of FROM_PATIENT) delete inputs[name];
    const asked = errors.filter(({ field }) => !FROM_PATIENT.includes(field));
    return { data: inputs, errors: Object.fromEntries(asked.map((e) => [e.field, sentence(e)])) };
  }

  element.addEventListener("input", () => {
    const about = { study: study.id, patient: patient.id };
    const value = { ...about, answers: typedIn(element), typed_ms: believedNow(store) };
    void store.write(() => [{ table: "drafts", id, value }]);
  });
  element.addEventListener("change", () => showErrors(element, read().errors, { focus: false }));
  return {
    element,
    read,
    /** The answers, or null once what is wrong with them has been shown. */
    checked() {
      const { data, errors } = read();
      return showErrors(element, errors) ? data : null;
    },
  };
}

/** @param {Question[]} questions */
export const elements = (questions) => questions.map(({ element }) => element);

/**
 * Questions that are seldom needed. Unless `shut`, they are shown if any is answered.
 * @type {(title: string, questions: Question[], options?: { lead?: Child, shut?: boolean }) => Child}
 */
export function folded(title, questions, { lead, shut } = {}) {
  const open =
    !shut && questions.some(({ element }) => Object.values(typedIn(element)).some(Boolean));
  const summary = h("summary", {}, title);
  return (
    questions.length > 0 &&
    h("details", { class: "card", open }, summary, lead, elements(questions))
  );
}
