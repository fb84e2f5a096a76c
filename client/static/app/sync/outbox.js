/** The ordered list of this phone's writes. One leaves it only when confirmed, or by a person. */
import { deleteRecordings } from "../store/recordings.js";
import { DAY_MS, believedNow } from "./clock.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Item } from "../types.js" */
/** @typedef {Pick<Item, "type" | "study" | "patient" | "body"> & Partial<Item>} NewItem */

/** Sent items are kept this long, to be sent again if the server is put back to a backup. */
export const KEPT_DAYS = 30;

/** @param {Store} store */
export const inOrder = (store) => store.all("outbox").sort((a, b) => a.number - b.number);

/** @param {Item | undefined} item */
export const isUnsent = (item) => item?.state === "unsent" || item?.state === "rejected";

/** @type {(store: Store, item: Item) => boolean} */
export const isBlocked = (store, item) =>
  item.needs.some((id) => isUnsent(store.get("outbox", id)));

/**
 * The visit that an item belongs to. Release 0.1 made one by asking for an analysis.
 * @type {(item: Item) => string | undefined}
 */
export const visitIdOf = ({ id, type, body }) => (type === "analysis" ? id : body.metadata?.visit);

/**
 * The newest item of each visit that the server has not yet judged whole. Its `outcome` is the visit's.
 * @type {(store: Store) => Item[]}
 */
export function visitsAhead(store) {
  const pending = new Set(store.all("progress").flatMap((progress) => progress.pending));
  const items = inOrder(store).filter((item) => item.outcome);
  const unconfirmed = new Set(items.filter(({ state }) => state !== "confirmed").map(visitIdOf));
  return [...new Map(items.map((item) => [visitIdOf(item), item]))]
    .filter(([visit = ""]) => unconfirmed.has(visit) || pending.has(visit))
    .map(([, item]) => item);
}

/** @type {(item: Item, changes?: Partial<Item>) => Change & { value: Item }} */
export const changed = (item, changes) => ({
  table: "outbox",
  id: item.id,
  value: { ...item, ...changes },
});

/** @type {(item: Item) => Change} */
export const dropped = ({ id }) => ({ table: "outbox", id });

/**
 * The changes that put new items at the end. Each waits for its patient's registration.
 * @param {Store} store
 * @param {NewItem[]} items
 */
export function queued(store, ...items) {
  const last = store.all("outbox").reduce((most, item) => Math.max(most, item.number), 0);
  return items.map((item, index) =>
    changed({
      id: crypto.randomUUID(),
      number: last + index + 1,
      state: "unsent",
      made_ms: believedNow(store),
      ...item,
      needs: item.type === "patient" ? [] : [item.patient, ...(item.needs ?? [])],
    }),
  );
}

/** @type {(store: Store, id: string, changes: Partial<Item>) => Promise<void>} */
export function update(store, id, changes) {
  return store.write(() => {
    const item = store.get("outbox", id);
    return item ? [changed(item, changes)] : [];
  });
}

/**
 * What discarding an item takes with it, and what can go on without it.
 * @type {(store: Store, id: string) => { lost: Item[], mended: Item[] }}
 */
export function dependants(store, id) {
  const waiting = inOrder(store).filter((item) => isUnsent(item) && item.needs.includes(id));
  /** @param {Item} item */
  const survives = ({ type, patient, body }) =>
    patient !== id &&
    type !== "label" &&
    type !== "undo" &&
    (type !== "analysis" || body.measurement_ids.length > 1);
  return { lost: waiting.filter((item) => !survives(item)), mended: waiting.filter(survives) };
}

/** @type {(item: Item, id: string) => Change} */
function without(item, id) {
  const ids = item.body.measurement_ids?.filter((/** @type {string} */ other) => other !== id);
  const needs = item.needs.filter((other) => other !== id);
  return changed(item, { needs, body: { ...item.body, measurement_ids: ids } });
}

/** @type {(store: Store, id: string) => Promise<void>} */
export async function discard(store, id) {
  /** @type {Item[]} */
  let gone = [];
  await store.write(() => {
    const item = store.get("outbox", id);
    if (!item || !isUnsent(item)) return [];
    const { lost, mended } = dependants(store, id);
    gone = [item, ...lost];
    return [...gone.map(dropped), ...mended.map((other) => without(other, id))];
  });
  await deleteFiles(store, gone);
}

/** @type {(store: Store, items: Item[]) => Promise<void>} */
export function deleteFiles(store, items) {
  const ids = items.filter((item) => item.file).map((item) => item.id);
  return deleteRecordings(store, ids);
}

/**
 * Recordings that the server is known to hold.
 * @param {Store} store
 */
export function freeable(store) {
  return store
    .all("outbox")
    .filter(({ state, file }) => state === "confirmed" && file && !file.freed);
}

/** @param {Store} store */
export async function freeSpace(store) {
  /** @type {Item[]} */
  let items = [];
  await store.write(() => {
    items = freeable(store);
    return items.map((item) => changed(item, { file: item.file && { ...item.file, freed: true } }));
  });
  await deleteFiles(store, items);
}

/**
 * Call only after a whole round, when the server's time is fresh and any restore is known.
 * @param {Store} store
 */
export async function dropExpired(store) {
  const oldestMs = believedNow(store) - KEPT_DAYS * DAY_MS;
  const expired = store
    .all("outbox")
    .filter((item) => !isUnsent(item) && (item.sent_ms ?? Infinity) < oldestMs)
    .filter((item) => item.state === "confirmed" || !store.get("studies", item.study));
  await store.write(() => expired.map(dropped));
  await deleteFiles(store, expired);
}
