/**
 * Urgent cases that wait in a locked store. Only its worker's PIN can send them, so their number,
 * and nothing else about them, is kept in the clear for whoever holds the phone.
 */
import { findPatient } from "../records/patients.js";
import { isRefusal } from "./consent.js";
import { isUnsent, visitIdOf, visitsAhead } from "./outbox.js";

/** @import { Store } from "../store/store.js" */

/**
 * Patients whose urgent visit has not all reached the server, and still may.
 * @param {Store} store
 */
function countUrgent(store) {
  const waiting = store
    .all("outbox")
    .filter((item) => isUnsent(item) && !isRefusal(item.problem?.verdict));
  const visits = new Set(waiting.map(visitIdOf));
  const urgent = [
    ...visitsAhead(store).filter((item) => item.outcome === "urgent" && visits.has(visitIdOf(item))),
    // A danger sign that was ticked and never saved.
    ...store.all("drafts").filter((draft) => {
      const patient = draft.urgent && findPatient(store, draft.patient);
      return patient && !patient.withdrawn_at;
    }),
  ];
  return new Set(urgent.map(({ patient }) => patient)).size;
}

/** @param {Store} store */
export function keepUrgentCount(store) {
  let kept = NaN;
  function keep() {
    const count = countUrgent(store);
    if (count === kept) return;
    kept = count;
    store.setUrgentCount(count).catch((error) => {
      kept = NaN;
      console.warn(error);
    });
  }
  store.addEventListener("change", keep);
  keep();
}
