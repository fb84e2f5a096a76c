/** Which items go next: emergencies first, and large files last. */
import { budgetBytes } from "./link.js";
import { inOrder, isUnsent, visitsAhead } from "./outbox.js";
import { goesInParts, weightOf } from "./requests.js";

/** @import { Store } from "../store/store.js" */
/** @import { Item } from "../types.js" */

/** The order of sending. A batch is of one rank, so an emergency's is small. */
export const RANKS = {
  emergency: 0,
  emergencyFile: 1,
  usual: 2,
  corrected: 3,
  emergencyLargeFile: 4,
  largeFile: 5,
};
/** The most that the server takes in one request. */
const MOST_ITEMS = 100;

/**
 * All the work on an urgent patient goes first, since their registration and history are needed
 * too. A mistake goes after its correction, so that it raises no alarm on the way.
 * @type {(store: Store) => { item: Item, rank: number }[]}
 */
function ranked(store) {
  const items = inOrder(store);
  const emergencies = visitsAhead(store).filter(({ outcome }) => outcome === "urgent");
  const urgent = new Set(emergencies.map(({ patient }) => patient));
  const corrected = new Set(items.map(({ body }) => body.metadata?.replaces));
  /** @param {Item} item */
  function rankOf(item) {
    const isUrgent = urgent.has(item.patient);
    if (goesInParts(item)) return isUrgent ? RANKS.emergencyLargeFile : RANKS.largeFile;
    if (isUrgent) return item.file ? RANKS.emergencyFile : RANKS.emergency;
    return corrected.has(item.id) ? RANKS.corrected : RANKS.usual;
  }
  return items
    .filter(({ state }) => state === "unsent")
    .map((item) => ({ item, rank: rankOf(item) }))
    .sort((a, b) => a.rank - b.rank);
}

/**
 * As many items as the link should carry at once, each after all that it needs. A large file is
 * alone in its batch.
 * @param {Store} store
 * @param {(item: Item, rank: number) => boolean} mayGo
 * @returns {{ batch: Item[], rank: number }}
 */
export function nextBatch(store, mayGo) {
  /** @type {Map<string, Item>} */
  const batch = new Map();
  let [batchRank, bytes] = [NaN, 0];
  for (const { item, rank } of ranked(store)) {
    const waits = item.needs.some((id) => isUnsent(store.get("outbox", id)) && !batch.has(id));
    if (waits || !mayGo(item, rank)) continue;
    bytes += weightOf(item);
    const isFull = bytes > budgetBytes || batch.size === MOST_ITEMS || goesInParts(item);
    if (batch.size && (isFull || rank !== batchRank)) break;
    batch.set(item.id, item);
    batchRank = rank;
  }
  return { batch: [...batch.values()], rank: batchRank };
}
