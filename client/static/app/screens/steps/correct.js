/** Correcting saved answers. The correction replaces them, in the visit that they belong to. */
import { momentText, t } from "../../i18n.js";
import { QUESTIONNAIRE, historyOf, standing } from "../../records/history.js";
import { withOwnQuestions } from "../../records/own-questions.js";
import { FIRST_READING, SECOND_READING, stepOf } from "../../records/path.js";
import { todaysVisit } from "../../records/todays-visit.js";
import { keepMeasurement } from "../../records/visits.js";
import { elements, questionsForm } from "../../ui/answers.js";
import { actions, button, card, confirmed, go, h, notice } from "../../ui/dom.js";
import { answerLines } from "../../ui/questions.js";
import { patientScreen } from "../patient.js";
import { arrangeHistory } from "./history.js";
import { arrangePressure } from "./pressure.js";
import { moveOn, whose } from "./saving.js";

/** @import { Inputs } from "../../rules/types.js" */
/** @import { PatientView, Screen } from "../../types.js" */
/** @import { Question } from "../../ui/answers.js" */

/** @param {Question[]} questions */
function arrange(questions) {
  const [signs, pressures, history, own] = ["danger", "pressure", "history", "study"].map((step) =>
    questions.filter(({ field }) => stepOf(field.name) === step),
  );
  return [
    signs.length > 0 && card("", elements(signs)),
    pressures.length > 0 && arrangePressure(pressures),
    arrangeHistory(history),
    own.length > 0 && card("", elements(own)),
  ];
}

/** @type {(view: PatientView, id: string) => Promise<Screen>} */
export async function correctScreen(view, id) {
  const { store, patient, definitions } = view;
  const history = await historyOf(store, patient.id);
  const wrong = standing(history.measurements).find((taken) => taken.id === id);
  if (wrong?.kind !== QUESTIONNAIRE || patient.withdrawn_at) {
    // Someone else may have corrected it since this phone began to.
    await store.write(() => [{ table: "drafts", id: `${patient.id}/correct/${id}` }]);
    return patientScreen(view);
  }
  const rules = withOwnQuestions(definitions, { answered: wrong.data });
  const names = Object.keys(wrong.data);
  const readings = [FIRST_READING, SECOND_READING].filter((pair) =>
    pair.some((name) => names.includes(name)),
  );
  // A blood test is offered in both of its units, since the unit may have been the mistake.
  const labels = rules.fields.filter(({ name }) => names.includes(name)).map(({ label }) => label);
  const asked = rules.fields.filter(
    ({ name, label }) => labels.includes(label) || readings.flat().includes(name),
  );
  const form = questionsForm(view, {
    name: `correct/${id}`,
    fields: rules.fields,
    asks: (name) => asked.some((field) => field.name === name),
    given: wrong.data,
    arrange,
  });

  /** @param {Inputs} data */
  const replace = async (data) => {
    const take = { data, replaces: wrong };
    const visit = await keepMeasurement(view, QUESTIONNAIRE, take, [form.drafted({})]);
    const today = await todaysVisit(view, history);
    if (visit === today.id) await moveOn(view, "correct");
    else go(`result/${visit}`);
  };

  async function save() {
    const data = form.checked();
    if (data) await replace(data);
  }

  async function remove() {
    const lines = answerLines(rules, wrong?.data ?? {}).map((line) => h("p", {}, line));
    if (await confirmed(t("Remove these answers?"), lines, t("Remove"))) await replace({});
  }

  const why = t(
    "Change only what was entered wrongly at {when}. A new reading, or a sign that has passed, is not a mistake.",
    { when: momentText(wrong.ms) },
  );
  return {
    title: t("Correct a mistake"),
    back: `patient/${patient.id}`,
    body: [
      whose(view),
      notice("", why),
      form.element,
      h("div", { class: "stack" }, button(t("Remove these answers"), remove, "danger")),
      actions(button(t("Save the correction"), save, "primary")),
    ],
  };
}
