/** Danger signs. One that makes the visit urgent is confirmed, and saved, as soon as it is ticked. */
import { t } from "../../i18n.js";
import { answersOf } from "../../records/history.js";
import { elements, questionsForm } from "../../ui/answers.js";
import { actions, button, card, h, say } from "../../ui/dom.js";
import { NONE } from "../../ui/questions.js";
import { savedCards, saving } from "./saving.js";

/** @import { StepView } from "./saving.js" */

/** @param {StepView} view */
export function dangerStep(view) {
  /** @type {string[] | undefined} */
  const saved = answersOf(view.visit).symptoms;
  /**
   * A saved sign stays on offer: it may come back after the clinic has seen the patient.
   * @type {(choice: [string, string]) => [string, string]}
   */
  const offered = ([key, text]) => [
    key,
    saved?.includes(key) ? t("Again: {sign}", { sign: t(text) }) : text,
  ];
  const fields = view.definitions.rules.fields
    .filter(({ name }) => name === "symptoms")
    .map((field) => ({ ...field, choices: field.choices?.map(offered) }));
  const form = questionsForm(view, {
    name: "danger",
    fields,
    asks: () => true,
    arrange: (questions) => h("div", { class: "signs" }, card("", elements(questions))),
  });
  const { alarm, confirm, emergency, save, skip } = saving(view, form, {
    news: (data) => (saved && !data.symptoms?.length ? {} : data),
  });
  // "None of these" is the main button here, which saves a tap.
  const [none, ...signs] = form.element.querySelectorAll("input");
  if (none.value === NONE) none.closest("label")?.setAttribute("hidden", "");
  const isAnswered = () => saved || signs.some(({ checked }) => checked);
  const next = button(
    "",
    () => {
      none.checked = !isAnswered();
      return save();
    },
    "primary",
  );
  const relabel = () => say(next, isAnswered() ? t("Next") : t("None of these"));

  /** @param {HTMLInputElement[]} given */
  async function ask(given) {
    const isEmergency = await emergency();
    const ticked = given.filter(({ checked }) => checked);
    if (!isEmergency || !ticked.length) return;
    const isMistake = await confirm(ticked.map((sign) => sign.closest("label")?.textContent ?? ""));
    // Only a "no" takes a tick away. Leaving the screen keeps it.
    if (isMistake) for (const sign of ticked) sign.click();
  }

  form.element.addEventListener("input", ({ target }) => {
    relabel();
    void ask([/** @type {HTMLInputElement} */ (target)]);
  });
  relabel();
  // A sign that was left unconfirmed is asked about again.
  void ask(signs);
  return {
    title: t("Danger signs"),
    skip,
    body: [savedCards(view, "danger"), form.element, actions(alarm, next)],
  };
}
