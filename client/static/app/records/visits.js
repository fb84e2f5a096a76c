/** A patient's measurements wherever they are, today's visit among them, and its outcome. */
import { applyModels } from "../rules/models.js";
import { assess, scoreQuestionnaire, withStudyDefaults } from "../rules/index.js";
import { saveRecording } from "../store/recordings.js";
import { HOUR_MS, believedNow } from "../sync/clock.js";
import { changed, inOrder, isUnsent, queued } from "../sync/outbox.js";
import { phoneModel } from "./device.js";
import { ageAt, itemsAbout } from "./patients.js";

/** @import { Entry, Inputs, Result } from "../rules/types.js" */
/** @import { Store } from "../store/store.js" */
/** @import { Change, Item, Measurement, PatientView } from "../types.js" */
/**
 * One measurement, from the server's row, this phone's item, or both.
 * @typedef {object} Taken
 * @property {string} id
 * @property {string} kind
 * @property {number} ms
 * @property {Inputs} data
 * @property {"on_phone" | "rejected" | "uploaded" | "analysed" | "retake" | "in_error"} stage
 * @property {Measurement} [row]
 * @property {Item} [item]
 */

/** @typedef {Awaited<ReturnType<typeof historyOf>>} History */

/** The kind whose results the rules can work out on the phone. */
export const QUESTIONNAIRE = "questionnaire";
/** The one field that describes a file rather than the patient. */
export const FILE_RATE = "rate_hz";
const VISIT_MS = 12 * HOUR_MS;
/** A visit left for this long is analysed as it stands. */
const FORGOTTEN_MS = HOUR_MS;
/** The most that one analysis takes. */
export const MOST_ANALYSED = 30;

/** @type {(row?: Measurement, item?: Item) => Taken["stage"]} */
function stageOf(row, item) {
  if (item && isUnsent(item)) return item.state === "rejected" ? "rejected" : "on_phone";
  if (row?.entered_in_error_at) return "in_error";
  if (!row?.result || row.result.status === "pending") return "uploaded";
  return row.result.status === "ok" ? "analysed" : "retake";
}

/**
 * All that is known of a patient. Measurements come newest first.
 * @param {Store} store
 * @param {string} patient
 */
export async function historyOf(store, patient) {
  const {
    measurements = [],
    analyses = [],
    diagnoses = [],
  } = await store.loadAll("patient", patient);
  const items = itemsAbout(store, patient);
  /** @type {Map<string, Taken>} */
  const taken = new Map();
  for (const item of items.filter(({ type }) => type === "measurement")) {
    const { id, kind = "", made_ms: ms, body } = item;
    taken.set(id, { id, kind, ms, data: body.data, item, stage: stageOf(undefined, item) });
  }
  for (const row of measurements) {
    const { id, kind, data, metadata } = row;
    const item = taken.get(id)?.item;
    const ms = item?.made_ms ?? Date.parse(metadata.taken_at);
    taken.set(id, { id, kind, ms, data, row, item, stage: stageOf(row, item) });
  }
  const newestFirst = [...taken.values()].reverse().sort((a, b) => b.ms - a.ms);
  return { measurements: newestFirst, analyses, diagnoses, items };
}

/**
 * The newest measurement of each kind in today's visit.
 * @type {(store: Store, measurements: Taken[]) => Taken[]}
 */
export function todays(store, measurements) {
  const sinceMs = believedNow(store) - VISIT_MS;
  return firstOfEachKind(
    measurements.filter(({ ms, stage }) => ms > sinceMs && stage !== "in_error"),
  );
}

/** @type {<T extends { kind?: string }>(list: T[]) => T[]} */
const firstOfEachKind = (list) =>
  list.filter((one, index) => list.findIndex(({ kind }) => kind === one.kind) === index);

/**
 * What was already answered today, so that nobody is asked their height twice.
 * @param {PatientView} view
 * @returns {Promise<Inputs>}
 */
export async function answeredToday({ store, patient }) {
  const visit = todays(store, (await historyOf(store, patient.id)).measurements);
  const answers = Object.assign({}, ...visit.reverse().map(({ data }) => data));
  delete answers[FILE_RATE];
  return answers;
}

/**
 * The questionnaire as the server will score it.
 * @type {(view: PatientView, data: Inputs, ms: number) => Entry}
 */
export function scored({ study, definitions: { rules }, patient }, data, ms) {
  const person = { ...data, age_years: ageAt(patient, ms), sex: patient.sex };
  const inputs = withStudyDefaults(rules, person, study);
  return { inputs, result: scoreQuestionnaire(rules, inputs) };
}

