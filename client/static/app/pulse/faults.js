/** Mirrors screening/ppg/faults.py. */
import { abs, count, max, median, min, std, times } from "./arrays.js";
import { C } from "./constants.js";
import { tooShort } from "./retake.js";
import { envelope } from "./trace.js";

/** @import { Note } from "../rules/types.js" */
/** @import { Pulse } from "./pulse.js" */
/** @import { Recording, Trace } from "./trace.js" */

/** @type {(samples: number[]) => boolean} */
const isClipped = (samples) => isFloored(samples) || isFloored(times(samples, -1));

/** @type {(samples: number[]) => boolean} */
function isFloored(samples) {
  const [low, high] = [min(samples), max(samples)];
  const [resting, near] = [C.AT_LIMIT_SHARE, C.NEAR_LIMIT_SHARE].map((share) =>
    count(samples, (value) => value <= (1 - share) * low + share * high),
  );
  return high > low && resting > Math.max(C.CLIPPED_SHARE * samples.length, 3 * (near - resting));
}

/** @type {(pulse: Pulse) => Note[]} */
export function partUsed({ coverage, trustedS, trace }) {
  if (coverage >= C.WARNING_COVERAGE) return [];
  const params = { used: Math.round(trustedS), total: Math.round(trace.durationS) };
  return [{ ...C.PART_USED, params }];
}

/** @type {(recording: Recording, trace: Trace) => Note} */
export function whyNoPulse(recording, trace) {
  const fault = trace.name === "red" && colourFault(recording);
  if (fault) return fault;
  if (!trace.scaled.some(Boolean)) return C.NO_FINGER;
  if (isClipped(recording.channels[trace.name])) return C.CLIPPED;
  const size = envelope(trace.band(C.SHAPE_HZ));
  if (max(size) > C.MOVEMENT_RATIO * median(size)) return C.MOVEMENT;
  return trace.durationS < C.BRIEF_S ? tooShort(trace.durationS) : C.NO_PULSE;
}

/** @type {(recording: Recording) => Note | null} */
function colourFault({ channels }) {
  const brightest = max(Object.values(channels).map((samples) => max(abs(samples))));
  const fullScale = brightest <= 1 ? 1 : Math.max(brightest, 255);
  const level = median(channels.red) / fullScale;
  const blue = median(channels.blue ?? [0]) / fullScale;
  if (level < Math.max(C.DARK_SHARE, C.RED_TO_BLUE * blue)) return C.NO_FINGER;
  if (level > C.SATURATED_SHARE) return C.CLIPPED;
  return std(channels.red) / fullScale > C.SLIDING_SHARE * level ? C.MOVEMENT : null;
}
