/** A patient's measurements, wherever they are, grouped into visits, and each visit's outcome. */
import { assessVisit, carriedHistory } from "../rules/index.js";
import { isUnsent } from "../sync/outbox.js";
import { isLost } from "../sync/restore.js";
import { ageAt, itemsAbout } from "./patients.js";

/** @import { Assessment, Inputs, Result } from "../rules/types.js" */
/** @import { Store } from "../store/store.js" */
/** @import { Analysis, Item, Measurement, PatientFacts } from "../types.js" */
/**
 * One measurement, from the server's row, this phone's item, or both.
 * @typedef {object} Taken
 * @property {string} id
 * @property {string} kind
 * @property {number} ms
 * @property {Inputs} data
 * @property {string | null} [visit] Measurements from release 0.1 have none.
 * @property {string | null} [replaces]
 * @property {Measurement["result"] | Result} [result] The server's or, until it comes, the phone's.
 * @property {"on_phone" | "rejected" | "uploaded" | "analysed" | "retake" | "in_error"} stage
 * @property {Measurement} [row]
 * @property {Item} [item]
 */
/**
 * @typedef {object} Visit
 * @property {string} id
 * @property {number} ms When it began.
 * @property {Taken[]} taken Oldest first, with what was corrected or entered in error.
 * @property {Analysis} [row]
 */
/** @typedef {Awaited<ReturnType<typeof historyOf>>} History */

/** The kind that holds typed answers and no recording. */
export const QUESTIONNAIRE = "questionnaire";

/** @type {(row?: Measurement, item?: Item) => Taken["stage"]} */
function stageOf(row, item) {
  if (item && isUnsent(item)) return item.state === "rejected" ? "rejected" : "on_phone";
  if (row?.entered_in_error_at) return "in_error";
  if (!row?.result || row.result.status === "pending") return "uploaded";
  return row.result.status === "ok" ? "analysed" : "retake";
}

/** @type {(item: Item) => Taken} */
export function takenOf(item) {
  const { id, kind = "", made_ms: ms, body, result } = item;
  const { visit, replaces } = body.metadata;
  const stage = stageOf(undefined, item);
  return { id, kind, ms, data: body.data, visit, replaces, result, item, stage };
}

/**
 * In the server's order, with what a correction replaces marked as an error.
 * @type {(measurements: Taken[]) => Taken[]}
 */
export function ordered(measurements) {
  const accepted = measurements.filter(({ stage }) => stage !== "rejected");
  const replaced = new Set(accepted.map(({ replaces }) => replaces));
  return measurements
    .map(
      (taken) =>
        /** @type {Taken} */ (replaced.has(taken.id) ? { ...taken, stage: "in_error" } : taken),
    )
    .sort((a, b) => a.ms - b.ms || (a.id < b.id ? -1 : 1));
}

/**
 * All that is known of a patient. Measurements and plans come oldest first.
 * @param {Store} store
 * @param {string} patient
 */
export async function historyOf(store, patient) {
  const {
    measurements = [],
    analyses = [],
    diagnoses = [],
    plans = [],
    contacts = [],
    referrals = [],
    closed_referrals: closedReferrals = [],
  } = await store.loadAll("patient", patient);
  const items = itemsAbout(store, patient);
  const own = items.filter(({ type }) => type === "measurement");
  const taken = new Map(own.map((item) => [item.id, takenOf(item)]));
  for (const row of measurements) {
    const { id, kind, data, metadata } = row;
    const { visit, replaces, taken_at: takenAt } = metadata;
    const item = taken.get(id)?.item;
    const result = row.result && row.result.status !== "pending" ? row.result : item?.result;
    const [ms, stage] = [Date.parse(takenAt), stageOf(row, item)];
    taken.set(id, { id, kind, ms, data, visit, replaces, result, row, item, stage });
  }
  plans.sort(
    (a, b) =>
      Date.parse(a.taken_at) - Date.parse(b.taken_at) ||
      Date.parse(a.received_at) - Date.parse(b.received_at),
  );
  /** @param {{ id: string, study: string }} row */
  const isGone = (row) => isLost(store, row);
  // What a restore lost is shown apart, and sets no date that the clinic does not have.
  const care = {
    plans: plans.filter((row) => !isGone(row)),
    contacts: contacts.filter((row) => !isGone(row)),
    lost: { plans: plans.filter(isGone), contacts: contacts.filter(isGone) },
    referrals,
    closedReferrals: closedReferrals.filter((row) => !isGone(row)),
  };
  return { measurements: ordered([...taken.values()]), analyses, diagnoses, items, ...care };
}

