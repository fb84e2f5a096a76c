/**
 * The server's pulse method, as far as the rate, quality and rhythm. It uses no browser API.
 *
 * Each file mirrors the Python file of its name, where the reasons are given. Thresholds, sentences
 * and the rhythm model come from the server's definitions. Tests hold both to the same answers.
 */
import { analyse, channelNames } from "./analysis.js";
import { abs, clip, quantile } from "./arrays.js";
import { C, useConstants } from "./constants.js";
import { estimate } from "./estimates.js";
import { likelySign, smoothestFirst } from "./search.js";
import { traces } from "./trace.js";

/** @import { Note, Result } from "../rules/types.js" */
/** @import { RhythmModel } from "./estimates.js" */
/** @import { Recording } from "./trace.js" */
/**
 * @typedef {{ version: string, constants: Record<string, any>, model: RhythmModel | null,
 *   probes_slowest_hz: number }} PulseDefinition
 * @typedef {object | null | undefined} Definitions The body of `sync/definitions`, or its `rules`.
 * @typedef {Record<string, ArrayLike<number> | undefined>} Samples `time_s`, in seconds from any
 *   origin, with `red`, `green` and `blue` or with `ppg`.
 * @typedef {Note & { message: string }} Message
 * @typedef {Result & { reason: Message | null, warnings: Message[], intervals: object,
 *   models: Record<string, string> }} PulseResult
 * @typedef {{ heart_rate_bpm: number | null, isClear: boolean, advice: string | null }} LivePulse
 */

/** Long enough to hold the fewest beats that the quality rule accepts, at a slow rate too. */
export const LIVE_WINDOW_S = 12;
const CHANNELS = ["ppg", "red", "green", "blue"];

/** @type {(definitions: any) => PulseDefinition | undefined} */
const pulseDefinition = (definitions) => (definitions?.rules ?? definitions)?.pulse;

/** @type {(definitions: Definitions) => boolean} */
export const canAnalysePulse = (definitions) => Boolean(pulseDefinition(definitions));

/**
 * The result that the server will give for these samples, less the values that stay there.
 * @type {(definitions: Definitions, samples: Samples) => PulseResult}
 */
export function analysePulse(definitions, samples) {
  const { version, model } = use(definitions);
  const { features, reason, warnings = [], ...measured } = analyse(recordingOf(samples));
  /** @type {PulseResult} */
  const result = {
    ...measured,
    version,
    reason: reason && withMessage(reason),
    intervals: {},
    warnings: warnings.map(withMessage),
    models: {},
  };
  const probability = model && estimate(model, features);
  if (model && probability !== null) {
    result.values.irregular_probability = probability;
    result.evidence.irregular_probability = model.part.grade;
    result.models.irregular_probability = model.id;
  }
  return result;
}

/**
 * Whether a take may end. A study whose rhythm model is unproven gives the phone no probability,
 * so this asks whether the beats were clear enough for one.
 * @type {(result: Result) => boolean}
 */
export const hasRateAndRhythm = ({ status, warnings = [] }) =>
  status === "ok" && !warnings.some(({ code }) => code === "no_rhythm");

/**
 * A guide while recording, from the last `LIVE_WINDOW_S` seconds. `advice` is a retake's code,
 * "wait" while there is too little, "unclear" for a rate with no rhythm, or null if all is well.
 * @type {(definitions: Definitions, samples: Samples) => LivePulse}
 */
export function livePulse(definitions, samples) {
  use(definitions);
  // Half a second more, so that a full window is never called too short.
  const result = analyse(recordingOf(samples, LIVE_WINDOW_S + 0.5));
  const isClear = hasRateAndRhythm(result);
  const code = result.reason?.code ?? (isClear ? null : "unclear");
  const advice = code === "too_short" ? "wait" : code;
  return { heart_rate_bpm: result.values.heart_rate_bpm ?? null, isClear, advice };
}

/**
 * The last seconds for drawing: filtered, with systole up, from -1 to 1, 100 points a second.
 * @type {(definitions: Definitions, samples: Samples, seconds: number) => number[]}
 */
export function liveWave(definitions, samples, seconds) {
  use(definitions);
  const recording = recordingOf(samples, seconds);
  const [trace] = smoothestFirst(traces(recording, channelNames(recording)));
  if (!trace) return [];
  const wave = trace.band(C.WIDE.judging_hz);
  // A camera's brightness always falls in systole. A probe may be wired either way.
  const sign = trace.name === "ppg" ? likelySign(trace) : -1;
  const scale = sign / (1.2 * quantile(abs(wave), 0.95) || 1);
  return wave.map((value) => clip(value * scale, -1, 1));
}

/**
 * The fewest samples a second that the server accepts, from a camera or from probes.
 * @type {(definitions: Definitions, kind: "pwa" | "pwv") => number}
 */
export function slowestHz(definitions, kind) {
  const { probes_slowest_hz } = use(definitions);
  return C.RATE_TOLERANCE * (kind === "pwv" ? probes_slowest_hz : C.SLOWEST_HZ);
}

/** @type {(definitions: Definitions) => PulseDefinition} */
function use(definitions) {
  const definition = pulseDefinition(definitions);
  if (!definition) throw new Error("The definitions have no pulse method. Sync them again.");
  useConstants(definition.constants);
  return definition;
}

/**
 * As the server's reader would give it: rows in order of time, which counts whole microseconds
 * from zero, without those that repeat a time or lack a number.
 * @type {(samples: Samples, lastS?: number) => Recording}
 */
function recordingOf({ time_s: times = [], ...given }, lastS = Infinity) {
  const columns = CHANNELS.flatMap((name) => (given[name] ? [{ name, values: given[name] }] : []));
  if (!columns.length) throw new TypeError("A pulse needs a ppg, red, green or blue channel.");
  const whole = Array.from(times, (_, i) => i)
    .filter((i) => Number.isFinite(times[i]) && !(times[i] < times[times.length - 1] - lastS))
    .filter((i) => columns.every(({ values }) => Number.isFinite(values[i])))
    .sort((a, b) => times[a] - times[b]);
  /** @type {(row: number) => number} */
  const elapsedS = (row) => Math.round((times[row] - times[whole[0]]) * 1e6) / 1e6;
  const rows = whole.filter((row, i) => i === 0 || elapsedS(row) > elapsedS(whole[i - 1]));
  const channels = columns.map(({ name, values }) => [name, rows.map((row) => values[row])]);
  return { timeS: rows.map(elapsedS), channels: Object.fromEntries(channels) };
}

/** @type {(note: Note) => Message} */
function withMessage(note) {
  const fill = (/** @type {string} */ _, /** @type {string} */ name) =>
    [note.params[name]].flat().join(", ");
  return { ...note, message: note.template.replace(/\{(\w+)\}/g, fill) };
}
