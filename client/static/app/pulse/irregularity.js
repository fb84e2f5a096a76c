/** Mirrors screening/rhythm/irregularity.py. */
import { abs, build, clip, count, diff, dot, mean, median, min, quantile } from "./arrays.js";
import { C } from "./constants.js";

/** @type {(intervalsMs: number[]) => Record<string, number> | null} */
export function features(intervalsMs) {
  const logs = intervalsMs.map(Math.log);
  const changes = build(C.NEIGHBOURS, (i) =>
    known(logs.slice(i + 1).map((later, j) => Math.abs(later - logs[j]))),
  );
  const [steps, nearby] = [changes[0], changes.flat()];
  if (steps.length < C.LEAST_STEPS) return null;
  const patterns = changes
    .slice(1, C.LONGEST_PATTERN)
    .filter((sizes) => sizes.length >= C.LEAST_STEPS - 1);
  const centre = median(known(logs));
  return {
    rhythm_log_interval: centre,
    rhythm_small_steps: logChange(quantile(steps, 0.25)),
    rhythm_large_steps: logChange(quantile(steps, 0.75)),
    rhythm_beyond_pattern: logChange(min([steps, ...patterns].map(median))),
    rhythm_beyond_breathing: logChange(beyondBreathing(logs, median(steps))),
    rhythm_spread: logChange(median(nearby)),
    rhythm_same_share: count(nearby, (size) => size < C.SAME_SHARE) / nearby.length,
    rhythm_turn_share: turnShare(logs),
    rhythm_order: order(logs.map((value) => value - centre)),
  };
}

/** @type {(logs: number[], otherwise: number) => number} */
function beyondBreathing(logs, otherwise) {
  /** @type {(weight: number) => number[]} */
  const residuals = (weight) =>
    known(logs.slice(2).map((next, i) => logs[i] + next - weight * logs[i + 1]));
  if (residuals(1).length < C.LEAST_STEPS - 2) return otherwise;
  const left = C.BREATH_BEATS.map((/** @type {number} */ beats) => {
    const weight = 2 * Math.cos((2 * Math.PI) / beats);
    const rest = residuals(weight);
    const centre = median(rest);
    const sizes = rest.map((value) => Math.abs(value - centre));
    return quantile(sizes, C.RESIDUAL_QUANTILE) / Math.sqrt(2 + weight ** 2);
  });
  return min(left);
}

/** @type {(logs: number[]) => number} */
function turnShare(logs) {
  const steps = diff(logs);
  const products = known(steps.slice(1).map((step, i) => step * steps[i]));
  return (count(products, (product) => product < 0) + 1) / (products.length + 2);
}

/** @type {(offsets: number[]) => number} */
function order(offsets) {
  const limit = C.MOST_DEVIATIONS * median(abs(known(offsets))) + C.NOISE_SHARE;
  const clipped = offsets.map((value) => clip(value, -limit, limit));
  const level = mean(known(clipped));
  const deviations = clipped.map((value) => value - level || 0);
  const power = dot(deviations, deviations) || 1;
  const correlations = build(C.ORDER_LAGS, (i) => dot(deviations.slice(i + 1), deviations) / power);
  const beats = Math.min(known(offsets).length, C.ORDER_BEATS);
  return Math.log1p(beats * dot(correlations, correlations));
}

/** @type {(values: number[]) => number[]} */
const known = (values) => values.filter(Number.isFinite);
/** @type {(change: number) => number} */
const logChange = (change) => Math.log(change + C.NOISE_SHARE);
