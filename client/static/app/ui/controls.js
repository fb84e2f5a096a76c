/** Labelled form controls with big targets, each with a place for its error. */
import { t } from "../i18n.js";
import { h, say } from "./dom.js";

/** @import { Child } from "../types.js" */
/** @import { Attributes } from "./dom.js" */

let count = 0;
const newId = () => `control-${count++}`;

/** @param {string} id */
const errorOf = (id) => h("p", { class: "error", id: `${id}-error`, "aria-live": "polite" });

/** @type {(label: Child, control: HTMLElement, beside?: Child) => HTMLElement} */
export function labelled(label, control, beside) {
  control.id = newId();
  control.setAttribute("aria-describedby", `${control.id}-error`);
  return h(
    "div",
    { class: "field" },
    h("label", { for: control.id }, label),
    beside ? h("div", { class: "beside" }, control, beside) : control,
    errorOf(control.id),
  );
}

/**
 * Browsers must not remember what is typed here: their history is not encrypted.
 * @type {(label: Child, attributes: Attributes, beside?: Child) => HTMLElement}
 */
export function textField(label, attributes, beside) {
  const plain = { type: "text", autocomplete: "off", spellcheck: "false" };
  return labelled(label, h("input", { ...plain, ...attributes }), beside);
}

/**
 * @param {Child} legend
 * @param {{ name: string, options: string[][], chosen?: string[], many?: boolean, style?: string }} spec
 */
export function choiceField(legend, { name, options, chosen = [], many = false, style = "pills" }) {
  const id = newId();
  const type = many ? "checkbox" : "radio";
  const labels = options.map(([value, label]) =>
    h("label", {}, h("input", { type, name, value, checked: chosen.includes(value) }), label),
  );
  return h(
    "fieldset",
    { class: "field", "aria-describedby": `${id}-error` },
    h("legend", {}, legend),
    h("div", { class: style }, labels),
    errorOf(id),
  );
}

/** @type {(attributes: Attributes, options: string[][], chosen?: string) => HTMLSelectElement} */
export function select(attributes, options, chosen) {
  const list = options.map(([value, label]) =>
    h("option", { value, selected: value === chosen }, label),
  );
  return h("select", attributes, list);
}

/** @type {(form: HTMLFormElement) => Record<string, string>} */
export function valuesOf(form) {
  return Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value)]));
}

/**
 * Show these errors, by control name, and clear all others.
 * @param {HTMLElement} form
 * @param {Record<string, string | false | undefined>} errors
 * @param {{ focus?: boolean }} [options]
 * @returns {boolean} Whether there are none.
 */
export function showErrors(form, errors, { focus = true } = {}) {
  const wrong = [];
  for (const field of form.querySelectorAll(".field")) {
    const control = /** @type {HTMLInputElement} */ (field.querySelector("[name]"));
    const message = errors[control.name] || "";
    say(/** @type {Element} */ (field.querySelector(".error")), message);
    control.setAttribute("aria-invalid", String(Boolean(message)));
    if (message) wrong.push(control);
  }
  if (focus && wrong.length) {
    wrong[0].closest("details")?.setAttribute("open", "");
    wrong[0].focus();
    wrong[0].scrollIntoView({ block: "center" });
  }
  return !Object.values(errors).some(Boolean);
}

/** @param {string} value */
export const needed = (value) => !value?.trim() && t("This is needed.");
