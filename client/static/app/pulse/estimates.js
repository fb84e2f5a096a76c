/** Mirrors what screening/learning/estimates.py does with the rhythm model. */
import { clip, dot } from "./arrays.js";

/** @import { Part, Step } from "../rules/models.js" */
/** @typedef {{ id: string, part: Part, decimals: number, far_outside: number }} RhythmModel */

/** @type {Record<string, (x: number[], step: Step) => number[]>} */
const OPERATIONS = {
  fill: (x, { values }) => x.map((value, i) => (Number.isNaN(value) ? values[i] : value)),
  take: (x, { columns }) => columns.map((/** @type {number} */ i) => x[i]),
  scale: (x, { mean, scale }) => x.map((value, i) => (value - mean[i]) / scale[i]),
  affine: (x, { weights, bias }) => [dot(x, weights.flat()) + bias[0]],
  sigmoid: (x) => x.map((value) => 0.5 + 0.5 * Math.tanh(value / 2)),
};

/**
 * The chance of an irregular rhythm. There is none for features far from any that the model has
 * seen, and a model that is newer than this app is left to the server.
 * @type {(model: RhythmModel, known: Record<string, number>) => number | null}
 */
export function estimate({ part, decimals, far_outside }, known) {
  const { features, requires, low, high, steps } = part;
  if (!features.every((name) => name in known)) return null;
  if (!steps.every(({ op }) => op in OPERATIONS)) return null;
  const held = features.map((name, i) => clip(known[name], low[i], high[i]));
  const isFar = features.some(
    (name, i) =>
      requires.includes(name) && Math.abs(known[name] - held[i]) > far_outside * (high[i] - low[i]),
  );
  if (isFar) return null;
  const [value] = steps.reduce((x, step) => OPERATIONS[step.op](x, step), held);
  return Number(value.toFixed(decimals));
}
