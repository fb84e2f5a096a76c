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
export function believedNow(store, phoneMs = Date.now()) {
  const clock = store.get("settings", "clock");
  if (!clock) return phoneMs;
  const errorMs = Math.abs(clock.error_ms) > TOLERANCE_MS ? clock.error_ms : 0;
  const possible = [phoneMs - errorMs, phoneMs].find(
    (ms) => ms > clock.server_ms - TOLERANCE_MS && ms < clock.server_ms + LONGEST_OFFLINE_MS,
  );
  return possible ?? clock.server_ms;
}

/** @param {Store} store */
export const clockIsWrong = (store) => Math.abs(believedNow(store) - Date.now()) > TOLERANCE_MS;

/** @type {(timeZone?: string) => Intl.DateTimeFormat} */
const dayFormat = (timeZone) =>
  new Intl.DateTimeFormat("en", { timeZone, year: "numeric", month: "2-digit", day: "2-digit" });
let days = dayFormat();
/**
 * The study's. Until the study names one that this browser knows, the phone's own is used.
 * @type {string | undefined}
 */
export let timeZone;

/** @param {string} [zone] */
export function useTimeZone(zone) {
  if (zone === timeZone) return;
  try {
    [days, timeZone] = [dayFormat(zone), zone];
  } catch {
    [days, timeZone] = [dayFormat(), undefined];
  }
}

/**
 * The day of a moment in the study's time zone, as 2024-03-31.
 * @param {number} ms
 */
export function dayOf(ms) {
  const parts = Object.fromEntries(days.formatToParts(ms).map(({ type, value }) => [type, value]));
  return `${parts.year}-${parts.month}-${parts.day}`;
}

/** @type {(ms: number, count: number) => string} */
export const dayAfter = (ms, count) =>
  new Date(Date.parse(dayOf(ms)) + count * DAY_MS).toISOString().slice(0, 10);
