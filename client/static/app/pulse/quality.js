/** Mirrors screening/ppg/quality.py. */
import {
  clip, diff, gradient, masked, max, mean, median, searchsorted, sorted, std, times,
} from "./arrays.js";
import { isArterial } from "./arterial.js";
import { C } from "./constants.js";
import { refineMaxima, runningMean } from "./filters.js";
import { templateCorrelations, windows } from "./likeness.js";
import { Pulse, runs } from "./pulse.js";

/** @import { Trace } from "./trace.js" */
/** @typedef {{ finding_hz: number, judging_hz: number, harmonics: number }} Bands */

/** @type {(trace: Trace, sign: number, beats: number[], bands: Bands) => Pulse | null} */
export function acceptedPulse(trace, sign, beats, bands) {
  const [pulse, skewness] = markTrusted(trace, sign, beats, bands);
  return pulse && isConvincing(pulse, skewness) && isArterial(pulse) ? pulse : null;
}

/**
 * @type {(trace: Trace, sign: number, beats: number[], bands: Bands) => [Pulse | null, number[]]}
 */
export function markTrusted(trace, sign, beats, bands) {
  if (beats.length <= C.FEWEST_INTERVALS) return [null, []];
  const intervals = diff(beats);
  const harmonicsHz = (bands.harmonics * C.RATE_HZ) / median(intervals);
  const wave = times(trace.band(clip(harmonicsHz, bands.judging_hz, C.HIGHEST_HZ)), sign);
  const slope = gradient(wave);
  const ofWave = skewnessByInterval(wave, beats);
  const skewness = skewnessByInterval(slope, beats).map((one, i) => pulseSkewness(one, ofWave[i]));
  const capped = skewness.map((one) => Math.min(one, 1));
  const local = runningMean(capped, C.LOCAL_BEATS);
  const most = max(local);
  if (most < C.REGULAR_SKEWNESS) return [null, []];
  const skewed = local.map((one) => one >= most / 3);
  const correlations = beatCorrelations(slope, beats, masked(intervals, skewed));
  const good = goodIntervals(trace, beats, slope, correlations);
  const trusted = longRuns(skewed.map((one, i) => one && good[i]));
  const places = refineMaxima(times(trace.normalisedSlope(bands.finding_hz), sign), beats);
  return [new Pulse(trace, sign, places, correlations, trusted), masked(skewness, trusted)];
}

/** @type {(ofSlope: number, ofWave: number) => number} */
export const pulseSkewness = (ofSlope, ofWave) => ofSlope + ofWave / 2;

/** @type {(slope: number[], beats: number[], intervals: number[]) => number[]} */
export function beatCorrelations(slope, beats, intervals) {
  const span = Math.min(sorted(intervals)[intervals.length >> 2], C.RATE_HZ);
  const [before, after] = times([C.COMPARED_BEFORE, C.COMPARED_AFTER], span).map(Math.trunc);
  return templateCorrelations(windows(slope, beats, before, after));
}

/** @type {(trace: Trace, beats: number[], slope: number[], correlations: number[]) => boolean[]} */
function goodIntervals(trace, beats, slope, correlations) {
  const size = beats.map((beat) => Math.log(Math.max(slope[beat], 1e-30)));
  const good = runningMean(size, C.LOCAL_BEATS).map((local, i) => {
    const noArtefact = size[i] - local < Math.log(C.ARTEFACT_STEEPNESS);
    return correlations[i] >= C.TRUSTED_BEAT_CORRELATION && noArtefact;
  });
  const gaps = diff(beats.map((beat) => searchsorted(trace.gaps, beat)));
  const longest = C.LONGEST_INTERVAL_S * C.RATE_HZ;
  return diff(beats).map((one, i) => good[i] && good[i + 1] && !gaps[i] && one <= longest);
}

/** @type {(mask: boolean[]) => boolean[]} */
function longRuns(mask) {
  const kept = mask.map(() => false);
  for (const [first, end] of runs(mask)) kept.fill(end - first >= C.SHORTEST_RUN, first, end);
  return kept;
}

/** @type {(signal: number[], beats: number[]) => number[]} */
const skewnessByInterval = (signal, beats) =>
  beats.slice(1).map((end, i) => {
    const part = signal.slice(beats[i], end);
    const first = mean(part);
    const second = mean(part.map((value) => value * value));
    const third = mean(part.map((value) => value * value * value));
    const variance = Math.max(second - first * first, 1e-30);
    return (third - first * (3 * second - 2 * first * first)) / variance ** 1.5;
  });

/** @type {(pulse: Pulse, skewness: number[]) => boolean} */
function isConvincing(pulse, skewness) {
  if (skewness.length < C.FEWEST_INTERVALS) return false;
  const isClean = pulse.meanCorrelation >= C.CLEAN_BEAT_CORRELATION;
  const neededS = isClean ? C.SHORTEST_CLEAN_S : C.SHORTEST_S;
  if (pulse.trustedS < Math.min(neededS, pulse.trace.durationS / 2)) return false;
  const capped = skewness.map((one) => Math.min(one, C.MOST_SKEWNESS));
  const error = std(capped, 1) / Math.sqrt(capped.length);
  const errors = C.STANDARD_ERRORS * (1 + (C.STANDARD_ERRORS ** 2 + 1) / (4 * (capped.length - 1)));
  const atLeast = mean(capped) - errors * error;
  const passes = pulse.regular
    ? atLeast >= C.REGULAR_SKEWNESS
    : atLeast >= C.IRREGULAR_SKEWNESS && pulse.meanCorrelation >= C.IRREGULAR_CORRELATION;
  return passes && pulse.heartRateBpm >= C.SLOWEST_BPM && pulse.heartRateBpm <= C.FASTEST_BPM;
}
