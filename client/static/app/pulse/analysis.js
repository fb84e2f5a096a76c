/** Mirrors screening/ppg/analysis.py, without the variability, the score and the plots. */
import { C } from "./constants.js";
import { partUsed, whyNoPulse } from "./faults.js";
import { features } from "./irregularity.js";
import { Retake } from "./retake.js";
import { bestPulse } from "./search.js";
import { checkSampling, traces } from "./trace.js";

/** @import { Note, Result } from "../rules/types.js" */
/** @import { Pulse } from "./pulse.js" */
/** @import { Recording } from "./trace.js" */
/** @typedef {Result & { reason: Note | null, features: Record<string, number> }} Analysis */

/** @type {(recording: Recording) => Analysis} */
export function analyse(recording) {
  const blank = { kind: "pwa", reason: null, values: {}, evidence: {}, features: {} };
  try {
    return { ...blank, status: "ok", ...measured(pulseOf(recording)) };
  } catch (error) {
    if (!(error instanceof Retake)) throw error;
    return { ...blank, status: "retake", reason: error.reason };
  }
}

/** @type {(recording: Recording) => string[]} */
export function channelNames({ channels }) {
  const names = ["ppg", "red", "green"].filter((name) => name in channels);
  return names.length ? names : ["blue"];
}

/** @type {(recording: Recording) => Pulse} */
function pulseOf(recording) {
  checkSampling(recording, C.SLOWEST_HZ);
  const channels = traces(recording, channelNames(recording));
  if (!channels.length) throw new Retake(C.NO_PULSE);
  const pulse = bestPulse(channels);
  if (pulse && isRepresentative(pulse)) return pulse;
  throw new Retake(whyNoPulse(recording, channels[0]));
}

/** @type {(pulse: Pulse) => boolean} */
function isRepresentative(pulse) {
  const coverage = (pulse.coverage + (pulse.recount ?? pulse).coverage) / 2;
  return coverage >= C.LEAST_COVERAGE || pulse.trustedS >= C.ENOUGH_TRUSTED_S;
}

/** @type {(pulse: Pulse) => Pick<Analysis, "values" | "evidence" | "warnings" | "features">} */
function measured(pulse) {
  const isWellTimed = pulse.meanCorrelation >= C.TIMING_CORRELATION;
  const irregularity = isWellTimed ? features(pulse.intervalsMs) : null;
  return {
    values: {
      heart_rate_bpm: Number(pulse.heartRateBpm.toFixed(1)),
      quality: Number(pulse.quality.toFixed(3)),
    },
    evidence: { heart_rate_bpm: "established", quality: "supported" },
    warnings: [...partUsed(pulse.recount ?? pulse), ...(irregularity ? [] : [C.NO_RHYTHM])],
    features: irregularity ?? {},
  };
}
