/** The time, on a phone whose clock may be wrong. Ages depend on it, and so do risk scores. */

/** @import { Store } from "../store/store.js" */

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
/** As on the server: clocks that differ by less agree. */
const TOLERANCE_MS = HOUR_MS / 4;
const LONGEST_OFFLINE_MS = 366 * DAY_MS;

/** @type {(store: Store, serverMs?: number) => Promise<void>} */
export async function noteServerTime(store, serverMs) {
  if (serverMs) await store.set("clock", { server_ms: serverMs, error_ms: Date.now() - serverMs });
}

/**
 * The phone's time, less its known error. If that is impossible, the last time the server gave.
 * @param {Store} store
 * @returns {number}
 */
export function believedNow(store) {
  const clock = store.get("settings", "clock");
  if (!clock) return Date.now();
  const errorMs = Math.abs(clock.error_ms) > TOLERANCE_MS ? clock.error_ms : 0;
  const possible = [Date.now() - errorMs, Date.now()].find(
    (ms) => ms > clock.server_ms - TOLERANCE_MS && ms < clock.server_ms + LONGEST_OFFLINE_MS,
  );
  return possible ?? clock.server_ms;
}

/** @param {Store} store */
export const clockIsWrong = (store) => Math.abs(believedNow(store) - Date.now()) > TOLERANCE_MS;

/**
 * The local day of a moment, as 2024-03-31.
 * @param {number} ms
 */
export function dayOf(ms) {
  return new Date(ms - new Date(ms).getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
