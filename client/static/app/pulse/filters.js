/** Mirrors screening/signal/filters.py. */
import { build, clip, cumsum, fft, take } from "./arrays.js";
import { C } from "./constants.js";

export class Spectrum {
  /**
   * @param {number[]} samples
   * @param {number} rateHz
   */
  constructor(samples, rateHz) {
    const pad = Math.min(Math.trunc(C.PAD_S * rateHz), samples.length - 1);
    const before = samples.slice(1, pad + 1).reverse();
    const after = samples.slice(-pad - 1, -1).reverse();
    const padded = before.concat(samples, after);
    const size = 2 ** Math.ceil(Math.log2(padded.length + 1));
    const [spare, last] = [size - padded.length, after[pad - 1]];
    const bridge = build(spare, (i) => last + ((before[0] - last) / spare) * i);
    this.real = new Float64Array(padded.concat(bridge));
    this.imaginary = new Float64Array(size);
    fft(this.real, this.imaginary);
    this.stepHz = rateHz / size;
    this.pad = pad;
    this.length = samples.length;
  }

  /** @type {(lowHz: number, highHz: number) => number[]} */
  band(lowHz, highHz) {
    const size = this.real.length;
    const [real, imaginary] = [this.real.slice(), this.imaginary.slice()];
    const [low, high] = [lowHz ** 4, highHz ** 8];
    for (let i = 0; i < size; i++) {
      const hz = Math.min(i, size - i) * this.stepHz;
      const fourth = hz * hz * (hz * hz);
      const gain = (high / (high + fourth * fourth)) * (lowHz ? fourth / (low + fourth) : 1);
      real[i] *= gain;
      imaginary[i] *= gain;
    }
    // With its two parts swapped, the transform is its own inverse.
    fft(imaginary, real);
    return build(this.length, (i) => real[this.pad + i] / size);
  }
}

/** @type {(samples: number[], width: number) => number[]} */
export function runningMean(samples, width) {
  width = Math.min(width, samples.length);
  const sums = cumsum(samples);
  return samples.map((_, i) => {
    const start = clip(i - (width >> 1), 0, samples.length - width);
    return (sums[start + width] - sums[start]) / width;
  });
}

/** @type {(samples: number[]) => number[]} */
export const localMaxima = (samples) =>
  build(samples.length - 2, (i) => i + 1).filter(
    (i) => samples[i] > samples[i - 1] && samples[i] >= samples[i + 1],
  );

/** @type {(samples: number[], maxima: number[]) => number[]} */
export const refineMaxima = (samples, maxima) =>
  maxima.map((i) => {
    const [left, right] = [take(samples, i - 1), take(samples, i + 1)];
    const bend = Math.min(left - 2 * samples[i] + right, -1e-300);
    return i + clip((left - right) / 2, bend, -bend) / bend;
  });

/** @type {(samples: number[], leaving: number[], arriving: number[], place: number) => number} */
export function cubicAt(samples, leaving, arriving, place) {
  const i = Math.min(Math.trunc(place), samples.length - 2);
  const rise = samples[i + 1] - samples[i];
  const cubic = leaving[i] + arriving[i] - 2 * rise;
  const square = rise - leaving[i] - cubic;
  const part = place - i;
  return ((cubic * part + square) * part + leaving[i]) * part + samples[i];
}
