/** One take of a pulse, from a camera or from probes: it starts by itself, and judges itself. */
import { WINDOW_S, judgePulse } from "./pulse.js";

/** @import { Pulse } from "./pulse.js" */

export const TAKE_S = 30;
const JUDGE_EVERY_S = 0.5;
/** Judgements in a row that must be steady before recording starts. */
const STEADY_TO_START = 4;
/** The share of a good take's judgements that are steady. */
const GOOD_SHARE = 0.6;
/** A longer silence, as when the screen goes off, starts the take again. */
const LONGEST_GAP_S = 1;
/** After this long without a steady pulse, the worker may record one as it is. */
const PATIENCE_S = 20;

export class Take {
  /** @type {number[]} */
  times = [];
  /** @type {number[][]} */
  channels;
  /**
   * The latest judgement of each channel. Empty until there is enough to judge.
   * @type {Pulse[]}
   */
  pulses = [];
  /** @type {number | null} */
  #startS = null;
  #judgedS = -Infinity;
  /** @type {boolean[]} */
  #steady = [];

  /**
   * @param {string[]} names The channels.
   * @param {number} needed How many of them must show a pulse.
   */
  constructor(names, needed) {
    this.names = names;
    this.needed = needed;
    this.channels = names.map(() => []);
  }

  get #nowS() {
    return this.times[this.times.length - 1];
  }

  get isRecording() {
    return this.#startS !== null;
  }

  get recordedS() {
    return this.#startS === null ? 0 : this.#nowS - this.#startS;
  }

  get isDone() {
    return this.recordedS >= TAKE_S;
  }

  get isSteady() {
    return this.pulses.filter(({ verdict }) => verdict === "steady").length >= this.needed;
  }

  get isGood() {
    return this.#steady.filter(Boolean).length >= GOOD_SHARE * this.#steady.length;
  }

  get mayForce() {
    return !this.isRecording && this.#steady.length * JUDGE_EVERY_S >= PATIENCE_S - WINDOW_S;
  }

  /** The judgement of the clearest channel. */
  get best() {
    const byLikeness = [...this.pulses].sort((a, b) => b.likeness - a.likeness);
    return byLikeness.find(({ verdict }) => verdict === "steady") ?? byLikeness.at(0);
  }

  /** @type {(timeS: number, samples: number[]) => void} */
  add(timeS, samples) {
    if (this.isDone || timeS === this.#nowS) return;
    if (timeS < this.#nowS || timeS - this.#nowS > LONGEST_GAP_S) this.reset();
    this.times.push(timeS);
    samples.forEach((sample, index) => this.channels[index].push(sample));
    const isDue = timeS - this.#judgedS >= JUDGE_EVERY_S;
    if (isDue && timeS - this.times[0] >= WINDOW_S) this.#judge();
  }

  /** The sensor lost the patient. */
  reset() {
    this.#dropBefore(Infinity);
    this.pulses = [];
    this.#steady = [];
    this.#startS = null;
    this.#judgedS = -Infinity;
  }

  start() {
    this.#startS = this.#nowS;
    this.#steady = [];
  }

  /**
   * The take as CSV. A channel that never moved, as from a probe that is not plugged in, is left
   * out if `flat` says so.
   * @param {{ flat: "keep" | "drop" }} options
   */
  toCsv({ flat }) {
    const first = this.times.indexOf(this.#startS ?? this.times[0]);
    const columns = this.names
      .map((name, index) => ({ name, values: this.channels[index].slice(first) }))
      .filter(({ values }) => flat === "keep" || values.some((value) => value !== values[0]));
    const rows = this.times
      .slice(first)
      .map((timeS, row) => [
        (timeS - this.times[first]).toFixed(6),
        ...columns.map(({ values }) => Number(values[row].toPrecision(8))),
      ]);
    return [["time", ...columns.map(({ name }) => name)], ...rows]
      .map((row) => `${row}\n`)
      .join("");
  }

  #judge() {
    this.#judgedS = this.#nowS;
    this.pulses = this.channels.map((values) => judgePulse(this.times, values));
    this.#steady.push(this.isSteady);
    if (this.isRecording) return;
    this.#dropBefore(this.#nowS - WINDOW_S - 1);
    const lately = this.#steady.slice(-STEADY_TO_START);
    if (lately.length === STEADY_TO_START && lately.every(Boolean)) this.start();
  }

  /** @param {number} timeS */
  #dropBefore(timeS) {
    const count = this.times.findLastIndex((earlier) => earlier < timeS) + 1;
    for (const values of [this.times, ...this.channels]) values.splice(0, count);
  }
}
