/** Recordings, encrypted a chunk at a time so that a long video is never whole in the page. */
import { seal, unseal } from "./cipher.js";
import { result, startingWith } from "./idb.js";

/** @import { Store } from "./store.js" */

const CHUNK_BYTES = 4 * 1024 * 1024;

/** @param {Store} store */
const chunksOf = (store) => store.database.transaction("chunks").objectStore("chunks");

/** @type {(store: Store, id: string, file: Blob) => Promise<void>} */
export async function saveRecording(store, id, file) {
  try {
    for (let start = 0; start < file.size; start += CHUNK_BYTES) {
      const place = `${id}/${start}`;
      const plain = await file.slice(start, start + CHUNK_BYTES).arrayBuffer();
      const sealed = await seal(store.key, place, plain);
      await store.commit((writing) => writing.objectStore("chunks").put(sealed, place));
    }
  } catch (error) {
    await deleteRecordings(store, [id]);
    throw error;
  }
}

/**
 * The browser holds the parts of a Blob outside the page, and may spill them to its disk.
 * @type {(store: Store, id: string, end: number, from?: number) => Promise<Blob | null>}
 */
export async function loadRecording(store, id, end, from = 0) {
  const parts = [];
  const first = from - (from % CHUNK_BYTES);
  for (let start = first; start < end;) {
    const place = `${id}/${start}`;
    const sealed = await result(chunksOf(store).get(place));
    if (!sealed) return null;
    const part = new Blob([await unseal(store.key, place, sealed)]);
    parts.push(part);
    start += part.size;
  }
  return new Blob(parts).slice(from - first, end - first);
}

/** @type {(store: Store, ids: string[]) => Promise<void>} */
export async function deleteRecordings(store, ids) {
  if (!ids.length) return;
  await store.commit((writing) => {
    for (const id of ids) writing.objectStore("chunks").delete(startingWith(`${id}/`));
  });
}

/**
 * Clear what a crash left between a recording and its row. Only safe before anything is saved.
 * @param {Store} store
 */
export async function deleteOrphans(store) {
  const places = await result(chunksOf(store).getAllKeys());
  const ids = new Set(places.map((place) => String(place).split("/")[0]));
  const orphans = [...ids].filter((id) => {
    const file = store.get("outbox", id)?.file;
    return !file || file.freed;
  });
  await deleteRecordings(store, orphans);
}
