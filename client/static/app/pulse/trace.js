/** Mirrors screening/ppg/trace.py. */
import { abs, argmax, diff, gradient, max, median, searchsorted } from "./arrays.js";
import { C } from "./constants.js";
import { Spectrum, runningMean } from "./filters.js";
import { resample, samplingRateHz, standardise } from "./resample.js";
import { Retake, samplingTooSlow, tooShort } from "./retake.js";

/** @typedef {{ timeS: number[], channels: Record<string, number[]> }} Recording */

export class Trace {
  /** @type {number[] | undefined} */
  #samples;
  /** @type {Spectrum | undefined} */
  #spectrum;
  /** @type {Record<number, number[]>} */
  #bands = {};
  /** @type {Record<number, number[]>} */
  #slopes = {};

  /**
   * @param {string} name
   * @param {number[]} timeS
   * @param {number[]} recorded
   */
  constructor(name, timeS, recorded) {
    this.name = name;
    this.timeS = timeS;
    this.scaled = standardise(recorded);
    const first = diff(this.scaled);
    const size = median(abs(first));
    this.roughness = size ? median(abs(diff(first))) / size : Infinity;
    this.sourceHz = samplingRateHz(timeS);
    const gapS = C.GAP_S;
    this.gaps = diff(timeS).flatMap((step, i) =>
      step > gapS ? [((timeS[i] + timeS[i + 1]) / 2 - timeS[0]) * C.RATE_HZ] : [],
    );
  }

  get samples() {
    return (this.#samples ??= resample(this.timeS, this.scaled, C.RATE_HZ));
  }

  get durationS() {
    return this.samples.length / C.RATE_HZ;
  }

  /** @type {(highHz: number) => number[]} */
  band(highHz) {
    this.#spectrum ??= new Spectrum(this.samples, C.RATE_HZ);
    return (this.#bands[highHz] ??= this.#spectrum.band(C.LOW_HZ, highHz));
  }

  /** @type {(highHz: number) => number[]} */
  normalisedSlope(highHz) {
    return (this.#slopes[highHz] ??= normalised(gradient(this.band(highHz))));
  }

  /** @type {(index: number) => number} */
  seconds(index) {
    return this.timeS[0] + index / C.RATE_HZ;
  }
}

/** @type {(signal: number[]) => number[]} */
export function envelope(signal) {
  const squares = signal.map((value) => value * value);
  const power = runningMean(squares, Math.trunc(C.ENVELOPE_S * C.RATE_HZ));
  const least = 1e-10 * max(power) + 1e-24;
  return power.map((value) => Math.sqrt(Math.max(value, least)));
}

/** @type {(signal: number[]) => number[]} */
export const normalised = (signal) => envelope(signal).map((size, i) => signal[i] / size);

/** @type {(recording: Recording, names: string[]) => Trace[]} */
export function traces({ timeS, channels }, names) {
  const kept = fullestSpan(timeS);
  const keptS = timeS.slice(...kept);
  if (keptS.length < 4 || keptS[keptS.length - 1] - keptS[0] < 4 / C.RATE_HZ) return [];
  return names.map((name) => new Trace(name, keptS, channels[name].slice(...kept)));
}

/** @type {(recording: Recording, slowestHz: number) => void} */
export function checkSampling({ timeS }, slowestHz) {
  if (timeS.length < 2) throw new Retake(tooShort(0));
  const rateHz = samplingRateHz(timeS);
  const durationS = timeS[timeS.length - 1] - timeS[0] + 1 / rateHz;
  if (durationS < C.SHORTEST_S - 1e-3) throw new Retake(tooShort(durationS));
  if (rateHz < C.RATE_TOLERANCE * slowestHz) throw new Retake(samplingTooSlow(rateHz, slowestHz));
}

/** @type {(timeS: number[]) => [number, number]} */
function fullestSpan(timeS) {
  if (!(timeS[timeS.length - 1] > C.LONGEST_S)) return [0, timeS.length];
  const ends = timeS.map((time) => searchsorted(timeS, time + C.LONGEST_S, "right"));
  const first = argmax(ends.map((end, i) => end - i));
  return [first, ends[first]];
}
