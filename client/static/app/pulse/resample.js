/** Mirrors screening/signal/resample.py. */
import {
  abs, build, clip, cumsum, diff, interp, max, mean, median, min, searchsorted, sorted,
} from "./arrays.js";
import { C } from "./constants.js";
import { cubicAt } from "./filters.js";

/** @type {(samples: number[]) => number[]} */
export function standardise(samples) {
  const scaled = unitPeak(samples);
  const centre = median(scaled);
  return unitPeak(scaled.map((value) => value - centre));
}

/** @type {(samples: number[]) => number[]} */
function unitPeak(samples) {
  const peak = max(abs(samples)) || 1;
  return samples.map((value) => value / peak);
}

/** @type {(timeS: number[]) => number} */
export function samplingRateHz(timeS) {
  const stepsS = sorted(diff(timeS));
  const usualS = stepsS.slice(0, stepsS.length - Math.floor(stepsS.length / 50));
  return 1 / Math.max(mean(usualS), 1e-9);
}

/** @type {(timeS: number[], samples: number[], rateHz: number) => number[]} */
export function resample(timeS, samples, rateHz) {
  const elapsedS = timeS.map((time) => time - timeS[0]);
  const endS = elapsedS[elapsedS.length - 1];
  const gridS = build(Math.trunc(endS * rateHz + 1e-6) + 1, (i) => i / rateHz);
  const sourceHz = samplingRateHz(timeS);
  if (sourceHz < C.SPLINE_BELOW_SHARE * rateHz) {
    return spline(...merged(elapsedS, samples, C.BURST_SHARE / sourceHz), gridS);
  }
  const edgesS = build(gridS.length + 1, (i) => clip(i / rateHz - 0.5 / rateHz, 0, endS));
  return averages(elapsedS, samples, edgesS);
}

/** @type {(timeS: number[], samples: number[], burstS: number) => [number[], number[]]} */
function merged(timeS, samples, burstS) {
  const firsts = [...timeS.keys()].filter((i) => i === 0 || timeS[i] - timeS[i - 1] >= burstS);
  /** @type {(values: number[]) => number[]} */
  const means = (values) => firsts.map((first, i) => mean(values.slice(first, firsts[i + 1])));
  return [means(timeS), means(samples)];
}

/** @type {(timeS: number[], samples: number[], gridS: number[]) => number[]} */
function spline(timeS, samples, gridS) {
  const stepsS = diff(timeS);
  const chords = diff(samples).map((rise, i) => rise / stepsS[i]);
  const slopes = splineSlopes(stepsS, chords);
  const leaving = stepsS.map((step, i) => slopes[i] * step);
  const arriving = stepsS.map((step, i) => slopes[i + 1] * step);
  const indices = [...timeS.keys()];
  const [low, high] = [min(samples), max(samples)];
  return gridS.map((time) => {
    const value = cubicAt(samples, leaving, arriving, interp(time, timeS, indices));
    return clip(value, low - (high - low) / 4, high + (high - low) / 4);
  });
}

/** @type {(stepsS: number[], chords: number[]) => number[]} */
function splineSlopes(stepsS, chords) {
  const before = stepsS.slice(1).map((step, i) => step / (step + stepsS[i]));
  const guess = before.map((share, i) => share * chords[i] + (1 - share) * chords[i + 1]);
  const [first, last] = [chords[0], chords[chords.length - 1]];
  let slopes = [first].concat(guess, last);
  for (let round = 0; round < C.SPLINE_ITERATIONS; round++) {
    const inner = before.map(
      (share, i) => 1.5 * guess[i] - (share / 2) * slopes[i] - ((1 - share) / 2) * slopes[i + 2],
    );
    slopes = [first].concat(inner, last);
  }
  return slopes;
}

/** @type {(timeS: number[], samples: number[], edgesS: number[]) => number[]} */
function averages(timeS, samples, edgesS) {
  const stepsS = diff(timeS);
  const areas = cumsum(stepsS.map((step, i) => ((samples[i + 1] + samples[i]) * step) / 2));
  const upToEdges = edgesS.map((edge) => {
    const i = Math.min(searchsorted(timeS, edge, "right") - 1, stepsS.length - 1);
    const intoS = edge - timeS[i];
    const height = samples[i] + (samples[i + 1] - samples[i]) * (intoS / stepsS[i] / 2);
    return areas[i] + intoS * height;
  });
  return diff(upToEdges).map((area, i) => area / (edgesS[i + 1] - edgesS[i]));
}
