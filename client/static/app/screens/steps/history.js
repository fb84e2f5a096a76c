/** Illnesses, medicines, habits, body size and blood tests. What is known is only confirmed. */
import { dayText, t } from "../../i18n.js";
import { answersOf, carriedInto } from "../../records/history.js";
import { stepOf } from "../../records/path.js";
import { ageAt } from "../../records/patients.js";
import { dayOf } from "../../sync/clock.js";
import { elements, folded, questionsForm } from "../../ui/answers.js";
import { actions, button, card, h, say } from "../../ui/dom.js";
import { ACTIVITY, answerLines } from "../../ui/questions.js";
import { restNotice } from "./pressure.js";
import { savedCards, saving } from "./saving.js";

/** @import { Field, Inputs } from "../../rules/types.js" */
/** @import { Child } from "../../types.js" */
/** @import { Question } from "../../ui/answers.js" */
/** @import { StepView } from "./saving.js" */

const PREGNANCY_YEARS = [10, 59];
const ILLNESSES = ["diabetes", "cvd_history", "kidney_disease"];
const IN_CARE = "in_care";
const HABITS = ["smoker", "smokeless_tobacco", "alcohol"];

/**
 * Sorted by what they ask for, so that a new question finds its place by itself.
 * @param {Field} field
 */
function sectionOf({ name, type, unit = "" }) {
  if (name === "pregnant" || name === ACTIVITY || name === IN_CARE) return name;
  if (ILLNESSES.includes(name)) return "illnesses";
  if (HABITS.includes(name)) return "habits";
  if (type === "boolean") return "medicines";
  if (name === "height_cm" || name === "weight_kg" || name === "waist_cm") return "body";
  return /\/d?L$|%/.test(unit) ? "blood" : "seldom";
}

/**
 * Questions of yes or no, with one button that answers "no" to those still open. A question that
 * the worker leaves alone stays unanswered.
 * @type {(title: string, questions: Question[]) => Child}
 */
function yesOrNo(title, questions) {
  if (!questions.length) return null;
  const open = () => elements(questions).filter((element) => !element.querySelector(":checked"));
  const noToAll = button("", () => {
    for (const element of open()) {
      /** @type {HTMLElement} */ (element.querySelector("[value=false]")).click();
    }
  });
  const group = card(title, elements(questions), h("div", { class: "stack" }, noToAll));
  function relabel() {
    const count = open().length;
    say(noToAll, count < questions.length ? t("No to the others") : t("No to all of these"));
    noToAll.hidden = !count || questions.length < 2;
  }
  group.addEventListener("input", relabel);
  relabel();
  return group;
}

/** @param {Question[]} questions */
export function arrangeHistory(questions) {
  /** @param {string} section */
  const of = (section) => questions.filter(({ field }) => sectionOf(field) === section);
  /** @type {(section: string, style?: string) => Child} */
  const plain = (section, style) =>
    of(section).length > 0 && card("", h("div", { class: style }, elements(of(section))));
  return [
    plain("pregnant"),
    yesOrNo(t("Illnesses"), of("illnesses")),
    yesOrNo(t("Medicines"), of("medicines")),
    plain(IN_CARE),
    yesOrNo(t("Tobacco and alcohol"), of("habits")),
    plain(ACTIVITY),
    plain("body", "pair"),
    folded(t("Blood tests"), of("blood")),
    folded(t("More"), of("seldom")),
  ];
}

/**
 * What earlier visits recorded, with its questions folded away until something has changed.
 * @type {(view: StepView, carried: Inputs, sinceMs: number, questions: Question[]) => Child}
 */
