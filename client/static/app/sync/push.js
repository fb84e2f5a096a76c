/** Sending the outbox. An item that fails holds back only what depends on it. */
import { Interrupted } from "./api.js";
import { believedNow } from "./clock.js";
import { knownRefusal, refusalNoted } from "./consent.js";
import { RANKS, nextBatch } from "./order.js";
import { changed, isBlocked, update } from "./outbox.js";
import { RecordingGone, goesInParts, sendAlone, sendBatch, sendPart } from "./requests.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Item, Problem, Verdict } from "../types.js" */
/** @import { Reply } from "./api.js" */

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
/** After this long, large files make way for a pull, so that results do not wait for a video. */
const LARGE_FILES_MS = 60_000;

/**
 * Items on their way, each with its rank. One that has since become an emergency is sent again,
 * rather than wait for a request that may hang.
 */
const inFlight = new Set();
/** Rises whenever the server takes an item for the first time, or more of a file. */
export let progress = 0;

/** @type {(store: Store, item: Item, reply: Reply) => Change[]} */
function settled(store, item, { verdict, error }) {
  const notes = refusalNoted(store, item.patient, verdict);
  const now = store.get("outbox", item.id);
  // An emergency is sent beside a pull or another batch, which may have settled it already.
  if (now?.state !== "unsent") return notes;
  if (verdict === "accepted" && !now.acknowledgements) progress += 1;
  const outcome =
    verdict === "accepted"
      ? {
          problem: undefined,
          received_bytes: undefined,
          sent_ms: believedNow(store),
          acknowledgements: (now.acknowledgements ?? 0) + 1,
        }
      : { problem: { verdict, message: error?.message, fields: error?.fields } };
  return [changed(now, { state: STATE_AFTER[verdict], ...outcome }), ...notes];
}

/**
 * The server has answered about a part, so no item still waits because it cannot be reached.
 * @type {(store: Store, id: string, bytes: number) => Change[]}
 */
function partTaken(store, id, bytes) {
  return store.all("outbox").flatMap((item) => {
    if (item.state !== "unsent") return [];
    if (item.id === id) return [changed(item, { problem: undefined, received_bytes: bytes })];
    return item.problem?.verdict === "offline" ? [changed(item, { problem: undefined })] : [];
  });
}

/** One pass over the outbox. */
class Pass {
  /** The ids of the items that have had their turn. */
  tried = new Set();
  /** False once the server, or something on the way to it, would not take a batch or a part. */
  #takesBatches = true;
  /**
   * How much of each large file the server has.
   * @type {Map<string, number>}
   */
  #received = new Map();

  /** @param {Store} store */
  constructor(store) {
    this.store = store;
  }

  /**
   * Make one request for these items, or for the first of them.
   * @type {(batch: Item[]) => Promise<Reply | void>}
   */
  async send(batch) {
    const [first] = batch;
    for (const item of batch) {
      const refusal = knownRefusal(this.store, item);
      if (refusal) return this.#reject(item, refusal);
    }
    try {
      if (!this.#takesBatches) return await this.#settle(first, await sendAlone(this.store, first));
      const isWhole = (this.#received.get(first.id) ?? 0) >= (first.file?.size ?? 0);
      return await (goesInParts(first) && !isWhole ? this.#part(first) : this.#batch(batch));
    } catch (error) {
      if (!(error instanceof RecordingGone)) throw error;
      return this.#reject(error.item, "recording_gone");
    }
  }

  /** @type {(item: Item, verdict: Problem["verdict"]) => Promise<void>} */
  #reject({ id }, verdict) {
    this.tried.add(id);
    return update(this.store, id, { state: "rejected", problem: { verdict } });
  }

  /** @type {(item: Item, reply: Reply) => Promise<Reply>} */
  async #settle(item, reply) {
    this.tried.add(item.id);
    await this.store.write(() => settled(this.store, item, reply));
    return reply;
  }

  /** @type {(batch: Item[]) => Promise<Reply | void>} */
  async #batch(batch) {
    const { store, tried } = this;
    const { whole, each } = await sendBatch(store, batch);
    // Only an item's own answer can refuse it, so each is now asked for one.
    if (!each && !["offline", "busy", "signed_out"].includes(whole.verdict)) {
      this.#takesBatches = false;
      return;
    }
    const replies = each ?? batch.map((item) => (isBlocked(store, item) ? null : whole));
    // After a cut the others go on without the first, in case that one is the cause.
    for (const [index, { id }] of batch.entries()) if (!index || each?.[index]) tried.add(id);
    await store.write(() =>
      replies.flatMap((reply, index) => (reply ? settled(store, batch[index], reply) : [])),
    );
    return whole;
  }

  /** @type {(item: Item) => Promise<Reply | void>} */
  async #part(item) {
    const offset = this.#received.get(item.id);
    const reply = await sendPart(this.store, item, offset);
    const received = reply.body?.received;
    if (reply.verdict === "accepted") {
      const isAnswer = Number.isInteger(received) && received !== offset;
      if (!isAnswer) return this.#settle(item, { verdict: "offline" });
      if (received > (offset ?? Infinity)) progress += 1;
      this.#received.set(item.id, received);
      await this.store.write(() => partTaken(this.store, item.id, received));
      return reply;
    }
    // Either the patient or this route is missing, and the answer to a batch tells which.
    if (reply.verdict === "not_found") return this.#batch([item]);
    if (reply.verdict !== "refused") return this.#settle(item, reply);
    this.#takesBatches = false;
  }
}

/**
 * One lost connection may be one request too large for the link, so it takes two to end the round.
 * @param {Store} store
 * @returns {Promise<boolean>} Whether it paused in a large file, and should go on at once.
 */
export async function push(store, lastRank = RANKS.largeFile) {
  const pass = new Pass(store);
  const pauseMs = performance.now() + LARGE_FILES_MS;
  /** @type {(item: Item, rank: number) => boolean} */
  const mayGo = ({ id }, rank) =>
    rank <= lastRank && !pass.tried.has(id) && !inFlight.has(`${rank}/${id}`);
  let [wasOffline, largeRequests] = [false, 0];
  for (;;) {
    // Chosen afresh each time, since an emergency may be saved during a long push.
    const { batch, rank } = nextBatch(store, mayGo);
    if (!batch.length) return false;
    // The first request only asks where to go on from, and the second makes progress.
    if (goesInParts(batch[0]) && ++largeRequests > 2 && performance.now() > pauseMs) return true;
    const keys = batch.map(({ id }) => `${rank}/${id}`);
    keys.forEach((key) => inFlight.add(key));
    const reply = await pass.send(batch).finally(() => keys.forEach((key) => inFlight.delete(key)));
    if (!reply) continue;
    const isOffline = reply.verdict === "offline";
    const mustStop = reply.verdict === "signed_out" || reply.verdict === "busy";
    if (mustStop || (isOffline && wasOffline)) throw new Interrupted(reply);
    wasOffline = isOffline;
  }
}

/** @param {Store} store */
export const pushEmergencies = (store) => push(store, RANKS.emergencyFile);
