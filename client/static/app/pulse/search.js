/** Mirrors screening/ppg/search.py. */
import { argmax, gradient, mean, times } from "./arrays.js";
import { findBeats, isRegular, withEarlyBeats } from "./beats.js";
import { C } from "./constants.js";
import { withoutJumps } from "./jumps.js";
import { acceptedPulse, beatCorrelations, markTrusted, pulseSkewness } from "./quality.js";
import { normalised } from "./trace.js";

/** @import { Pulse } from "./pulse.js" */
/** @import { Trace } from "./trace.js" */

/** @type {(channels: Trace[]) => Pulse | null} */
export function bestPulse(channels) {
  const asRecorded = clearest(channels);
  if (asRecorded) return asRecorded;
  const pulse = clearest(channels.flatMap((trace) => withoutJumps(trace) ?? []));
  return pulse?.regular && pulse.meanCorrelation >= C.WITHOUT_JUMPS_CORRELATION ? pulse : null;
}

/** @type {(channels: Trace[]) => Trace[]} */
export const smoothestFirst = (channels) =>
  [...channels].sort((a, b) => a.roughness - b.roughness || 0);

/** @type {(channels: Trace[]) => Pulse | null} */
function clearest(channels) {
  for (const flip of [1, -1]) {
    for (const search of [inWideBands, inNarrowBands]) {
      /** @type {Pulse[]} */
      const found = [];
      for (const trace of smoothestFirst(channels)) {
        const isNoise = trace.roughness > C.NOISE_ROUGHNESS;
        if (found.length && (merit(found[0]) >= C.ENOUGH_MERIT || isNoise)) break;
        const pulse = search(trace, flip * likelySign(trace));
        if (pulse) found.push(pulse);
      }
      if (found.length) return withRecount(found[argmax(found.map(merit))]);
    }
  }
  return null;
}

/** @type {(pulse: Pulse) => number} */
const merit = (pulse) => pulse.coverage * Math.max(pulse.meanCorrelation, 0) ** 4;

/** @type {(trace: Trace) => number} */
export function likelySign(trace) {
  /** @type {(signal: number[]) => number} */
  const meanCube = (signal) => mean(signal.map((value) => value * value * value));
  let skewness = meanCube(trace.normalisedSlope(C.WIDE.finding_hz));
  if (Math.abs(skewness) <= C.CLEAR_POLARITY_SKEWNESS) {
    skewness = pulseSkewness(skewness, meanCube(normalised(trace.band(C.WIDE.finding_hz))));
  }
  return skewness >= 0 ? 1 : -1;
}

/** @type {(trace: Trace, sign: number) => Pulse | null} */
function inWideBands(trace, sign) {
  const slope = times(trace.normalisedSlope(C.WIDE.finding_hz), sign);
  const beats = findBeats(slope);
  const pulse = acceptedPulse(trace, sign, beats, C.WIDE);
  if (!pulse || pulse.meanCorrelation < C.CLEAN_BEAT_CORRELATION || pulse.regular) return pulse;
  return acceptedPulse(trace, sign, withEarlyBeats(beats, slope), C.WIDE) ?? pulse;
}

/** @type {(trace: Trace, sign: number) => Pulse | null} */
function inNarrowBands(trace, sign) {
  const beats = findBeats(times(trace.normalisedSlope(C.NARROW.finding_hz), sign));
  const pulse = acceptedPulse(trace, sign, beats, C.NARROW);
  if (!pulse || pulse.coverage < C.NARROW_COVERAGE) return null;
  if (!isRegular(pulse.trustedIntervals, C.NARROW_REGULAR_SHARE)) return null;
  const slope = times(gradient(trace.band(C.WIDE.judging_hz)), sign);
  pulse.correlations = beatCorrelations(slope, beats, pulse.trustedIntervals);
  return pulse;
}

/** @type {(pulse: Pulse) => Pulse} */
function withRecount(pulse) {
  if (pulse.coverage >= C.RECOUNT_COVERAGE || !pulse.regular) return pulse;
  const beats = findBeats(times(pulse.trace.normalisedSlope(C.NARROW.finding_hz), pulse.sign));
  const [recount] = markTrusted(pulse.trace, pulse.sign, beats, C.NARROW);
  if (!recount || recount.trustedS <= pulse.trustedS || !recount.regular) return pulse;
  const agrees = Math.abs(recount.heartRateBpm / pulse.heartRateBpm - 1) < C.RECOUNT_TOLERANCE;
  if (agrees) pulse.recount = recount;
  return pulse;
}
