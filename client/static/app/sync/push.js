/** Sending the outbox, emergencies first. An item that fails holds back only what depends on it. */
import { loadRecording } from "../store/recordings.js";
import { Interrupted, requestAs } from "./api.js";
import { believedNow } from "./clock.js";
import { knownRefusal, refusalNoted } from "./consent.js";
import { changed, inOrder, isBlocked, update, visitsAhead } from "./outbox.js";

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
  contact: () => "care/contacts/",
  undo: ({ body }) => `care/contacts/${body.contact}/undo/`,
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
  if (type === "contact") return { id, ...body, sent_at: new Date().toISOString() };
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
  const refusal = knownRefusal(store, item);
  const body = !refusal && (await bodyOf(store, item));
  if (!body) {
    const verdict = refusal ?? "recording_gone";
    await update(store, item.id, { state: "rejected", problem: { verdict } });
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
  await store.write(() => {
    const now = store.get("outbox", item.id);
    // An emergency is sent beside a pull, which may have confirmed it already.
    const isOpen = now && now.state !== "confirmed";
    const settled = isOpen ? [changed(now, { state: STATE_AFTER[verdict], ...outcome })] : [];
    return [...settled, ...refusalNoted(store, item.patient, verdict)];
  });
  return reply;
}

/** The ids of the items on their way, so that none is sent twice at once. */
const inFlight = new Set();
/** The order of sending. */
const RANKS = { emergency: 0, emergencyFile: 1, usual: 2, corrected: 3 };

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
  function rankOf({ id, patient, file }) {
    if (urgent.has(patient)) return file ? RANKS.emergencyFile : RANKS.emergency;
    return corrected.has(id) ? RANKS.corrected : RANKS.usual;
  }
  return items
    .filter((item) => item.state === "unsent" && !isBlocked(store, item) && !inFlight.has(item.id))
    .map((item) => ({ item, rank: rankOf(item) }))
    .sort((a, b) => a.rank - b.rank);
}

/**
 * One lost connection may be one file too large for the link, so it takes two to end the round.
 * @param {Store} store
 */
export async function push(store, lastRank = RANKS.corrected) {
  const tried = new Set();
  // Chosen afresh each time, since an emergency may be saved during a long push.
  const next = () =>
    ranked(store).find(({ item, rank }) => rank <= lastRank && !tried.has(item.id))?.item;
  let wasOffline = false;
  for (let item = next(); item; item = next()) {
    const { id } = item;
    tried.add(id);
    inFlight.add(id);
    const reply = await send(store, item).finally(() => inFlight.delete(id));
    if (!reply) continue;
    const isOffline = reply.verdict === "offline";
    const mustStop = reply.verdict === "signed_out" || reply.verdict === "busy";
    if (mustStop || (isOffline && wasOffline)) throw new Interrupted(reply);
    wasOffline = isOffline;
  }
}

/** @param {Store} store */
export const pushEmergencies = (store) => push(store, RANKS.emergencyFile);
