/** Sending the outbox, in order. An item that fails holds back only what depends on it. */
import { loadRecording } from "../store/recordings.js";
import { Interrupted, requestAs } from "./api.js";
import { believedNow } from "./clock.js";
import { inOrder, isBlocked, update } from "./outbox.js";

/** @import { Store } from "../store/store.js" */
/** @import { Item, Verdict } from "../types.js" */
/** @import { Reply } from "./api.js" */

/** @type {Record<Item["type"], (item: Item) => string>} */
const PATHS = {
  patient: () => "users/patients/",
  edit: ({ patient }) => `users/patients/${patient}/edits/`,
  measurement: ({ kind }) => `diagnostics/add_measurement/${kind}/clinician/`,
  analysis: () => "diagnostics/run_analysis/",
  diagnosis: () => "diagnostics/add_analysis/",
  label: () => "diagnostics/label_measurement/",
};

/**
 * What each verdict makes of an item. What is not found may yet come from another phone.
 * @type {Record<Verdict, Item["state"]>}
 */
const STATE_AFTER = {
  accepted: "sent",
  offline: "unsent",
  busy: "unsent",
  server_error: "unsent",
  signed_out: "unsent",
  not_found: "unsent",
  conflict: "rejected",
  erased: "rejected",
  consent_withdrawn: "rejected",
  refused: "rejected",
};

/**
 * Null if the recording is no longer on the phone.
 * @type {(store: Store, item: Item) => Promise<object | FormData | null>}
 */
async function bodyOf(store, { id, type, body, file }) {
  if (type !== "measurement") return { id, ...body };
  const recording = file && !file.freed && (await loadRecording(store, id, file.size));
  const metadata = { ...body.metadata, sent_at: new Date().toISOString() };
  if (!file) return { id, metadata, data: body.data };
  if (!recording) return null;
  const form = new FormData();
  form.set("id", id);
  form.set("metadata", JSON.stringify(metadata));
  form.set("data", JSON.stringify(body.data));
  form.set("file", recording, file.name);
  return form;
}

/** @type {(store: Store, item: Item) => Promise<Reply | null>} */
async function send(store, item) {
  const body = await bodyOf(store, item);
  if (!body) {
    await update(store, item.id, { state: "rejected", problem: { verdict: "recording_gone" } });
    return null;
  }
  const reply = await requestAs(store, PATHS[item.type](item), body);
  const { verdict, error } = reply;
  const outcome =
    verdict === "accepted"
      ? {
          problem: undefined,
          sent_ms: believedNow(store),
          acknowledgements: (item.acknowledgements ?? 0) + 1,
        }
      : { problem: { verdict, message: error?.message, fields: error?.fields } };
  await update(store, item.id, { state: STATE_AFTER[verdict], ...outcome });
  return reply;
}

/**
 * One lost connection may be one file too large for the link, so it takes two to end the round.
 * @param {Store} store
 */
export async function push(store) {
  let wasOffline = false;
  for (const { id } of inOrder(store)) {
    const item = store.get("outbox", id);
    if (item?.state !== "unsent" || isBlocked(store, item)) continue;
    const reply = await send(store, item);
    if (!reply) continue;
    const isOffline = reply.verdict === "offline";
    const mustStop = reply.verdict === "signed_out" || reply.verdict === "busy";
    if (mustStop || (isOffline && wasOffline)) throw new Interrupted(reply);
    wasOffline = isOffline;
  }
}