function carriedCard({ definitions: { rules } }, carried, sinceMs, questions) {
  /** @type {(isNo: boolean) => Child} */
  function lines(isNo) {
    const some = Object.entries(carried).filter(([, value]) => (value === false) === isNo);
    // Pregnancy is the likeliest to have changed, and the gravest to miss.
    return some
      .sort(([a], [b]) => Number(b === "pregnant") - Number(a === "pregnant"))
      .map(([name, value]) =>
        h("li", { class: isNo && "no" }, answerLines(rules, { [name]: value })),
      );
  }
  for (const element of elements(questions)) {
    // An earlier answer stands until it is changed, so "don't know" would change nothing.
    element.querySelector("[type=radio][value='']")?.closest("label")?.remove();
  }
  return h(
    "section",
    { class: "card carried" },
    h("h2", {}, t("Is this still true?")),
    h("small", {}, t("Recorded up to {day}", { day: dayText(dayOf(sinceMs)) })),
    h("ul", {}, lines(false), lines(true)),
    h("details", {}, h("summary", {}, t("Something has changed")), elements(questions)),
  );
}

/** @param {StepView} view */
export function historyStep(view) {
  const { patient, visit, definitions } = view;
  const { fields } = definitions.rules;
  const saved = answersOf(visit);
  const earlier = Object.entries(carriedInto(view, view.history, visit)).filter(
    ([name]) => !(name in saved),
  );
  const carried = Object.fromEntries(earlier.map(([name, { value }]) => [name, value]));
  const age = ageAt(patient, visit.ms);
  const mayBePregnant =
    patient.sex !== "male" && age >= PREGNANCY_YEARS[0] && age <= PREGNANCY_YEARS[1];
  const tests = fields.filter((field) => sectionOf(field) === "blood").map(({ name }) => name);
  /** @param {Question} question */
  const isCarried = ({ field }) => field.name in carried;
  const form = questionsForm(view, {
    name: "history",
    fields,
    given: carried,
    context: "height_cm" in saved ? { height_cm: saved.height_cm } : {},
    asks(name) {
      if (name === "pregnant" && !mayBePregnant) return name in carried;
      return stepOf(name) === "history" && (!(name in saved) || tests.includes(name));
    },
    arrange(questions) {
      const sinceMs = Math.max(...earlier.map(([, { ms }]) => ms));
      const known = questions.filter(isCarried);
      const rest = questions.filter((question) => !isCarried(question));
      if (!known.length) return arrangeHistory(rest);
      // Weight is needed for the risk at every visit, so it stays near the top.
      const body = rest.filter(({ field }) => sectionOf(field) === "body");
      const others = rest.filter((question) => !body.includes(question));
      return [
        carriedCard(view, carried, sinceMs, known),
        body.length > 0 &&
          card(
            body.some(({ field }) => field.name === "weight_kg") && t("Weigh the patient today"),
            h("div", { class: "pair" }, elements(body)),
          ),
        arrangeHistory(others),
      ];
    },
  });
  /** @param {Inputs} data */
  const news = (data) =>
    Object.fromEntries(Object.entries(data).filter(([name, value]) => value !== carried[name]));
  const { alarm, save, skip } = saving(view, form, { news });
  const care = form.element.querySelector(`.card:has([name=${IN_CARE}])`);
  const next = button("", save, "primary");
  function relabel() {
    const { data } = form.read();
    const isChanged = Object.keys(news(data)).some((name) => name in carried);
    const all = { ...saved, ...data };
    const isIll = fields.some(
      (field) => all[field.name] && ["illnesses", "medicines"].includes(sectionOf(field)),
    );
    // Check-ups are asked about only where there is something to check.
    if (!(IN_CARE in carried)) care?.toggleAttribute("hidden", !isIll && !(IN_CARE in data));
    say(next, earlier.length && !isChanged ? t("Yes, still true") : t("Next"));
    if (isChanged) form.element.querySelector(".carried details")?.setAttribute("open", "");
  }
  form.element.addEventListener("input", relabel);
  relabel();
  return {
    title: t("History and tests"),
    skip,
    body: [restNotice(view), savedCards(view, "history"), form.element, actions(alarm, next)],
  };
}
