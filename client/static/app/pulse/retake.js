/** Mirrors screening/ppg/retake.py. */
import { C } from "./constants.js";

/** @import { Note } from "../rules/types.js" */

export class Retake extends Error {
  /** @param {Note} reason */
  constructor(reason) {
    super(reason.code);
    this.reason = reason;
  }
}

/** @type {(durationS: number) => Note} */
export const tooShort = (durationS) => ({
  ...C.TOO_SHORT,
  params: { seconds: Math.trunc(durationS * 10) / 10 },
});

/** @type {(rateHz: number, neededHz: number) => Note} */
export const samplingTooSlow = (rateHz, neededHz) => ({
  ...C.SAMPLING_TOO_SLOW,
  params: { rate: Number(rateHz.toFixed(1)), needed: neededHz },
});
