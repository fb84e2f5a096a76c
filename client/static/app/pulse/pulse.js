/** Mirrors screening/ppg/pulse.py. */
import { diff, masked, mean, median, sum } from "./arrays.js";
import { isRegular } from "./beats.js";
import { C } from "./constants.js";

/** @import { Trace } from "./trace.js" */

export class Pulse {
  /** @type {Pulse | null} */
  recount = null;

  /**
   * @param {Trace} trace
   * @param {number} sign
   * @param {number[]} beats
   * @param {number[]} correlations
   * @param {boolean[]} trusted
   */
  constructor(trace, sign, beats, correlations, trusted) {
    this.trace = trace;
    this.sign = sign;
    this.beats = beats;
    this.correlations = correlations;
    this.trusted = trusted;
    this.intervalsMs = diff(beats).map((one, i) => (trusted[i] ? one * (1000 / C.RATE_HZ) : NaN));
    this.trustedIntervals = masked(diff(beats), trusted);
    this.usualInterval = median(this.trustedIntervals);
    this.regular = isRegular(this.trustedIntervals);
    this.trustedBeats = beats.map((_, i) => Boolean(trusted[i - 1] || trusted[i]));
    this.trustedS = sum(this.trustedIntervals) / C.RATE_HZ;
    this.coverage = Math.min(this.trustedS / (trace.durationS - this.usualInterval / C.RATE_HZ), 1);
  }

  get meanCorrelation() {
    return mean(masked(this.correlations, this.trustedBeats));
  }

  get quality() {
    return this.coverage * Math.max(this.meanCorrelation, 0);
  }

  /** @returns {number} */
  get heartRateBpm() {
    if (this.recount) return this.recount.heartRateBpm;
    const intervals = diff(this.beats).filter((interval, i) => {
      const correlation = Math.min(this.correlations[i], this.correlations[i + 1]);
      const limit = correlation >= C.CERTAIN_CORRELATION ? C.MISSED_SHARE : C.MISPLACED_SHARE;
      const isOdd = this.regular && Math.abs(interval / this.usualInterval - 1) >= limit;
      return this.trusted[i] && !isOdd;
    });
    return (60 * C.RATE_HZ) / mean(intervals);
  }
}

/** @type {(mask: boolean[]) => [first: number, end: number][]} */
export const runs = (mask) =>
  mask.flatMap((value, first) =>
    value && !mask[first - 1] ? [[first, [...mask, false].indexOf(false, first)]] : [],
  );
