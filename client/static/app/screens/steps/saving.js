/** What the steps of a visit share: whose visit it is, what is saved already, and moving on. */
import { momentText, sentence, t } from "../../i18n.js";
import { QUESTIONNAIRE, assessHere } from "../../records/history.js";
import { advance, savedIn } from "../../records/path.js";
import { keepMeasurement, outcomeNow } from "../../records/visits.js";
import { showErrors } from "../../ui/controls.js";
import { button, confirmed, fill, go, h, link } from "../../ui/dom.js";
import { icon } from "../../ui/icons.js";
import { everyAnswerLine, typedIn } from "../../ui/questions.js";

/** @import { History, Taken, Visit } from "../../records/history.js" */
/** @import { Inputs } from "../../rules/types.js" */
/** @import { Child, PatientView } from "../../types.js" */
/** @import { Form } from "../../ui/answers.js" */
/** @typedef {PatientView & { history: History, visit: Visit, route: string }} StepView */

/** Half of a number can look like an emergency, so the alarm waits for a pause in the typing. */
const TYPING_PAUSE_MS = 800;

/** @type {(view: PatientView, from: string, skipped?: boolean) => Promise<void>} */
export async function moveOn(view, from, skipped) {
  const route = await advance(view, { from, skipped });
  view.sync.soon();
  if (!view.signal.aborted) go(route);
}

/**
 * The patient's name, and a way past a step that cannot be done. Skipping records nothing.
 * @type {(view: PatientView, route?: string, onSkip?: () => unknown) => HTMLElement}
 */
export function whose(view, route, onSkip) {
  const skip = route && button(t("Skip"), onSkip ?? (() => moveOn(view, route, true)), "quiet");
  return h("div", { class: "whose named" }, h("bdi", {}, view.patient.name), skip);
}

/** @type {(view: PatientView, taken: Taken) => HTMLElement} */
export function savedCard({ definitions, patient }, { id, data, ms }) {
  const lines = everyAnswerLine(definitions, data).map((line) => h("li", {}, line));
  return h(
    "section",
    { class: "card saved" },
    h("div", {}, h("small", {}, t("Saved {when}", { when: momentText(ms) })), h("ul", {}, lines)),
    !patient.withdrawn_at && link(t("Correct a mistake"), `patient/${patient.id}/correct/${id}`),
  );
}

/** @type {(view: StepView, step: string) => Child} */
export const savedCards = (view, step) =>
  savedIn(view.visit, step).map((taken) => savedCard(view, taken));

/**
 * Saving a step's form. An emergency is shown as it is typed, and is saved despite any error.
 * @param {StepView} view
 * @param {Form} form
 * @param {object} [options]
 * @param {(data: Inputs) => Inputs} [options.news] The answers to send, out of those on the form.
 * @param {(data: Inputs) => Record<string, string | false>} [options.missing] Errors for answers that are needed.
 */
export function saving(view, form, { news = (data) => data, missing = () => ({}) } = {}) {
  const alarm = h("div", { class: "wide", role: "alert" });
  const before = assessHere(view, view.history, view.visit);
  let isSaving = false;
  let isAsking = false;

  /** The outcome with what can be read on the form, if that shows an emergency or adds to one. */
  async function emergency() {
    const answers = news(form.read().data);
    const after = await outcomeNow(view, answers);
    const isNews =
      answers.symptoms?.length || JSON.stringify(after.reasons) !== JSON.stringify(before.reasons);
    return after.outcome === "urgent" && isNews ? after : null;
  }

  async function warn() {
    const found = await emergency();
    const title = found && h("b", {}, icon("urgent"), sentence(found.headline));
    fill(alarm, found && h("p", { class: "alarm urgent" }, title));
    return found;
  }

  /** The draft is marked, so that Home lists the patient as urgent if the worker runs for help. */
  async function warnAndMark() {
    if (!(await warn())) return;
    await view.store.write(() => {
      const marked = form.drafted(typedIn(form.element), true);
      // This screen may have been left, and its answers saved from another, during the pause.
      return isSaving || !view.store.get("drafts", marked.id) ? [] : [marked];
    });
  }

  async function save() {
    const { data, errors } = form.read();
    const isSound = showErrors(form.element, { ...missing(data), ...errors });
    if ((!isSound && !(await emergency())) || isSaving) return;
    const unread = Object.entries(typedIn(form.element)).filter(([name]) => !(name in data));
    const draft = form.drafted(Object.fromEntries(unread));
    const answers = news(data);
    isSaving = true;
    try {
      if (!Object.keys(answers).length) await view.store.write(() => [draft]);
      else await keepMeasurement(view, QUESTIONNAIRE, { data: answers }, [draft]);
    } catch (error) {
      isSaving = false;
      throw error;
    }
    await moveOn(view, view.route);
  }

  /**
   * Ask whether an emergency on the form is true, and save it if so. The phone's Back key brings
   * the question again: only an answer, or leaving the screen, ends it.
   * @param {string[]} lines
   * @returns {Promise<boolean>} Whether the worker called it a mistake.
   */
  async function confirm(lines) {
    if (isAsking) return false;
    isAsking = true;
    const question = t("Does the patient have this today?");
    let answer = null;
    while (answer === null && !view.signal.aborted) {
      const signs = lines.map((line) => h("p", { class: "sign" }, line));
      answer = await confirmed(question, signs, t("Yes, save it now"), t("No, my mistake"));
    }
    isAsking = false;
    if (answer) await save();
    return answer === false;
  }

  /** An emergency cannot be skipped: the visit might then end as "Low risk". */
  async function skip() {
    const found = await emergency();
    await (found ? confirm([sentence(found.reasons[0])]) : moveOn(view, view.route, true));
  }

  let pause = 0;
  form.element.addEventListener("input", () => {
    clearTimeout(pause);
    pause = setTimeout(warnAndMark, TYPING_PAUSE_MS);
  });
  form.element.addEventListener("change", warnAndMark);
  void warn();
  return { alarm, confirm, emergency, save, skip };
}
