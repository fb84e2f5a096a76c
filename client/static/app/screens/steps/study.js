/** The study's own questions. */
import { t } from "../../i18n.js";
import { answersOf } from "../../records/history.js";
import { askedNow, withOwnQuestions } from "../../records/own-questions.js";
import { elements, questionsForm } from "../../ui/answers.js";
import { actions, button, card } from "../../ui/dom.js";
import { restNotice } from "./pressure.js";
import { savedCards, saving } from "./saving.js";

/** @param {import("./saving.js").StepView} view */
export function studyStep(view) {
  const saved = answersOf(view.visit);
  const form = questionsForm(view, {
    name: "study",
    fields: withOwnQuestions(view.definitions).fields,
    asks: (name) => askedNow(view.definitions).includes(name) && !(name in saved),
    arrange: (questions) => questions.length > 0 && card("", elements(questions)),
  });
  const next = actions(button(t("Next"), saving(view, form).save, "primary"));
  return {
    title: t("The study's questions"),
    body: [restNotice(view), savedCards(view, "study"), form.element, next],
  };
}
