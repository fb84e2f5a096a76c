/** Building the page. Text only ever becomes text nodes. */
import { t } from "../i18n.js";

/** @import { Child } from "../types.js" */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/** @type {(children: Child[]) => (Node | string)[]} */
export function nodes(children) {
  return children.flatMap((child) => {
    if (Array.isArray(child)) return nodes(child);
    if (child instanceof Node) return [child];
    return child || child === 0 ? [String(child)] : [];
  });
}

/** @type {<E extends Element>(element: E, attributes: Attributes, children: Child[]) => E} */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, String(value));
  }
  element.append(...nodes(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes] A function named `onclick` listens for clicks.
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @type {(tag: string, attributes: Attributes, ...children: Child[]) => SVGElement} */
export function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @type {(element: Element, ...children: Child[]) => void} */
export const fill = (element, ...children) => element.replaceChildren(...nodes(children));

/**
 * For what is said many times a second: a screen reader speaks it only when it changes.
 * @type {(element: Element, text: string) => void}
 */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * A handler that ignores a second tap until the first is dealt with.
 * @type {(work: () => unknown) => (event: Event) => Promise<void>}
 */
export function once(work) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    const target = /** @type {Element} */ (event.currentTarget);
    busy = true;
    target.setAttribute("aria-busy", "true");
    try {
      await work();
    } finally {
      busy = false;
      target.removeAttribute("aria-busy");
    }
  };
}

/** @type {(label: Child, work: () => unknown, style?: string) => HTMLButtonElement} */
export const button = (label, work, style) =>
  h("button", { type: "button", class: style, onclick: once(work) }, label);

/** @type {(label: Child, route: string, style?: string) => HTMLElement} */
export const link = (label, route, style = "") =>
  h("a", { href: `#/${route}`, class: `button ${style}` }, label);

/** @type {(work: () => unknown, ...children: Child[]) => HTMLFormElement} */
export const form = (work, ...children) =>
  h("form", { novalidate: true, onsubmit: once(work) }, children);

/** @param {Child} label */
export const submit = (label) => h("button", { class: "primary" }, label);

/**
 * The main actions, kept under the thumb.
 * @param {Child[]} children
 */
export const actions = (...children) => h("div", { class: "actions" }, children);

/** @type {(title: Child, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) =>
  h("section", { class: "card" }, title && h("h2", {}, title), children);

/** @type {(tone: "" | "warning" | "problem" | "success", ...children: Child[]) => HTMLElement} */
export const notice = (tone, ...children) => h("div", { class: `notice ${tone}` }, children);

/**
 * Show another screen in place of this one, so that Back does not return to a finished form.
 * @param {string} route
 */
export const go = (route) => location.replace(`#/${route}`);

/** Show the same screen afresh. */
export const redraw = () => dispatchEvent(new Event("hashchange"));

/**
 * Ask before something that cannot be taken back.
 * @param {string} question
 * @param {Child} detail
 * @param {string} yes
 * @param {string} [no] Given where "yes" is the safe answer, and so the main button.
 * @returns {Promise<boolean | null>} Null if the question was left unanswered.
 */
export function confirmed(question, detail, yes, no) {
  const dialog = h(
    "dialog",
    { "aria-labelledby": "question" },
    h("h2", { id: "question" }, question),
    h("div", {}, detail),
    h(
      "form",
      { method: "dialog", class: "stack" },
      h("button", { class: no ? "primary" : "danger", value: "yes" }, yes),
      h("button", { class: !no && "primary", value: "no", autofocus: !no }, no ?? t("Cancel")),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  addEventListener("hashchange", () => dialog.close(), { once: true });
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue ? dialog.returnValue === "yes" : null);
    };
  });
}