/**
 * The outcome of some measurements, offline. Recordings count once the server has analysed them.
 * @param {PatientView} view
 * @param {Pick<Taken, "kind" | "data" | "ms" | "row">[]} chosen Newest first.
 */
export function assessHere(view, chosen) {
  const { rules } = view.definitions;
  const pulse = chosen.map(({ row }) => row?.result?.values.heart_rate_bpm).find(Boolean);
  /** @type {Entry[]} */
  const entries = [...chosen].reverse().map(({ kind, data, ms, row }) => {
    const entry = scored(view, data, ms);
    if (kind !== QUESTIONNAIRE) {
      return {
        ...entry,
        result: row?.result ?? { kind, status: "pending", values: {}, evidence: {} },
      };
    }
    if (!pulse || "pulse_bpm" in data) return entry;
    const borrowing = { ...entry.inputs, pulse_bpm: pulse };
    return { ...entry, result: applyModels(rules.models, borrowing, entry.result) };
  });
  return { entries, assessment: assess(rules, entries, view.study.thresholds) };
}

/**
 * Keep a measurement and clear its draft. One that refers the patient is analysed unasked, since
 * only an analysis opens a referral and tells the clinicians.
 * @param {PatientView} view
 * @param {string} kind
 * @param {{ data: Inputs, file?: File, device?: object, result?: Result }} taken `result` is the
 * phone's own analysis, which counts until the server's arrives.
 */
export async function keepMeasurement(view, kind, { data, file, device, result }) {
  const { store, study, patient } = view;
  const id = crypto.randomUUID();
  const about = { study: study.id, patient: patient.id };
  const metadata = {
    ...about,
    recorded_at: new Date().toISOString(),
    device: { model: await phoneModel(), ...device },
  };
  const { outcome } = assessHere(view, [{ kind, data, ms: believedNow(store) }]).assessment;
  const refers = outcome === "urgent" || outcome === "refer";
  const stored = file && { name: file.name.slice(-200), size: file.size };
  if (file) await saveRecording(store, id, file);
  await store.write(() => [
    ...queued(
      store,
      {
        ...about,
        id,
        type: "measurement",
        kind,
        body: { metadata, data },
        file: stored,
        result,
        settled: refers,
      },
      ...(refers ? [analysisOf(about, [id])] : []),
    ),
    { table: "drafts", id: `${patient.id}/${kind}` },
  ]);
  view.sync.soon();
}

/**
 * @param {{ study: string, patient: string }} about
 * @param {string[]} ids
 */
function analysisOf({ study, patient }, ids) {
  const type = /** @type {const} */ ("analysis");
  return {
    id: crypto.randomUUID(),
    type,
    study,
    patient,
    needs: ids,
    body: { measurement_ids: ids },
  };
}

/** @param {Item} item */
export const isUnanalysed = ({ type, settled, state }) =>
  type === "measurement" && !settled && state !== "rejected";

/** @type {(items: Item[]) => Change[]} */
const settled = (items) =>
  items.filter(isUnanalysed).map((item) => changed(item, { settled: true }));

/**
 * Queue an analysis, unless this phone has asked for the very same one.
 * @type {(view: PatientView, ids: string[]) => Promise<string>}
 */
export async function requestAnalysis({ store, study, patient, sync }, ids) {
  const same = itemsAbout(store, patient.id)
    .filter(({ type, state }) => type === "analysis" && state !== "rejected")
    .find(({ body }) => String([...body.measurement_ids].sort()) === String([...ids].sort()));
  const analysis = same ?? analysisOf({ study: study.id, patient: patient.id }, ids);
  await store.write(() => [
    ...(same ? [] : queued(store, analysis)),
    ...settled(itemsAbout(store, patient.id)),
  ]);
  sync.soon();
  return analysis.id;
}

/**
 * Analyse each visit that was left without asking for its result.
 * @param {Store} store
 */
export async function finishForgottenVisits(store) {
  const patients = new Set(
    store
      .all("outbox")
      .filter(isUnanalysed)
      .map(({ patient }) => patient),
  );
  for (const patient of patients) {
    await store.write(() => {
      const own = inOrder(store)
        .filter((item) => item.patient === patient && item.type === "measurement")
        .filter((item) => item.state !== "rejected")
        .reverse();
      const [last] = own;
      if (!last || Math.abs(believedNow(store) - last.made_ms) < FORGOTTEN_MS) return [];
      const visit = own.filter((item) => !item.settled || last.made_ms - item.made_ms < VISIT_MS);
      const ids = firstOfEachKind(visit).map(({ id }) => id);
      return [...queued(store, analysisOf(last, ids)), ...settled(own)];
    });
  }
}
