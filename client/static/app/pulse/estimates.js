/** Mirrors what screening/learning/estimates.py does with the rhythm model. */
import { canPredict, predict } from "../rules/models.js";

/** @import { Part } from "../rules/models.js" */
/** @typedef {{ id: string, part: Part, decimals: number, far_outside: number }} RhythmModel */

/**
 * The chance of an irregular rhythm. There is none for features far from any that the model has
 * seen, and a model that is newer than this app is left to the server.
 * @type {(model: RhythmModel, known: Record<string, number>) => number | null}
 */
export function estimate({ part, decimals, far_outside }, known) {
  const { features, requires, low, high } = part;
  if (!canPredict(part) || !features.every((name) => name in known)) return null;
  const row = features.map((name) => known[name]);
  const isFar = row.some((value, i) => {
    const excess = Math.max(low[i] - value, value - high[i]);
    return requires.includes(features[i]) && excess > far_outside * (high[i] - low[i]);
  });
  return isFar ? null : Number(predict(part, row).toFixed(decimals));
}
