/** One take of a pulse, from a camera or from probes. It goes on until it is enough. */
import { LIVE_WINDOW_S } from "../pulse/index.js";
import { samplingRateHz } from "../pulse/resample.js";

/** @import { LivePulse, PulseResult } from "../pulse/index.js" */
/** @import { Analyser } from "./analyser.js" */
/** @import { Columns, Sensor } from "./sensors.js" */
/**
 * A recording as it would be uploaded, and what the pulse method made of those very numbers.
 * @typedef {object} Judged
 * @property {Columns} columns
 * @property {PulseResult[]} results
 * @property {ReturnType<Sensor["verdict"]> | "unjudged"} verdict
 */

export const [SHORTEST_TAKE_S, LONGEST_TAKE_S] = [30, 60];
/** Each judgement is another chance for noise to pass, so they are few. */
const JUDGE_EVERY_S = 5;
/** A longer silence, as when the finger is lifted, starts the take again. */
export const LONGEST_GAP_S = 1;
/** A restart that loses less than this is not worth telling. */
const WORTH_TELLING_S = 3;
const GUIDE_EVERY_S = 0.5;
/** The sampling rate is taken over this many samples. */
const RATE_SAMPLES = 1000;
export const WAVE_S = 6;

/** @type {(value: number, decimals?: number) => number} */
const rounded = (value, decimals) => (decimals ? Number(value.toFixed(decimals)) : value);

/** @param {Columns} columns */
export function toCsv({ time_s: times, ...channels }) {
  const all = [times, ...Object.values(channels)];
  const rows = times.map((_, row) => all.map((column) => column[row]));
  return [["time", ...Object.keys(channels)], ...rows].map((row) => `${row}\n`).join("");
}

export class Take {
  /**
   * Each pulse over the last seconds, to guide the worker. Null where there is no judgement.
   * @type {(LivePulse | null)[]}
   */
  live = [];
  /** @type {number[][]} */
  waves = [];
  /**
   * The latest judgement that was not enough. The take goes on.
   * @type {Judged | null}
   */
  sofar = null;
  /** @type {Judged | null} */
  ended = null;
  wasRestarted = false;
  /** Settles when every judgement that is due has been made. */
  judging = Promise.resolve();
  /**
   * A row holds the time and each channel. Starting again makes a new list.
   * @type {number[][]}
   */
  #rows = [];
  #nextJudgementS = SHORTEST_TAKE_S;
  #guidedS = 0;
  #isGuiding = false;

  /**
   * @param {Sensor} sensor
   * @param {Pick<Analyser, "analyse" | "live" | "wave">} analyser
   * @param {number} [leastHz] Slower samples are not enough, whatever pulse they show.
   */
  constructor(sensor, analyser, leastHz = 0) {
    this.sensor = sensor;
    this.analyser = analyser;
    this.leastHz = leastHz;
  }

  get #nowS() {
    return this.#rows.at(-1)?.[0] ?? NaN;
  }

  get recordedS() {
    return this.#nowS - this.#rows[0]?.[0] || 0;
  }

  get isTooSlow() {
    const times = this.#rows.slice(-RATE_SAMPLES).map(([timeS]) => timeS);
    return this.recordedS >= 1 && samplingRateHz(times) < this.leastHz;
  }

  /** @type {(timeS: number, samples: number[]) => void} */
  add(timeS, samples) {
    if (this.ended || this.#nextJudgementS > LONGEST_TAKE_S || timeS === this.#nowS) return;
    if (timeS < this.#nowS || timeS - this.#nowS > LONGEST_GAP_S) this.restart();
    this.#rows.push([timeS, ...samples.map((sample) => rounded(sample, this.sensor.decimals))]);
    if (this.recordedS < this.#nextJudgementS) return;
    // A bad start must not spoil a take, so its last 30 s may stand alone.
    const spans = this.#nextJudgementS > SHORTEST_TAKE_S ? [Infinity, SHORTEST_TAKE_S] : [Infinity];
    const choices = spans.map((seconds) => this.#last(seconds));
    this.#nextJudgementS += JUDGE_EVERY_S;
    const [rows, isSlow] = [this.#rows, this.isTooSlow];
    const isLast = this.#nextJudgementS > LONGEST_TAKE_S;
    this.judging = this.judging.then(async () => {
      if (this.ended) return;
      const best = await this.#best(choices, isSlow);
      if (isLast || best.verdict === "enough" || best.verdict === "unjudged") this.ended = best;
      else if (rows === this.#rows) this.sofar = best;
    });
  }

  /** The sensor lost the patient. A judgement that is under way may still end the take. */
  restart() {
    this.wasRestarted ||= this.recordedS >= WORTH_TELLING_S;
    [this.#rows, this.live, this.waves, this.sofar] = [[], [], [], null];
    [this.#nextJudgementS, this.#guidedS] = [SHORTEST_TAKE_S, 0];
  }

  /** Bring `waves` and `live` up to date. A call is skipped while the last one is at work. */
  async guide() {
    if (this.#isGuiding || !this.recordedS) return;
    this.#isGuiding = true;
    const { analyser, sensor } = this;
    const rows = this.#rows;
    const isDue = this.recordedS - this.#guidedS >= GUIDE_EVERY_S;
    if (isDue) this.#guidedS = this.recordedS;
    const pulses = sensor.pulses(this.#last(isDue ? LIVE_WINDOW_S + 1 : WAVE_S));
    const waves = await Promise.all(pulses.map((pulse) => this.#waveOf(pulse)));
    const live = isDue ? await Promise.all(pulses.map(analyser.live)) : this.live;
    if (rows === this.#rows) [this.waves, this.live] = [waves, live];
    this.#isGuiding = false;
  }

  /**
   * With no pulse method, the samples are drawn as they are.
   * @param {Columns} pulse
   */
  async #waveOf(pulse) {
    const { time_s: times, ppg, red } = pulse;
    const first = times.findIndex((timeS) => timeS >= times[times.length - 1] - WAVE_S);
    return (await this.analyser.wave(pulse, WAVE_S)) ?? (ppg ?? red.map((x) => -x)).slice(first);
  }

  /**
   * The first choice that is enough, or else the first with a rate, or else the first.
   * @type {(choices: Columns[], isSlow: boolean) => Promise<Judged>}
   */
  async #best(choices, isSlow) {
    /** @type {Judged[]} */
    const judged = [];
    for (const all of choices) {
      const columns = this.sensor.uploaded(all);
      const answers = await Promise.all(this.sensor.pulses(all).map(this.analyser.analyse));
      const results = answers.filter((answer) => answer !== null);
      if (results.length < answers.length) return { columns, results: [], verdict: "unjudged" };
      const verdict = isSlow ? "poor" : this.sensor.verdict(results);
      if (verdict === "enough") return { columns, results, verdict };
      judged.push({ columns, results, verdict });
    }
    return judged.find(({ verdict }) => verdict === "rate_only") ?? judged[0];
  }

  /** @type {(seconds: number) => Columns} */
  #last(seconds) {
    const sinceS = this.#nowS - seconds;
    const before = this.#rows.findLastIndex(([timeS]) => timeS <= sinceS);
    const rows = this.#rows.slice(Math.max(before, 0));
    const { channels, timeDecimals } = this.sensor;
    return {
      time_s: rows.map(([timeS]) => rounded(timeS - rows[0][0], timeDecimals)),
      ...Object.fromEntries(channels.map((name, i) => [name, rows.map((row) => row[i + 1])])),
    };
  }
}
