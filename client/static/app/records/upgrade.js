/**
 * Taking over the work of release 0.1, whose measurements have no visit.
 *
 * Its requests are never rewritten: the server may already hold one whose reply was lost, and would
 * refuse other content under the same id. They reach an outcome through `run_analysis`, as they did.
 */
import { clean } from "../rules/index.js";
import { dayOf } from "../sync/clock.js";
import { changed, inOrder, queued } from "../sync/outbox.js";
import { QUESTIONNAIRE, assessHere, historyOf, visitOf } from "./history.js";
import { isOldPath, stepOf } from "./path.js";
import { factsOf } from "./patients.js";
import { outcomeNow } from "./visits.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Item } from "../types.js" */

/** The most measurements that one analysis takes. */
const MOST_ANALYSED = 30;

/**
 * Safe to repeat, and needs no network.
 * @param {Store} store
 */
export async function upgradeStore(store) {
  await store.write(() => splitDrafts(store));
  await store.write(() => analyseWhatWasLeft(store));
  await store.write(() => noteOutcomes(store));
}

/**
 * The one questionnaire is now several steps, each with its own draft.
 * @type {(store: Store) => Promise<Change[]>}
 */
async function splitDrafts(store) {
  /** @type {Change[]} */
  const changes = [];
  for (const patient of new Set(store.all("drafts").map((draft) => draft.patient))) {
    const path = store.get("drafts", `${patient}/path`);
    if (path && isOldPath(store, path)) changes.push({ table: "drafts", id: `${patient}/path` });
    const draft = store.get("drafts", `${patient}/${QUESTIONNAIRE}`);
    if (!draft) continue;
    const typed = Object.entries(draft.answers).filter(([, value]) => value !== "");
    for (const step of new Set(typed.map(([name]) => stepOf(name)))) {
      const answers = Object.fromEntries(typed.filter(([name]) => stepOf(name) === step));
      const value = { ...draft, answers, urgent: await isEmergency(store, patient, answers) };
      changes.push({ table: "drafts", id: `${patient}/${step}`, value });
    }
    changes.push({ table: "drafts", id: `${patient}/${QUESTIONNAIRE}` });
  }
  return changes;
}

/** @type {(store: Store, patient: string, typed: object) => Promise<boolean>} */
async function isEmergency(store, patient, typed) {
  const facts = factsOf(store, patient);
  if (!facts) return false;
  const { inputs } = clean(facts.definitions.rules, { ...typed });
  return (await outcomeNow(facts, inputs)).outcome === "urgent";
}

/**
 * Ask for the analysis of each day's measurements that were left without one.
 * @type {(store: Store) => Change[]}
 */
function analyseWhatWasLeft(store) {
  const old = inOrder(store).filter(
    ({ type, body, state }) =>
      type === "measurement" && !body.metadata.visit && state !== "rejected",
  );
  const left = old.filter(({ settled }) => !settled);
  /** @param {Item} item */
  const dayAndPatient = ({ patient, made_ms: ms }) => `${patient}/${dayOf(ms)}`;
  const analyses = [...new Set(left.map(dayAndPatient))].map((key) => {
    const own = old.filter((item) => dayAndPatient(item) === key);
    // Saving the questionnaire again was how it was corrected. Every take of a recording counts.
    const answers = own.filter(({ kind }) => kind === QUESTIONNAIRE).slice(-1);
    const takes = own.filter(({ kind }) => kind !== QUESTIONNAIRE).reverse();
    const ids = [...answers, ...takes].slice(0, MOST_ANALYSED).map(({ id }) => id);
    const { study, patient, made_ms: ms } = own[0];
    const type = /** @type {const} */ ("analysis");
    return { type, study, patient, made_ms: ms, needs: ids, body: { measurement_ids: ids } };
  });
  return [...queued(store, ...analyses), ...left.map((item) => changed(item, { settled: true }))];
}

/**
 * So that an emergency among them is listed, and sent first.
 * @type {(store: Store) => Promise<Change[]>}
 */
async function noteOutcomes(store) {
  const changes = [];
  for (const item of store.all("outbox")) {
    if (item.type !== "analysis" || item.outcome || item.state === "confirmed") continue;
    const facts = factsOf(store, item.patient);
    if (!facts) continue;
    const history = await historyOf(store, facts.patient.id);
    const { outcome } = assessHere(facts, history, visitOf(history, item.id));
    changes.push(changed(item, { outcome }));
  }
  return changes;
}
