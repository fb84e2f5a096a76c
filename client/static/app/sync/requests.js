/** The three ways in which the outbox travels: in a batch, a file's part, or one item alone. */
import { loadRecording } from "../store/recordings.js";
import { requestAs, verdictOf } from "./api.js";
import { budgetBytes, contentOf, sendPacked, shrinkage } from "./link.js";

/** @import { Store } from "../store/store.js" */
/** @import { Item } from "../types.js" */
/** @import { Reply } from "./api.js" */

/** @type {Record<Item["type"], (item: Item) => string>} */
const PATHS = {
  patient: () => "users/patients/",
  edit: ({ patient }) => `users/patients/${patient}/edits/`,
  measurement: ({ kind }) => `diagnostics/add_measurement/${kind}/clinician/`,
  analysis: () => "diagnostics/run_analysis/",
  diagnosis: () => "diagnostics/add_analysis/",
  label: () => "diagnostics/label_measurement/",
  contact: () => "care/contacts/",
  undo: ({ body }) => `care/contacts/${body.contact}/undo/`,
};
/** On the wire, besides its file. */
const ITEM_BYTES = 200;
/** A minute of the camera's pulse is less, and goes whole. */
const LARGE_BYTES = 24 * 1024;

/**
 * About what an item takes on the wire.
 * @param {Item} item
 */
export const weightOf = ({ file }) => ITEM_BYTES + (file ? file.size / shrinkage(file) : 0);

/** @param {Item} item */
export const goesInParts = (item) => weightOf(item) > LARGE_BYTES;

/** Thrown when an item's recording is no longer on the phone. */
export class RecordingGone extends Error {
  /** @param {Item} item */
  constructor(item) {
    super(item.id);
    this.item = item;
  }
}

/** @type {(store: Store, item: Item, end: number, start?: number) => Promise<Blob>} */
async function recordingOf(store, item, end, start) {
  const recording = !item.file?.freed && (await loadRecording(store, item.id, end, start));
  if (!recording) throw new RecordingGone(item);
  return recording;
}

/**
 * The same by every way, so that an item which was cut off on one can be repeated on another.
 * @type {(item: Item) => Record<string, any>}
 */
function bodyOf({ id, type, body }) {
  const now = { sent_at: new Date().toISOString() };
  if (type === "measurement") return { id, metadata: { ...body.metadata, ...now }, data: body.data };
  return { id, ...body, ...(type === "contact" && now) };
}

/** @type {(store: Store, item: Item) => Promise<Reply>} */
export async function sendAlone(store, item) {
  const [path, body] = [PATHS[item.type](item), bodyOf(item)];
  if (!item.file) return requestAs(store, path, body);
  const form = new FormData();
  form.set("id", item.id);
  form.set("metadata", JSON.stringify(body.metadata));
  form.set("data", JSON.stringify(body.data));
  form.set("file", await recordingOf(store, item, item.file.size), item.file.name);
  return requestAs(store, path, form);
}

/** @type {(store: Store, item: Item) => Promise<object | undefined>} */
async function fileOf(store, item) {
  if (!item.file) return undefined;
  const { size } = item.file;
  // A long name was cut, perhaps through a character, which this mends.
  const name = (await new Blob([item.file.name]).text()).trim() || "recording";
  if (goesInParts(item)) return { name, size };
  return { name, ...contentOf(await (await recordingOf(store, item, size)).arrayBuffer()) };
}

/**
 * What came of the request and, if it was accepted, of each item: null if it was not tried.
 * @type {(store: Store, batch: Item[]) => Promise<{ whole: Reply, each?: (Reply | null)[] }>}
 */
export async function sendBatch(store, batch) {
  const ids = new Set(batch.map(({ id }) => id));
  const items = await Promise.all(
    batch.map(async (item) => ({
      id: item.id,
      path: PATHS[item.type](item),
      needs: item.needs.filter((id) => ids.has(id)),
      body: bodyOf(item),
      file: await fileOf(store, item),
    })),
  );
  const whole = await sendPacked(store, "sync/push/", { items });
  if (whole.verdict !== "accepted") return { whole };
  /** @type {{ id: string, status: number, body: any }[]} */
  const answers = Array.isArray(whole.body?.answers) ? whole.body.answers : [];
  // Other JSON is not the API's, and acknowledges nothing.
  if (batch.some(({ id }, index) => answers[index]?.id !== id)) {
    return { whole: { verdict: "offline" } };
  }
  const each = answers.map(({ status, body }) =>
    body.error?.code === "not_tried" ? null : { verdict: verdictOf(status, body), error: body.error },
  );
  return { whole, each };
}

/**
 * Send the part of an item's file that begins at `offset`. With none, only ask where to begin.
 * @type {(store: Store, item: Item, offset?: number) => Promise<Reply>}
 */
export async function sendPart(store, item, offset) {
  const { id, study, patient, file = { name: "", size: 0 } } = item;
  const about = { id, study, patient, size: file.size };
  if (file.freed) throw new RecordingGone(item);
  if (offset === undefined) return sendPacked(store, "sync/parts/", about);
  const end = Math.min(offset + budgetBytes * shrinkage(file), file.size);
  const bytes = await (await recordingOf(store, item, end, offset)).arrayBuffer();
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  const sha256 = Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return sendPacked(store, "sync/parts/", { ...about, offset, sha256, ...contentOf(bytes) });
}
