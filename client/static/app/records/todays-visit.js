/** Which visit a new measurement joins. */
import { closings } from "../care/seen.js";
import { HOUR_MS, believedNow, dayOf } from "../sync/clock.js";
import { visitOf } from "./history.js";

/** @import { PatientFacts } from "../types.js" */
/** @import { History, Taken, Visit } from "./history.js" */

/** A visit that runs past midnight stays one visit. */
const LONGEST_PAUSE_MS = HOUR_MS;

/** @type {(bytes: Iterable<number>) => string} */
const hexOf = (bytes) => [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");

/**
 * The UUID of a name, by RFC 9562.
 * @type {(hash: string, version: number, name: BufferSource) => Promise<string>}
 */
async function uuidOf(hash, version, name) {
  const bytes = new Uint8Array(await crypto.subtle.digest(hash, name), 0, 16);
  bytes[6] = (bytes[6] & 0x0f) | (version << 4);
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  return hexOf(bytes).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/**
 * The console keeps a clinic's readings in a visit of their own, whose id follows from theirs:
 * see care/services/readings.py.
 * @param {Taken} taken
 */
async function isClinicReading({ id, visit }) {
  const namespace = (id.match(/[\da-f]{2}/g) ?? []).map((pair) => parseInt(pair, 16));
  const name = new Uint8Array([...namespace, ...new TextEncoder().encode("visit")]);
  return visit === (await uuidOf("SHA-1", 5, name));
}

/**
 * A UUID that follows from its name, so that two phones with no network agree on it.
 * @param {string} name
 */
const visitId = (name) => uuidOf("SHA-256", 8, new TextEncoder().encode(`visit/${name}`));

/**
 * The clinic has seen the patient for all of it, and this phone is not part of the way through it.
 * @type {(view: PatientFacts, history: History, visit: Visit) => boolean}
 */
function isOver({ store, patient }, history, visit) {
  const path = store.get("drafts", `${patient.id}/path`);
  if (path?.visit === visit.id && !path.finished) return false;
  return closings(history, visit).some((closedMs) => visit.taken.every(({ ms }) => ms <= closedMs));
}

/**
 * The visit of today's last measurement, whichever phone took it. Never that of a clinic's readings.
 * @type {(view: PatientFacts, history: History) => Promise<Visit | undefined>}
 */
export async function lastVisitToday({ store }, history) {
  const nowMs = believedNow(store);
  const recent = history.measurements.filter(
    ({ visit, replaces, ms }) =>
      visit && !replaces && (dayOf(ms) === dayOf(nowMs) || Math.abs(nowMs - ms) < LONGEST_PAUSE_MS),
  );
  const areClinics = await Promise.all(recent.map(isClinicReading));
  const id = recent.findLast((_, index) => !areClinics[index])?.visit;
  return id ? visitOf(history, id) : undefined;
}

/**
 * The visit that a new measurement joins. It is empty at first, and again after the clinic.
 * @type {(view: PatientFacts, history: History) => Promise<Visit>}
 */
export async function todaysVisit(view, history) {
  const nowMs = believedNow(view.store);
  const last = await lastVisitToday(view, history);
  if (last && !isOver(view, history, last)) return last;
  const name = last ? `after/${last.id}` : `${view.patient.id}/${dayOf(nowMs)}`;
  const visit = visitOf(history, await visitId(name));
  return { ...visit, ms: visit.ms || nowMs };
}
