/**
 * Who has withdrawn consent or been erased. A server that is put back to a backup may forget, so
 * the phone keeps its own note, of ids and times only, until the patient consents again.
 */
import { findPatient } from "../records/patients.js";
import { believedNow } from "./clock.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Item, Patient, Problem } from "../types.js" */
/** @typedef {"consent_withdrawn" | "erased"} Refusal */
/** @typedef {{ verdict: Refusal, at: string }} Note Only a consent later than `at` ends it. */

/** The server takes other kinds even after a withdrawal, since they only correct the record. */
const NEED_CONSENT = ["patient", "measurement", "contact"];

/** @param {string} patient */
const keyOf = (patient) => `refusal/${patient}`;

/** @type {(patient: string, value?: Note) => Change} */
const noted = (patient, value) => ({ table: "settings", id: keyOf(patient), value });

/** @type {(verdict?: Problem["verdict"]) => verdict is Refusal} */
export const isRefusal = (verdict) => verdict === "consent_withdrawn" || verdict === "erased";

/**
 * A phone that was updated from an earlier release has only the patient's row.
 * @type {(store: Store, patient: string) => Note | undefined}
 */
function noteOn(store, patient) {
  const at = store.get("patients", patient)?.withdrawn_at;
  return store.get("settings", keyOf(patient)) ?? (at ? { verdict: "consent_withdrawn", at } : undefined);
}

/**
 * Why an item must not be sent, whatever the server would now answer.
 * @type {(store: Store, item: Item) => Refusal | undefined}
 */
export function knownRefusal(store, { patient, type, sent_ms: sentMs }) {
  const kept = store.get("patients", patient)?.merged_into ?? patient;
  const verdict = (noteOn(store, kept) ?? noteOn(store, patient))?.verdict;
  const applies = verdict === "erased" || NEED_CONSENT.includes(type) || sentMs !== undefined;
  return applies ? verdict : undefined;
}

/**
 * What to remember of the server's word on a patient. It gives no time, so the consent that has
 * ended is the last that the phone knew of.
 * @type {(store: Store, patient: string, verdict: Problem["verdict"]) => Change[]}
 */
export function refusalNoted(store, patient, verdict) {
  if (!isRefusal(verdict)) return [];
  const row = findPatient(store, patient);
  const id = verdict === "erased" ? patient : (row?.id ?? patient);
  const now = new Date(believedNow(store)).toISOString();
  const last = noteOn(store, id)?.at ?? row?.consent_at ?? now;
  // An erasure also ends any consent that this phone had not heard of.
  const at = verdict === "erased" && Date.parse(now) > Date.parse(last) ? now : last;
  return [noted(id, { verdict, at })];
}

/** @type {(store: Store, patient: string) => boolean} */
export const isErased = (store, patient) => noteOn(store, patient)?.verdict === "erased";

/**
 * Whether a pulled patient has consented since the withdrawal or erasure that the phone knows of.
 * @type {(store: Store, row: Patient) => boolean}
 */
export const consentsAgain = (store, row) =>
  Date.parse(row.consent_at ?? "") > Date.parse(noteOn(store, row.id)?.at ?? "");

/**
 * A pulled patient as the phone should keep them, and what becomes of the note on them.
 * @type {(store: Store, row: Patient) => { row: Patient, notes: Change[] }}
 */
export function withKnownConsent(store, row) {
  const note = noteOn(store, row.id);
  if (row.withdrawn_at) {
    return { row, notes: [noted(row.id, { verdict: "consent_withdrawn", at: row.withdrawn_at })] };
  }
  if (!note) return { row, notes: [] };
  if (consentsAgain(store, row)) return { row, notes: [noted(row.id)] };
  return { row: { ...row, withdrawn_at: note.at }, notes: [noted(row.id, note)] };
}
