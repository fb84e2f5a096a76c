/**
 * Whether the last few seconds of a trace hold a pulse. This only guides the person recording:
 * the server makes the measurement. Beats are judged by shape, never by even spacing, so that an
 * irregular rhythm can be recorded too.
 */

/** @typedef {{ verdict: "steady" | "moving" | "weak", bpm?: number, likeness: number }} Pulse */

export const WINDOW_S = 6;
const RATE_HZ = 30;
export const WINDOW_SAMPLES = WINDOW_S * RATE_HZ;
/** Beats are at least this many samples apart: 200 a minute. */
const CLOSEST_BEATS = 9;
const [SLOWEST_BPM, FEWEST_BEATS] = [30, 3];
/** An upstroke must be this share of a typical one, or it is the wave that follows a beat. */
const UPSTROKE_SHARE = 0.55;
/** The samples compared on either side of an upstroke. */
const [BEFORE, AFTER] = [5, 10];
const LEAST_LIKENESS = 0.88;
/** The most sample-to-sample jitter, as a share of the pulse. White noise has over 1. */
const MOST_JITTER = 0.5;
/** A change of exposure is one step: this share of the swing, and this many usual steps. */
const [STEP_SHARE, STEP_SIZE] = [0.62, 8];
/** A swing this many times the usual one is a movement. */
const JOLT = 3;

/** @param {number[]} values */
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
/** @param {number[]} values */
const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));
/** @type {(values: number[], share: number) => number} */
const quantile = (values, share) =>
  [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
/** @type {(a: number[], b: number[]) => number[]} */
const minus = (a, b) => a.map((value, i) => value - b[i]);

/** @type {(values: number[], reach: number) => number[]} */
const smoothed = (values, reach) =>
  values.map((_, i) => mean(values.slice(Math.max(0, i - reach), i + reach + 1)));

/**
 * The last window on an even grid: the mean of the samples in each step, or else between two.
 * @type {(times: number[], values: number[]) => number[]}
 */
function evenly(times, values) {
  const endS = times[times.length - 1];
  const grid = [];
  let i = times.length - 1;
  for (let step = 0; step < WINDOW_SAMPLES && i > 0; step++) {
    const atS = endS - step / RATE_HZ;
    const newest = i;
    while (i > 0 && times[i - 1] >= atS) i--;
    if (i === 0) break;
    const share = (times[i] - atS) / (times[i] - times[i - 1]);
    const between = values[i] + share * (values[i - 1] - values[i]);
    grid.push(newest - i > 2 ? mean(values.slice(i, newest)) : between);
  }
  return grid.reverse();
}

/**
 * The last window without its drift and jitter, for drawing.
 * @type {(times: number[], values: number[]) => number[]}
 */
export function waveOf(times, values) {
  return withoutDrift(evenly(times, values));
}

/** @param {number[]} even */
const withoutDrift = (even) => minus(smoothed(even, 1), smoothed(even, RATE_HZ / 2));

/**
 * The index of each beat's steepest rise.
 * @param {number[]} wave
 */
function upstrokes(wave) {
  const slope = wave.map((_, i) => (wave[i + 1] ?? wave[i]) - (wave[i - 1] ?? wave[i]));
  const least = UPSTROKE_SHARE * quantile(slope, 0.97);
  return [...slope.keys()].filter((i) => {
    const near = slope.slice(Math.max(0, i - CLOSEST_BEATS), i + CLOSEST_BEATS);
    return slope[i] > least && slope[i] === Math.max(...near) && slope[i] !== slope[i - 1];
  });
}

/**
 * The mean correlation of each beat with the sum of the others.
 * @type {(wave: number[], beats: number[]) => number}
 */
function likenessOf(wave, beats) {
  const shapes = beats
    .filter((i) => i >= BEFORE && i + AFTER <= wave.length)
    .map((i) => wave.slice(i - BEFORE, i + AFTER))
    .map((shape) => minus(shape, Array(shape.length).fill(mean(shape))));
  if (shapes.length < FEWEST_BEATS) return 0;
  const total = shapes[0].map((_, i) => shapes.reduce((sum, shape) => sum + shape[i], 0));
  const correlations = shapes.map((shape) => {
    const others = minus(total, shape);
    return mean(shape.map((value, i) => value * others[i])) / (rms(shape) * rms(others)) || 0;
  });
  return mean(correlations);
}

/**
 * @param {number[]} times In seconds, rising.
 * @param {number[]} values With the pulse pointing either way.
 * @returns {Pulse}
 */
export function judgePulse(times, values) {
  const even = evenly(times, values);
  const plain = withoutDrift(even);
  const jitter = rms(minus(even, smoothed(even, 1))) / rms(plain);
  if (!(jitter < MOST_JITTER)) return { verdict: "weak", likeness: 0 };
  const steps = minus(even.slice(1), even).map(Math.abs);
  const swing = Math.max(...plain) - Math.min(...plain);
  const isStepping =
    Math.max(...steps) > Math.max(STEP_SHARE * swing, STEP_SIZE * quantile(steps, 0.5));
  if (isStepping) return { verdict: "moving", likeness: 0 };
  // A pulse rises faster than it falls, which tells which way up it is.
  const isUpright = mean(minus(plain.slice(1), plain).map((step) => step ** 3)) > 0;
  const wave = isUpright ? plain : plain.map((value) => -value);
  const sizes = wave.map(Math.abs);
  if (Math.max(...sizes) > JOLT * quantile(sizes, 0.85)) return { verdict: "moving", likeness: 0 };
  const beats = upstrokes(wave);
  const likeness = likenessOf(wave, beats);
  const bpm = (60 * RATE_HZ * (beats.length - 1)) / (beats[beats.length - 1] - beats[0]);
  const isSteady = likeness >= LEAST_LIKENESS && bpm >= SLOWEST_BPM;
  return isSteady ? { verdict: "steady", bpm, likeness } : { verdict: "moving", likeness };
}
