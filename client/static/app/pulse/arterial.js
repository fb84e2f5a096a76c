/** Mirrors screening/ppg/arterial.py. */
import {
  argmax, centred, diff, masked, max, mean, median, min, searchsorted, sorted, sum, take, times,
  transposed,
} from "./arrays.js";
import { C } from "./constants.js";
import { windows } from "./likeness.js";

/** @import { Pulse } from "./pulse.js" */

/** @type {(pulse: Pulse) => boolean} */
export function isArterial(pulse) {
  const span = Math.trunc(pulse.usualInterval);
  const lead = span >> 2;
  const rises = masked(pulse.beats, pulse.trusted).map(Math.round);
  const rows = windows(times(pulse.trace.samples, pulse.sign), rises, lead, span).map(centred);
  const instant = Math.trunc(C.INSTANT_S * C.RATE_HZ);
  /** @type {(row: number[]) => number} */
  const largestRise = (row) => max(row.slice(instant).map((value, i) => value - row[i]));
  const jump = median(rows.map(largestRise));
  const quarter = rows.length >> 2;
  const typical = transposed(rows).map((column) =>
    mean(sorted(column).slice(quarter, rows.length - quarter)),
  );
  const peak = lead + argmax(typical.slice(lead, 3 * lead));
  const height = typical[peak] - min(typical.slice(0, peak + 1));
  const fall = typical[peak] - min(typical.slice(peak));
  if (Math.min(fall, height) <= C.RISE_FALL_SHARE * Math.max(fall, height)) return false;
  if (jump > C.SPIKE_RATIO * height) return false;
  const share = largestRise(typical) / height;
  if (share < C.GRADUAL_RISE_SHARE) return true;
  const mayBeSteep = share < C.STEEP_RISE_SHARE || pulse.heartRateBpm > C.FAST_BPM;
  return mayBeSteep && risesOverTwoFrames(pulse);
}

/** @type {(pulse: Pulse) => boolean} */
function risesOverTwoFrames({ trace, sign, beats, trustedBeats, usualInterval }) {
  const changes = times(diff(trace.scaled), sign);
  const near = masked(beats, trustedBeats).map((i) => searchsorted(trace.timeS, trace.seconds(i)));
  const reach = Math.trunc(((usualInterval / C.RATE_HZ) * trace.sourceHz) / 3) + 1;
  const largest = windows(changes, near, reach, reach).map(
    (around, i) => near[i] - reach + argmax(around),
  );
  const beside = largest.map((i) => Math.max(take(changes, i - 1), take(changes, i + 1)));
  return sum(beside) > C.SECOND_FRAME_SHARE * sum(largest.map((i) => take(changes, i)));
}
