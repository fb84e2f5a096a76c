/** The guided path through a visit: its steps, which are done, and which comes next. */
import { DAY_MS, believedNow } from "../sync/clock.js";
import { QUESTIONNAIRE, answersOf, assessHere, historyOf, standing } from "./history.js";
import { askedNow, isOwn } from "./own-questions.js";
import { todaysVisit } from "./todays-visit.js";

/** @import { Store } from "../store/store.js" */
/** @import { Draft, Kind, PatientFacts } from "../types.js" */
/** @import { Visit } from "./history.js" */
/** @typedef {"danger" | "pressure" | "history" | "study"} Step A screen of questions. */

export const FIRST_READING = ["systolic_mmhg", "diastolic_mmhg"];
export const SECOND_READING = ["systolic_2_mmhg", "diastolic_2_mmhg"];
export const COUNTED_PULSE = "pulse_bpm";
export const REST_MS = 5 * 60_000;
/** The one recording that needs only the phone. */
const PULSE = "pwa";

/**
 * Where a question is asked. One that this app has never heard of goes with the history.
 * @type {(name: string) => Step}
 */
export function stepOf(name) {
  if (name === "symptoms") return "danger";
  if (isOwn(name)) return "study";
  const isCuff = [...FIRST_READING, ...SECOND_READING, COUNTED_PULSE].includes(name);
  return isCuff ? "pressure" : "history";
}

/**
 * The visit's measurements that hold an answer of this step.
 * @param {Visit} visit
 * @param {string} step
 */
export const savedIn = ({ taken }, step) =>
  standing(taken).filter(
    ({ kind, data }) =>
      kind === QUESTIONNAIRE && Object.keys(data).some((name) => stepOf(name) === step),
  );

/**
 * The kinds of recording that the study uses.
 * @type {(view: PatientFacts) => Kind[]}
 */
export const recordingKinds = ({ study, definitions }) =>
  definitions.kinds.filter(
    ({ name }) => name !== QUESTIONNAIRE && (study.kinds?.includes(name) ?? true),
  );

/**
 * Definitions from release 0.1, which a phone holds until it next syncs, have no second reading.
 * @param {PatientFacts} view
 */
export const takesSecondReading = ({ definitions }) =>
  definitions.rules.fields.some(({ name }) => name === SECOND_READING[0]);

/** @type {(view: PatientFacts, visit: Visit) => boolean} */
export function needsSecondReading(view, visit) {
  const limits = { ...view.definitions.rules.thresholds, ...view.study.thresholds };
  const isRaised = standing(visit.taken).some(({ data }) =>
    FIRST_READING.some((name) => data[name] >= limits[`refer_${name}`]),
  );
  return isRaised && takesSecondReading(view) && !(SECOND_READING[0] in answersOf(visit));
}

/**
 * The routes of the steps still to do, under the patient's. The rest before a second reading is
 * spent on the other steps.
 * @type {(view: PatientFacts, visit: Visit) => string[]}
 */
export function stepsLeft(view, visit) {
  const answers = answersOf(visit);
  const hasPulse = standing(visit.taken).some(({ kind }) => kind === PULSE);
  const usesPulse = recordingKinds(view).some(({ name }) => name === PULSE);
  const passed = pathOf(view, visit)?.passed ?? {};
  return Object.entries({
    "ask/danger": !answers.symptoms,
    "ask/pressure": !FIRST_READING.every((name) => name in answers),
    "ask/history": !savedIn(visit, "history").length,
    [`measure/${PULSE}`]: usesPulse && !hasPulse,
    "ask/study": askedNow(view.definitions).length > 0 && !savedIn(visit, "study").length,
    "ask/second": needsSecondReading(view, visit),
  }).flatMap(([route, isLeft]) => (isLeft && !passed[route] ? [route] : []));
}

/**
 * This phone's place on the path. It is kept as a draft, so a lock or a flat battery loses nothing.
 * @type {(view: PatientFacts, visit: Visit) => Draft | undefined}
 */
export function pathOf({ store, patient }, visit) {
  const path = store.get("drafts", `${patient.id}/path`);
  // A path that ended with nothing saved begins afresh.
  const isVoid = path?.finished && !visit.taken.length;
  return path?.visit === visit.id && !isVoid ? path : undefined;
}

/**
 * The steps with answers that were typed and not saved. One that holds an emergency comes first.
 * @type {(view: PatientFacts) => { route: string, urgent: boolean }[]}
 */
export const unsavedSteps = ({ store, patient }) =>
  ["danger", "pressure", "history"]
    .flatMap((step) => {
      const draft = store.get("drafts", `${patient.id}/${step}`);
      return draft ? [{ route: `ask/${step}`, urgent: Boolean(draft.urgent) }] : [];
    })
    .sort((a, b) => Number(b.urgent) - Number(a.urgent));

/** @type {(store: Store, draft: Draft) => boolean} */
export const isOldPath = (store, { visit, typed_ms: ms = 0 }) =>
  Boolean(visit) && believedNow(store) - ms > DAY_MS;

/**
 * Move along the path, and give the route to show. It begins with the danger signs, and an
 * emergency ends it at once. One that is not saved yet is gone back to. A step that is opened by
 * itself leads to the result.
 * @param {PatientFacts} view
 * @param {{ from?: string, skipped?: boolean }} [move] The step just left. With none, the path begins.
 */
export async function advance(view, { from, skipped } = {}) {
  const { store, study, patient } = view;
  const history = await historyOf(store, patient.id);
  const visit = await todaysVisit(view, history);
  const path = pathOf(view, visit);
  const isOnPath = path ? !path.finished : from === "ask/danger";
  const isUrgent = assessHere(view, history, visit).outcome === "urgent";
  const isOver = from && (!isOnPath || isUrgent);
  const unconfirmed = isUrgent ? [] : unsavedSteps(view).filter(({ urgent }) => urgent);
  const left = isOver ? [] : stepsLeft(view, visit);
  const next = [...unconfirmed.map(({ route }) => route), ...left].find((route) => route !== from);
  const passed = { ...path?.passed };
  if (from && passed[from] !== "done") passed[from] = skipped ? "skipped" : "done";
  const about = { study: study.id, patient: patient.id, typed_ms: believedNow(store) };
  const value = { ...about, answers: {}, visit: visit.id, passed, finished: !next };
  await store.write(() => [{ table: "drafts", id: `${patient.id}/path`, value }]);
  if (next) return `patient/${patient.id}/${next}`;
  return visit.taken.length ? `result/${visit.id}` : `patient/${patient.id}`;
}
