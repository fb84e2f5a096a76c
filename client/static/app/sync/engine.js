/** When to sync, and one round of it: studies, push, pull, pages. */
import { Interrupted } from "./api.js";
import { believedNow } from "./clock.js";
import { dropExpired } from "./outbox.js";
import { fetchWantedPages, pullOwnResults } from "./pages.js";
import { pull } from "./pull.js";
import { progress, push, pushEmergencies } from "./push.js";
import { refreshDefinitions, refreshStudies } from "./studies.js";

/** @import { Store } from "../store/store.js" */
/** @import { Verdict } from "../types.js" */

const FIRST_WAIT_S = 1.5;
const LONGEST_WAIT_S = 300;

/**
 * Doubles with each try. The spread keeps a village's phones from all trying at once.
 * @type {(tries: number, retryAfterS?: number) => number}
 */
export function backOffS(tries, retryAfterS = 0) {
  const waitS = Math.min(FIRST_WAIT_S * 2 ** tries, LONGEST_WAIT_S);
  return Math.max(waitS * (0.75 + Math.random() / 4), retryAfterS);
}

/**
 * True if a large file was paused for the pull.
 * @type {(store: Store, asked: boolean) => Promise<boolean>}
 */
async function round(store, asked) {
  await refreshStudies(store);
  const isPaused = await push(store);
  for (const { id, role } of store.all("studies")) {
    if (role === "patient") {
      await pullOwnResults(store, id);
      continue;
    }
    await refreshDefinitions(store, id, asked);
    if (await pull(store, id)) {
      await push(store);
      await pull(store, id);
    }
    await fetchWantedPages(store, id);
  }
  await dropExpired(store);
  await store.set("synced_ms", believedNow(store));
  return isPaused;
}

/** Fires `change` when a round starts or ends. */
export class Sync extends EventTarget {
  running = false;
  /**
   * What ended the last round early, until the server takes something again.
   * @type {Verdict | "phone_error" | null}
   */
  trouble = null;
  #again = false;
  /** Someone asked, so the definitions are fetched however fresh they are. */
  #asked = false;
  #tries = 0;
  #timer = 0;

  /** @param {Store} store */
  constructor(store) {
    super();
    this.store = store;
  }

  /** Sync now, on reconnecting, and on coming back to the app. */
  start() {
    addEventListener("online", () => this.soon());
    addEventListener("offline", () => this.soon());
    document.addEventListener("visibilitychange", () => document.hidden || this.soon());
    this.soon();
  }

  /** After new work. A revoked token is not tried again until someone signs in or asks. */
  soon() {
    this.#tries = 0;
    if (this.trouble === "signed_out") return;
    // An emergency does not wait for a long upload or a first pull. The next round repeats a failure.
    if (this.running) pushEmergencies(this.store).catch(console.warn);
    void this.#run();
  }

  /** By the button, or after a new sign-in. */
  now() {
    this.#tries = 0;
    this.#asked = true;
    return this.#run();
  }

  async #run() {
    this.#again = this.running;
    if (this.running) return;
    clearTimeout(this.#timer);
    this.running = true;
    this.dispatchEvent(new Event("change"));
    const retryAfterS = await this.#attempt();
    this.running = false;
    this.dispatchEvent(new Event("change"));
    if (this.#again && !retryAfterS) return void this.#run();
    if (this.trouble === "signed_out") return;
    const waitS = this.#isUnfinished() ? backOffS(this.#tries++, retryAfterS) : LONGEST_WAIT_S;
    this.#timer = setTimeout(() => this.#run(), waitS * 1000);
  }

  /** @returns {Promise<number | undefined>} The seconds that the server asked to be left alone. */
  async #attempt() {
    const asked = this.#asked;
    const before = progress;
    this.#asked = false;
    // A round with a large file is long, and must not show the last one's trouble all the while.
    const noteProgress = () => {
      if (progress === before || !this.trouble) return;
      this.trouble = null;
      this.dispatchEvent(new Event("change"));
    };
    this.store.addEventListener("change", noteProgress);
    try {
      if (await round(this.store, asked)) this.#again = true;
      this.trouble = null;
    } catch (error) {
      this.trouble = error instanceof Interrupted ? error.reply.verdict : "phone_error";
      if (error instanceof Interrupted) return error.reply.retry_after_s;
      console.error(error);
    } finally {
      this.store.removeEventListener("change", noteProgress);
      // A link that keeps dropping, but carries something each time, is not one to back off from.
      if (progress > before) this.#tries = 0;
    }
  }

  #isUnfinished() {
    return (
      this.trouble !== null ||
      this.store.all("outbox").some(({ state }) => state === "unsent") ||
      this.store.all("progress").some(({ pending }) => pending.length)
    );
  }
}
