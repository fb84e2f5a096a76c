/**
 * Finding what a server lost when it was put back to an earlier copy. A copy older than the
 * cursor is announced by the pull. A newer one is not, and shows only as rows that never arrive.
 */
import { isRefusal, knownRefusal } from "./consent.js";
import { changed, inOrder } from "./outbox.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Item } from "../types.js" */

/**
 * Edits, labels and undoings change another row, and have none of their own in the pull.
 * @param {Item} item
 */
const amends = ({ type }) => type === "edit" || type === "label" || type === "undo";

/**
 * Doubt all that was sent. Pulled rows stay, since this phone may hold the only copy; referrals
 * go, since the server opens them afresh under new ids.
 * @type {(store: Store, study: string) => Change[]}
 */
export function afterRestore(store, study) {
  const referrals = store.all("referrals").filter((referral) => referral.study === study);
  return [
    ...referrals.map(({ id }) => /** @type {Change} */ ({ table: "referrals", id })),
    ...doubted(store, study),
  ];
}

/**
 * Whether a pulled row did not come back after a restore, and is not this phone's to send again.
 * @type {(store: Store, row: { id: string, study: string, restores?: number }) => boolean}
 */
export const isLost = (store, { id, study, restores = 0 }) =>
  restores < (store.get("progress", study)?.restores_pulled ?? 0) && !store.get("outbox", id);

/**
 * A row that the next whole pull shows need not be sent again, which spares large recordings.
 * @type {(store: Store, study: string) => Change[]}
 */
export function doubted(store, study) {
  return store
    .all("outbox")
    .filter((item) => item.study === study && item.state !== "unsent")
    .filter((item) => !isRefusal(item.problem?.verdict))
    .map((item) => {
      const isRepeated = amends(item) && !knownRefusal(store, item);
      const state = isRepeated || item.state === "rejected" ? "unsent" : "sent";
      return changed(item, { state, acknowledgements: 0, problem: undefined });
    });
}

/** @type {(store: Store, item: Item) => Promise<boolean>} */
async function isShown(store, { type, patient, body }) {
  if (type === "undo") return Boolean((await store.load("contacts", body.contact))?.undone_at);
  if (type === "label") {
    return (await store.load("measurements", body.measurement_id))?.label === body.label;
  }
  const row = /** @type {Record<string, unknown>} */ ({ ...store.get("patients", patient) });
  return Object.entries(body.changes).every(([name, value]) => row[name] === value);
}

/**
 * After a whole pull, queue again whatever was acknowledged before it and did not come back.
 * @type {(store: Store, study: string) => Promise<boolean>}
 */
export async function resendMissing(store, study) {
  /** Patients with an amendment to repeat. Their later ones must follow it again, in order. */
  const repeating = new Set();
  let missing = false;
  await store.write(async () => {
    const changes = [];
    for (const item of inOrder(store)) {
      if (item.study !== study || item.state !== "sent") continue;
      // Acknowledged twice and still not shown: someone has changed the same thing since.
      const holds =
        amends(item) &&
        !repeating.has(item.patient) &&
        ((item.acknowledgements ?? 0) > 1 || (await isShown(store, item)));
      if (!holds) repeating.add(item.patient);
      const verdict = !holds && knownRefusal(store, item);
      missing ||= !holds && !verdict;
      changes.push(
        verdict
          ? changed(item, { state: "rejected", problem: { verdict } })
          : changed(item, { state: holds ? "confirmed" : "unsent" }),
      );
    }
    return changes;
  });
  return missing;
}
