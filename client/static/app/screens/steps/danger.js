/** Danger signs. One that makes the visit urgent is confirmed, and saved, as soon as it is ticked. */
import { t } from "../../i18n.js";
import { answersOf } from "../../records/history.js";
import { elements, questionsForm } from "../../ui/answers.js";
import { actions, button, card, confirmed, h, say } from "../../ui/dom.js";
import { NONE } from "../../ui/questions.js";
import { savedCards, saving } from "./saving.js";

/** @import { StepView } from "./saving.js" */

/** @param {StepView} view */
export function dangerStep(view) {
  /** @type {string[] | undefined} */
  const saved = answersOf(view.visit).symptoms;
  const fields = view.definitions.rules.fields
    .filter(({ name }) => name === "symptoms")
    .map((field) => ({
      ...field,
      choices: field.choices?.filter(([key]) => !saved?.includes(key)),
    }));
  const form = questionsForm(view, {
    name: "danger",
    fields,
    asks: () => true,
    arrange: (questions) => h("div", { class: "signs" }, card("", elements(questions))),
  });
  const { alarm, emergency, save } = saving(view, form, {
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

  form.element.addEventListener("input", async ({ target }) => {
    relabel();
    const sign = /** @type {HTMLInputElement} */ (target);
    if (!sign.checked || !(await emergency())) return;
    const question = t("Does the patient have this today?");
    const name = h("p", { class: "sign" }, sign.closest("label")?.textContent);
    const answer = await confirmed(question, name, t("Yes, save it now"), t("No, my mistake"));
    if (answer) await save();
    // Only a "no" takes the tick away. Leaving the screen keeps it.
    else if (answer === false && sign.checked) sign.click();
  });
  relabel();
  return {
    title: t("Danger signs"),
    body: [savedCards(view, "danger"), form.element, actions(alarm, next)],
  };
}
