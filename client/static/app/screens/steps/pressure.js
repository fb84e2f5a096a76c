/** The blood pressure: a first reading and, after rest, a second. */
import { t } from "../../i18n.js";
import { answersOf } from "../../records/history.js";
import {
  COUNTED_PULSE,
  FIRST_READING,
  REST_MS,
  SECOND_READING,
  needsSecondReading,
  savedIn,
  takesSecondReading,
} from "../../records/path.js";
import { plainDigits } from "../../rules/answers.js";
import { believedNow } from "../../sync/clock.js";
import { elements, questionsForm } from "../../ui/answers.js";
import { actions, card, form as formOf, h, notice, say, submit } from "../../ui/dom.js";
import { savedCards, saving } from "./saving.js";

/** @import { Child } from "../../types.js" */
/** @import { Question } from "../../ui/answers.js" */
/** @import { StepView } from "./saving.js" */

/** No further digit could make an upper number of these. */
const WHOLE_UPPER = /^([12]\d\d|[5-9]\d)$/;

/** @param {Question[]} questions */
export function arrangePressure(questions) {
  const numbers = questions.filter(({ field }) => field.unit === "mmHg");
  const others = questions.filter((question) => !numbers.includes(question));
  return card("", h("div", { class: "pair reading" }, elements(numbers)), elements(others));
}

/**
 * Counts down the rest before the second reading. It never stops the worker from taking it.
 * @type {(view: StepView) => Child}
 */
export function restNotice(view) {
  if (!needsSecondReading(view, view.visit)) return null;
  const firstMs = savedIn(view.visit, "pressure")[0]?.ms ?? view.visit.ms;
  const left = h("b", { role: "timer" });
  function update() {
    const seconds = Math.ceil((firstMs + REST_MS - believedNow(view.store)) / 1000);
    const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    say(left, seconds > 0 ? t("Time left: {time}", { time }) : t("Five minutes have passed."));
  }
  const timer = setInterval(update, 1000);
  view.signal.addEventListener("abort", () => clearInterval(timer));
  update();
  const text = t(
    "The pressure is raised. Let the patient sit for five minutes, then measure again.",
  );
  return notice("warning", text, " ", left);
}

/** @param {StepView} view */
export function pressureStep(view) {
  const saved = answersOf(view.visit);
  // A second reading that was left unsaved may outlive its visit. It is then the only pair shown.
  const typed = view.store.get("drafts", `${view.patient.id}/pressure`)?.answers ?? {};
  const isSecond =
    SECOND_READING.some((name) => typed[name]) ||
    (FIRST_READING.every((name) => name in saved) && takesSecondReading(view));
  const names = isSecond ? SECOND_READING : FIRST_READING;
  const form = questionsForm(view, {
    name: "pressure",
    fields: view.definitions.rules.fields,
    asks: (name) => names.includes(name) || (name === COUNTED_PULSE && !(name in saved)),
    arrange: arrangePressure,
  });
  const { alarm, save, skip } = saving(view, form, {
    missing(data) {
      const isPulseAlone = COUNTED_PULSE in data && !names.some((name) => name in data);
      const empty = isPulseAlone ? [] : names.filter((name) => !(name in data));
      return Object.fromEntries(empty.map((name) => [name, t("This is needed.")]));
    },
  });
  const [upper, lower] = names.map(
    (name) => /** @type {HTMLInputElement} */ (form.element.querySelector(`[name=${name}]`)),
  );
  const cards = savedCards(view, "pressure");
  upper.autofocus = !isSecond || view.route === "ask/second";
  upper.addEventListener("input", () => {
    if (!lower.value && WHOLE_UPPER.test(plainDigits(upper.value))) lower.focus();
  });
  const hint = isSecond
    ? t("Type a new reading here, taken after five minutes of rest.")
    : t("Seat the patient, with the arm resting at the height of the heart.");
  return {
    title: isSecond ? t("Second reading") : t("Blood pressure"),
    skip,
    body: formOf(
      save,
      cards,
      restNotice(view) ?? h("p", { class: "hint" }, hint),
      form.element,
      actions(alarm, submit(t("Next"))),
    ),
  };
}
