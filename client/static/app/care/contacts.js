/** Recording what happened when a patient was called or visited, and taking it back. */
import { queued } from "../sync/outbox.js";

/** @import { History } from "../records/history.js" */
/** @import { Patient, View } from "../types.js" */
/** @import { Contact } from "./types.js" */

/** @type {(view: View, patient: Patient, result: string) => Promise<void>} */
export async function keepContact({ store, sync }, { id: patient, study }, result) {
  const body = { patient, study, result, recorded_at: new Date().toISOString() };
  await store.write(() => queued(store, { type: "contact", study, patient, body }));
  sync.soon();
}

/**
 * An unsent contact is undone through the server too: it may have arrived, unacknowledged.
 * @type {(view: View, patient: Patient, contact: string) => Promise<void>}
 */
export async function undoContact({ store, sync }, { id: patient, study }, contact) {
  const about = { study, patient, needs: [contact] };
  await store.write(() => queued(store, { type: "undo", ...about, body: { contact } }));
  sync.soon();
}

/**
 * The server's and this phone's, oldest first, without those that were undone or refused.
 * @type {(history: History) => Contact[]}
 */
export function standingContacts({ contacts, items }) {
  const accepted = items.filter(({ state }) => state !== "rejected");
  const undone = new Set(accepted.map(({ body }) => body.contact));
  const unpulled = accepted
    .filter(({ id, type }) => type === "contact" && !contacts.some((row) => row.id === id))
    .map(({ id, study, patient, body, made_ms: ms }) => {
      return { id, study, patient, result: body.result, taken_at: new Date(ms).toISOString() };
    });
  return /** @type {Contact[]} */ ([...contacts, ...unpulled])
    .filter(({ id, undone_at: undoneAt }) => !undoneAt && !undone.has(id))
    .sort((a, b) => Date.parse(a.taken_at) - Date.parse(b.taken_at));
}
