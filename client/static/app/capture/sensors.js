/** How the camera's takes differ from the probes'. */
import { hasRateAndRhythm } from "../pulse/index.js";
import { SITES } from "./probe-lines.js";

/** @import { PulseResult } from "../pulse/index.js" */
/** @typedef {Record<string, number[]>} Columns `time_s` and each channel. */
/**
 * @typedef {object} Sensor
 * @property {string[]} channels
 * @property {number} timeDecimals
 * @property {number} [decimals] Without it, samples are kept as they came.
 * @property {(columns: Columns) => Columns} uploaded The columns that are worth sending.
 * @property {(columns: Columns) => Columns[]} pulses Those that are analysed together.
 * @property {(results: PulseResult[]) => "enough" | "rate_only" | "poor"} verdict
 */

/** @type {Sensor} */
export const FINGERTIP = {
  channels: ["red", "green", "blue"],
  timeDecimals: 3,
  // The mean of a frame's 8-bit pixels is good to about a hundredth.
  decimals: 2,
  uploaded: (columns) => columns,
  pulses: (columns) => [columns],
  verdict: ([result]) =>
    hasRateAndRhythm(result) ? "enough" : result.status === "ok" ? "rate_only" : "poor",
};

/** A transit time lies between two sites. */
export const PROBES_NEEDED = 2;

/** @type {Sensor} */
export const PROBES = {
  channels: SITES,
  timeDecimals: 6,
  // A probe that is not plugged in sends a constant.
  uploaded: (columns) =>
    Object.fromEntries(Object.entries(columns).filter(([, all]) => all.some((x) => x !== all[0]))),
  pulses: (columns) => SITES.map((site) => ({ time_s: columns.time_s, ppg: columns[site] })),
  verdict: (results) =>
    results.filter(({ status }) => status === "ok").length >= PROBES_NEEDED ? "enough" : "poor",
};
