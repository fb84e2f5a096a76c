/** Mirrors screening/ppg/jumps.py. */
import { abs, cumsum, diff, interp, quantile } from "./arrays.js";
import { C } from "./constants.js";
import { Trace } from "./trace.js";

/** @type {(trace: Trace) => Trace | null} */
export function withoutJumps(trace) {
  const changes = diff(trace.scaled);
  const limit = C.JUMP_RATIO * quantile(abs(changes), 1 - C.RISING_SHARE);
  const places = [...changes.keys()].filter((i) => Math.abs(changes[i]) <= limit);
  if (places.length === changes.length) return null;
  const kept = places.map((i) => changes[i]);
  const smooth = changes.map((_, i) => interp(i, places, kept));
  return new Trace(trace.name, trace.timeS, cumsum(smooth));
}
