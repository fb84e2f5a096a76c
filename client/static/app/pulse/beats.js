/** Mirrors screening/ppg/beats.py. */
import { count, diff, masked, median, searchsorted, sorted, sum, take } from "./arrays.js";
import { C } from "./constants.js";
import { localMaxima } from "./filters.js";
import { windows } from "./likeness.js";

/** @type {(slope: number[]) => number[]} */
export function findBeats(slope) {
  const all = rises(slope);
  const isBeat = unmasked(all, slope);
  const found = masked(all, isBeat);
  if (found.length < C.FEWEST_BEATS) return found;
  const beats = withoutDiastolicWaves(found, slope);
  if (isRegular(diff(beats), 1)) return beats;
  const others = all.filter((_, i) => !isBeat[i]);
  const corrected = withMissed(withoutExtras(beats, slope), others, slope);
  return isRegular(diff(corrected)) ? corrected : beats;
}

/** @type {(intervals: number[], share?: number) => boolean} */
export function isRegular(intervals, share = C.REGULAR_SHARE) {
  const usual = median(intervals);
  const ordinary = count(intervals, (one) => Math.abs(one / usual - 1) < C.ORDINARY_SHARE);
  return ordinary >= share * intervals.length;
}

/** @type {(beats: number[], slope: number[]) => number[]} */
export function withEarlyBeats(beats, slope) {
  const every = Math.floor(beats.length / C.SAMPLED_BEATS) + 1;
  const some = beats.filter((_, i) => i % every === 0);
  const early = rises(slope).filter((rise) => {
    const following = searchsorted(beats, rise);
    const previous = take(beats, following - 1);
    const [lag, lead] = [rise - previous, take(beats, following) - rise];
    if (Math.min(lag, lead) <= C.EARLIEST_S * C.RATE_HZ || lag >= C.RATE_HZ) return false;
    const usual = Math.max(secondRise(some, slope, lag), 0);
    return slope[rise] / slope[previous] - usual > C.EARLY_STEEPNESS;
  });
  return sorted(beats.concat(early));
}

/** @type {(slope: number[]) => number[]} */
const rises = (slope) => localMaxima(slope).filter((i) => slope[i] > C.LEAST_STEEPNESS);

/** @type {(beats: number[], slope: number[], lag: number) => number} */
const secondRise = (beats, slope, lag) =>
  sorted(beats.map((beat) => take(slope, beat + lag) / slope[beat]))[Math.floor(beats.length / 3)];

/** @type {(all: number[], slope: number[]) => boolean[]} */
function unmasked(all, slope) {
  const { MASKING, MASKING_NEIGHBOURS, RATE_HZ } = C;
  /** @type {(rise: number, other: number) => boolean} */
  const isMasked = (rise, other) => {
    const [leadS, ratio] = [(rise - other) / RATE_HZ, slope[other] / slope[rise]];
    return MASKING.some(
      (/** @type {number[]} */ [steeper, beforeS, afterS]) =>
        ratio > steeper && leadS < beforeS && leadS > -afterS,
    );
  };
  return all.map((rise, i) => {
    const near = all.slice(Math.max(i - MASKING_NEIGHBOURS, 0), i + MASKING_NEIGHBOURS + 1);
    return !near.some((other) => isMasked(rise, other));
  });
}

/** @type {(beats: number[], slope: number[]) => number[]} */
function withoutDiastolicWaves(beats, slope) {
  const lags = diff(beats);
  // Entry i is about beat i + 1, which ends interval i.
  const diastolic = lags.slice(1).map((next, i) => {
    const isSoon = lags[i] < C.DIASTOLIC_LAG * next;
    const limit = isSoon ? C.DIASTOLIC_STEEPNESS : C.LATE_DIASTOLIC_STEEPNESS;
    return slope[beats[i + 1]] / slope[beats[i]] < limit;
  });
  if (!diastolic.includes(true)) return beats;
  const lag = Math.trunc(median(masked(lags, diastolic)));
  const systolic = beats.filter((_, i) => !diastolic[i - 1]);
  if (lag > C.LATEST_DIASTOLIC_SHARE * median(diff(systolic))) return beats;
  if (secondRise(systolic, slope, lag) < C.SECOND_RISE_STEEPNESS) return beats;
  const reach = Math.floor(C.RATE_HZ / 5);
  const widths = windows(slope, systolic, reach, reach).map((around, i) =>
    count(around, (value) => value > slope[systolic[i]] / 2),
  );
  const riseWidth = sum(widths) / systolic.length;
  const latest = Math.max(C.LATEST_DIASTOLIC_S * C.RATE_HZ, C.LATEST_DIASTOLIC_WIDTHS * riseWidth);
  return lag < latest ? systolic : beats;
}

/** @type {(beats: number[], slope: number[]) => number[]} */
function withoutExtras(beats, slope) {
  const usual = median(diff(beats));
  return beats.filter((beat, i) => {
    if (i === 0 || i === beats.length - 1) return true;
    const [before, after] = [beats[i - 1], beats[i + 1]];
    const splits = after - before < (1 + C.ORDINARY_SHARE) * usual;
    return !(splits && slope[beat] < C.EXTRA_STEEPNESS * Math.min(slope[before], slope[after]));
  });
}

/** @type {(beats: number[], others: number[], slope: number[]) => number[]} */
function withMissed(beats, others, slope) {
  const usual = median(diff(beats));
  /** @type {Map<number, number>} */
  const steepest = new Map();
  for (const rise of others) {
    const following = searchsorted(beats, rise);
    const [before, after] = [rise - take(beats, following - 1), take(beats, following) - rise];
    const offset = Math.max(Math.abs(before - usual), Math.abs(after - usual));
    const rival = steepest.get(following);
    const isSteepest = rival === undefined || slope[rise] > slope[rival];
    if (offset < C.ORDINARY_SHARE * usual && isSteepest) steepest.set(following, rise);
  }
  return sorted([...beats, ...steepest.values()]);
}
