/** A form for any questions, made from the server's definition of their fields. */
import { momentText, sentence, t } from "../i18n.js";
import { answersOf, carriedInto, historyOf } from "../records/history.js";
import { stepOf } from "../records/path.js";
import { ageAt } from "../records/patients.js";
import { todaysVisit } from "../records/todays-visit.js";
import { clean } from "../rules/index.js";
import { believedNow } from "../sync/clock.js";
import { showErrors } from "./controls.js";
import { button, h, notice, redraw } from "./dom.js";
import { questionsOf, typedIn } from "./questions.js";

/** @import { Field, Inputs } from "../rules/types.js" */
/** @import { Change, Child, Draft, Kind, PatientView } from "../types.js" */
/** @typedef {import("./questions.js").Question} Question */
/** @typedef {ReturnType<typeof questionsForm>} Form */

/** The server takes these from the patient. */
export const FROM_PATIENT = ["age_years", "sex"];

/**
 * Last week's pressure must not pass for today's unnoticed.
 * @type {(view: PatientView, id: string, draft: Draft) => HTMLElement}
 */
function draftNotice({ store }, id, { typed_ms: typedMs = 0 }) {
  const clear = () => store.write(() => [{ table: "drafts", id }]).then(redraw);
  const text = t("These answers from {when} are not saved yet.", { when: momentText(typedMs) });
  return notice("warning", text, button(t("Clear them"), clear));
}

/**
 * A form that starts from its draft, or else from `given`. Every keystroke is kept as a draft.
 * @param {PatientView} view
 * @param {object} spec
 * @param {string} spec.name The draft's, among this patient's.
 * @param {Field[]} spec.fields All that may be asked.
 * @param {(name: string) => boolean} spec.asks Whatever the draft holds is asked too.
 * @param {(questions: Question[]) => Child} spec.arrange
 * @param {Inputs} [spec.given]
 * @param {Inputs} [spec.context] Saved answers that the typed ones must agree with.
 */
export function questionsForm(view, { name, fields, asks, arrange, given = {}, context = {} }) {
  const { store, study, patient } = view;
  const id = `${patient.id}/${name}`;
  const draft = store.get("drafts", id);
  const asked = fields
    .filter((field) => !FROM_PATIENT.includes(field.name))
    .filter((field) => asks(field.name) || draft?.answers[field.name]);
  const questions = questionsOf(view, asked, { ...given, ...draft?.answers });
  const element = h("div", {}, draft && draftNotice(view, id, draft), arrange(questions));
  const rules = { ...view.definitions.rules, fields };

  function read() {
    const person = { age_years: ageAt(patient, believedNow(store)), sex: patient.sex, ...context };
    const known = Object.entries(person).filter(([key]) => fields.some((f) => f.name === key));
    const typed = typedIn(element);
    const { inputs, errors } = clean(rules, { ...Object.fromEntries(known), ...typed });
    const data = Object.fromEntries(Object.entries(inputs).filter(([key]) => key in typed));
    const own = errors.filter(({ field }) => field in typed);
    return { data, errors: Object.fromEntries(own.map((e) => [e.field, sentence(e)])) };
  }

  /** @type {(answers: Inputs, urgent?: boolean) => Change} */
  function drafted(answers, urgent) {
    const about = { study: study.id, patient: patient.id, typed_ms: believedNow(store) };
    const isBlank = Object.values(answers).every((value) => value === "");
    return { table: "drafts", id, value: isBlank ? undefined : { ...about, answers, urgent } };
  }

  element.addEventListener("input", () => void store.write(() => [drafted(typedIn(element))]));
  element.addEventListener("change", () => showErrors(element, read().errors, { focus: false }));
  return {
    element,
    read,
    drafted,
    /** The answers, or null once what is wrong with them has been shown. */
    checked() {
      const { data, errors } = read();
      return showErrors(element, errors) ? data : null;
    },
  };
}

/**
 * The questions that go with a recording. What the visit or the history holds is not asked again,
 * and is in `known`. Nor is a pressure, which has a step of its own.
 * @param {PatientView} view
 * @param {Kind} kind
 * @param {(questions: Question[]) => Child} arrange
 */
export async function answersForm(view, kind, arrange) {
  const history = await historyOf(view.store, view.patient.id);
  const visit = await todaysVisit(view, history);
  const carried = Object.entries(carriedInto(view, history, visit));
  const held = {
    ...Object.fromEntries(carried.map(([k, { value }]) => [k, value])),
    ...answersOf(visit),
  };
  const shared = view.definitions.rules.fields.map(({ name }) => name);
  const known = Object.fromEntries(Object.entries(held).filter(([name]) => shared.includes(name)));
  /** @param {string} name */
  const asks = (name) => !(name in known) && stepOf(name) === "history";
  return { ...questionsForm(view, { name: kind.name, fields: kind.fields, asks, arrange }), known };
}

/** @param {Question[]} questions */
export const elements = (questions) => questions.map(({ element }) => element);

/**
 * Questions that are seldom needed. Unless `shut`, they are shown if any is answered.
 * @type {(title: string, questions: Question[], options?: { lead?: Child, shut?: boolean }) => Child}
 */
export function folded(title, questions, { lead, shut } = {}) {
  const open =
    !shut && questions.some(({ element }) => Object.values(typedIn(element)).some(Boolean));
  const summary = h("summary", {}, title);
  return (
    questions.length > 0 &&
    h("details", { class: "card", open }, summary, lead, elements(questions))
  );
}