/**
 * The measurements that count. Refused answers still do, since they may hold a danger sign.
 * @type {(measurements: Taken[]) => Taken[]}
 */
export const standing = (measurements) =>
  measurements.filter(
    ({ stage, kind }) => stage !== "in_error" && (stage !== "rejected" || kind === QUESTIONNAIRE),
  );

/**
 * A visit by its id. One from release 0.1 is the list of measurements that was analysed.
 * @type {(history: History, id: string) => Visit}
 */
export function visitOf({ measurements, analyses, items }, id) {
  const row = analyses.find((analysis) => analysis.id === id);
  const listed = (row ?? items.find((item) => item.id === id)?.body)?.measurement_ids ?? [];
  const taken = measurements.filter((one) => one.visit === id || listed.includes(one.id));
  const ms = (standing(taken)[0] ?? taken[0])?.ms ?? Date.parse(row?.received_at ?? "");
  return { id, ms, taken, row };
}

/**
 * Newest first.
 * @type {(history: History) => Visit[]}
 */
export function visitsOf(history) {
  const ids = new Set([
    ...history.measurements.flatMap(({ visit }) => visit ?? []),
    ...[...history.analyses, ...history.items.filter(({ type }) => type === "analysis")].map(
      ({ id }) => id,
    ),
  ]);
  return [...ids]
    .map((id) => visitOf(history, id))
    .filter(({ ms }) => ms)
    .sort((a, b) => b.ms - a.ms);
}

/**
 * The visit's answers. Symptoms add up; of two other answers to one question, this is the later.
 * @type {(visit: Visit) => Inputs}
 */
export function answersOf({ taken }) {
  const all = standing(taken).map(({ data }) => data);
  const answers = Object.assign({}, ...all);
  if (answers.symptoms) answers.symptoms = [...new Set(all.flatMap((data) => data.symptoms ?? []))];
  return answers;
}

/**
 * What the patient's other measurements and latest care plan say that still stands at `ms`.
 * @param {PatientFacts} view
 * @param {History} history
 * @param {Pick<Visit, "ms" | "taken">} visit
 */
export function carriedInto({ definitions }, { measurements, plans }, { ms, taken }) {
  const own = new Set(taken.map(({ id }) => id));
  const earlier = standing(measurements).filter(({ id }) => !own.has(id));
  const planned = plans
    .map((plan) => ({ data: plan.answers, ms: Date.parse(plan.taken_at) }))
    .filter((plan) => plan.ms < ms);
  return carriedHistory(definitions.rules, [...earlier, ...planned.slice(-1)], ms);
}

/** @param {Taken} taken */
export const isUnread = ({ kind, result }) => kind !== QUESTIONNAIRE && !result;

/**
 * The outcome that the server will give, from what can be read on the phone.
 * @type {(view: PatientFacts, history: History, visit: Visit) => Assessment}
 */
export function assessHere(view, history, visit) {
  const { study, definitions, patient } = view;
  const counted = standing(visit.taken);
  // A recording on its way must not turn the answers' outcome into "not complete".
  const read = counted.filter((taken) => !isUnread(taken));
  const entries = (read.length ? read : counted).map(({ kind, data, ms, result }) => ({
    inputs: { ...data, age_years: ageAt(patient, ms), sex: patient.sex },
    ms,
    result: result ?? { kind, status: /** @type {const} */ ("pending"), values: {}, evidence: {} },
  }));
  const replaced = new Set(history.measurements.map(({ replaces }) => replaces));
  return assessVisit(definitions.rules, study, {
    entries,
    corrected: visit.taken.filter(({ id }) => replaced.has(id)).map(({ data }) => data),
    history: carriedInto(view, history, visit),
  }).assessment;
}

/**
 * The server's outcome, if it has one that takes in all this phone's work on the visit.
 * @type {(visit: Visit) => Analysis | undefined}
 */
export function settledRow({ row, taken }) {
  const isAhead = taken.some(
    ({ id, item, stage }) =>
      item && stage !== "in_error" && (isUnsent(item) || !row?.measurement_ids.includes(id)),
  );
  return row?.status === "done" && row.outcome && !isAhead ? row : undefined;
}

/**
 * The visit's one outcome: the server's or, while the server is behind, the phone's.
 * @type {(view: PatientFacts, history: History, visit: Visit) => Assessment}
 */
export function outcomeOf(view, history, visit) {
  const given = settledRow(visit)?.assessment;
  return given?.headline ? given : assessHere(view, history, visit);
}
