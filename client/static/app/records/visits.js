/** Adding a measurement to a visit, and correcting one. */
import { saveRecording } from "../store/recordings.js";
import { believedNow } from "../sync/clock.js";
import { queued } from "../sync/outbox.js";
import { phoneModel } from "./device.js";
import {
  QUESTIONNAIRE,
  assessHere,
  historyOf,
  ordered,
  takenOf,
  visitOf,
  visitsOf,
} from "./history.js";
import { todaysVisit } from "./todays-visit.js";

/** @import { Assessment, Inputs, Result } from "../rules/types.js" */
/** @import { Change, PatientFacts, PatientView } from "../types.js" */
/** @import { History, Taken } from "./history.js" */
/**
 * @typedef {object} Take
 * @property {Inputs} data
 * @property {File} [file]
 * @property {object} [device]
 * @property {Result} [result] The phone's own analysis, which counts until the server's arrives.
 * @property {Taken} [replaces] The measurement that this one corrects.
 */

/** The one field that describes a file rather than the patient. */
export const FILE_RATE = "rate_hz";

/** @type {(view: PatientFacts, history: History, added: Taken & { visit: string }) => Assessment} */
function assessWith(view, history, added) {
  const after = { ...history, measurements: ordered([...history.measurements, added]) };
  return assessHere(view, after, visitOf(after, added.visit));
}

/**
 * The outcome of today's visit as it stands, or as it would with these answers too.
 * @type {(view: PatientFacts, data?: Inputs) => Promise<Assessment>}
 */
export async function outcomeNow(view, data = {}) {
  const history = await historyOf(view.store, view.patient.id);
  const { id: visit } = await todaysVisit(view, history);
  const ms = believedNow(view.store);
  const stage = "on_phone";
  return assessWith(view, history, { id: "", kind: QUESTIONNAIRE, ms, data, visit, stage });
}

/**
 * Keep a measurement in today's visit, or a correction in the visit that it corrects.
 * @param {PatientFacts & Pick<PatientView, "sync">} view
 * @param {string} kind
 * @param {Take} take
 * @param {Change[]} [alongside] Stored with it, or not at all. By default, its draft is cleared.
 * @returns {Promise<string>} The visit's id.
 */
export async function keepMeasurement(view, kind, take, alongside) {
  const { store, study, patient } = view;
  const { data, file, result, replaces } = take;
  const id = crypto.randomUUID();
  const about = { study: study.id, patient: patient.id };
  const device = { model: await phoneModel(), ...take.device };
  if (file) await saveRecording(store, id, file);
  let visit = "";
  await store.write(async () => {
    const history = await historyOf(store, patient.id);
    // A measurement from release 0.1 names no visit. Its visit is made by the analysis that lists it.
    const listing = visitsOf(history).find(({ taken }) => taken.some((t) => t.id === replaces?.id));
    visit = replaces?.visit ?? (listing ?? (await todaysVisit(view, history))).id;
    const { ms, recordedMs } = timeOf(view, replaces);
    const recordedAt = new Date(recordedMs).toISOString();
    const metadata = { ...about, visit, replaces: replaces?.id, recorded_at: recordedAt, device };
    const [{ value: item }] = queued(store, {
      ...about,
      id,
      type: "measurement",
      kind,
      made_ms: ms,
      needs: store.get("outbox", visit) ? [visit] : [],
      body: { metadata, data },
      file: file && { name: file.name.slice(-200), size: file.size },
      result,
    });
    const { outcome } = assessWith(view, history, { ...takenOf(item), visit });
    return [
      { table: "outbox", id, value: { ...item, outcome } },
      ...(alongside ?? [{ table: "drafts", id: `${patient.id}/${kind}` }]),
    ];
  });
  view.sync.soon();
  return visit;
}

/**
 * When a measurement was made, by the believed clock and by the phone's own. A correction keeps
 * the time of what it corrects, so that it moves no due date and stays in its place in the visit.
 * @type {(view: PatientFacts, replaces?: Taken) => { ms: number, recordedMs: number }}
 */
function timeOf({ store }, replaces) {
  const phoneMs = Date.now();
  const nowMs = believedNow(store, phoneMs);
  const ms = replaces?.ms ?? nowMs;
  return { ms, recordedMs: phoneMs - (nowMs - ms) };
}
