/** The questionnaire. An urgent answer shows at once, before anything is saved. */
import { sentence, t } from "../i18n.js";
import { assessHere } from "../records/visits.js";
import { believedNow } from "../sync/clock.js";
import { answersForm, elements, folded } from "../ui/answers.js";
import { actions, button, card, fill, h, notice } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { headline } from "../ui/outcome.js";
import { finish } from "./import.js";

/** @import { Field } from "../rules/types.js" */
/** @import { Question } from "../ui/answers.js" */
/** @import { Child, Kind, PatientView } from "../types.js" */

/**
 * Sorted by what they ask for, so that a new question finds its place by itself.
 * @param {Field} field
 */
function sectionOf({ name, type, unit = "" }) {
  if (type === "choices") return "symptoms";
  if (type === "choice" || name === "bmi") return "seldom";
  if (/\/d?L$/.test(unit)) return "blood";
  return unit ? "body" : "history";
}

/** @param {Question[]} questions */
function arrange(questions) {
  /** @param {string} section */
  const of = (section) => questions.filter(({ field }) => sectionOf(field) === section);
  return [
    card("", elements(of("symptoms"))),
    card(t("Measurements"), h("div", { class: "pair" }, pressuresFirst(of("body")))),
    card(t("Health and habits"), elements(of("history"))),
    folded(t("Blood tests"), of("blood")),
    folded(t("More"), of("seldom")),
  ];
}

/**
 * The two cuff numbers share a row, and come first because they can make a visit urgent.
 * @param {Question[]} questions
 */
function pressuresFirst(questions) {
  /** @param {Question} question */
  const isPressure = ({ field }) => Number(field.unit === "mmHg");
  return elements([...questions].sort((a, b) => isPressure(b) - isPressure(a)));
}

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function questionnaireBody(view, kind) {
  const answers = await answersForm(view, kind, arrange);
  const alarm = h("div", { class: "wide", role: "alert" });

  function warnIfUrgent() {
    const taken = { kind: kind.name, data: answers.read().data, ms: believedNow(view.store) };
    const { outcome, next_steps: steps } = assessHere(view, [taken]).assessment;
    const title = h("b", {}, icon("urgent"), headline(view.definitions.rules, outcome));
    fill(
      alarm,
      outcome === "urgent" &&
        h("p", { class: "alarm urgent" }, title, steps[0] && sentence(steps[0])),
    );
  }

  async function save() {
    const data = answers.checked();
    if (data && !Object.keys(data).length)
      fill(alarm, notice("warning", t("Answer at least one question.")));
    else if (data) await finish(view, kind, { data });
  }

  answers.element.addEventListener("change", warnIfUrgent);
  warnIfUrgent();
  return [answers.element, actions(alarm, button(t("Save and see the outcome"), save, "primary"))];
}
