/** Who must go to a clinic: the server's open referrals, and those that it has yet to hear of. */
import { visitIdOf, visitsAhead } from "../sync/outbox.js";
import { findPatient } from "./patients.js";

/** @import { Store } from "../store/store.js" */
/** @import { Item, Referral } from "../types.js" */
/**
 * @typedef {object} OpenReferral
 * @property {string} patient
 * @property {boolean} urgent
 * @property {number} ms When it arose.
 * @property {"server" | "phone" | "draft"} source A draft is a danger sign that was never saved.
 * @property {string} [due_on] Only the server's have one.
 */

/** A referral that was opened this near the time of an upload is taken to rest on that upload. */
const CLOCK_ALLOWANCE_MS = 15 * 60_000;

/**
 * One for each patient. The newest emergency comes first, then the others by the day they are due.
 * @type {(store: Store, study: string) => OpenReferral[]}
 */
export function openReferrals(store, study) {
  const ahead = visitsAhead(store).filter((item) => item.study === study);
  /** @param {Item} item */
  const refers = ({ outcome }) => outcome === "urgent" || outcome === "refer";
  /**
   * Its visit has since been corrected, or given a rested reading, on this phone.
   * @param {Referral} referral
   */
  const isOvertaken = ({ patient, received_at: opened }) =>
    ahead.some((last) => {
      if (last.patient !== patient || refers(last)) return false;
      const own = store.all("outbox").filter((item) => visitIdOf(item) === visitIdOf(last));
      const sentMs = own.filter(refers).map((item) => item.sent_ms ?? Infinity);
      return sentMs.some((ms) => Math.abs(Date.parse(opened) - ms) < CLOCK_ALLOWANCE_MS);
    });
  /** @type {OpenReferral[]} */
  const all = [];
  for (const row of store.all("referrals")) {
    if (row.study !== study || isOvertaken(row)) continue;
    all.push({ ...row, ms: Date.parse(row.screened_at ?? row.received_at), source: "server" });
  }
  for (const { patient, outcome, made_ms: ms } of ahead.filter(refers)) {
    const urgent = outcome === "urgent";
    // The server's referral has a due day. Only an emergency is news beside it.
    if (urgent || !all.some((open) => open.patient === patient)) {
      all.push({ patient, urgent, ms, source: "phone" });
    }
  }
  for (const { patient, urgent, typed_ms: ms = 0, ...draft } of store.all("drafts")) {
    if (urgent && draft.study === study) all.push({ patient, urgent, ms, source: "draft" });
  }
  /** @type {Map<string, OpenReferral>} */
  const first = new Map();
  for (const referral of all.sort(byUrgency)) {
    const patient = findPatient(store, referral.patient)?.id;
    if (patient && !first.has(patient)) first.set(patient, { ...referral, patient });
  }
  return [...first.values()];
}

/** @type {(a: OpenReferral, b: OpenReferral) => number} */
function byUrgency(a, b) {
  if (a.urgent || b.urgent) return Number(b.urgent) - Number(a.urgent) || b.ms - a.ms;
  const [one, other] = [a.due_on ?? "", b.due_on ?? ""];
  return Number(one > other) - Number(one < other);
}
