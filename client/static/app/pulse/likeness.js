/** Mirrors screening/signal/likeness.py. */
import { argmax, build, centred, dot, sum, take, times, transposed } from "./arrays.js";
import { C } from "./constants.js";
import { runningMean } from "./filters.js";

/** @type {(samples: number[], centres: number[], before: number, after: number) => number[][]} */
export const windows = (samples, centres, before, after) =>
  centres.map((centre) => build(before + after + 1, (i) => take(samples, centre - before + i)));

/** @type {(row: number[]) => number[]} */
function unitRow(row) {
  const offsets = centred(row);
  return times(offsets, 1 / (Math.sqrt(dot(offsets, offsets)) + 1e-300));
}

/** @type {(beats: number[][]) => number[]} */
export function templateCorrelations(beats) {
  const shapes = beats.map(unitRow);
  const withNext = shapes.slice(1).map((shape, i) => dot(shape, shapes[i]));
  const first = Math.max(argmax(runningMean(withNext, C.SEED_BEATS)) - (C.SEED_BEATS >> 1), 0);
  const seed = unitRow(transposed(shapes.slice(first, first + C.SEED_BEATS + 1)).map(sum));
  const weights = shapes.map((shape) => Math.max(dot(shape, seed), 0) ** 8);
  const template = unitRow(transposed(shapes).map((column) => dot(weights, column)));
  return shapes.map((shape) => dot(shape, template));
}
