/** What the Python takes from NumPy, with the same meaning. */

/** @type {<T>(length: number, make: (index: number) => T) => T[]} */
export function build(length, make) {
  const values = [];
  for (let i = 0; i < length; i++) values.push(make(i));
  return values;
}

/** @type {(value: number, low: number, high: number) => number} */
export const clip = (value, low, high) => Math.min(Math.max(value, low), high);
/**
 * The value at an index. The end values continue beyond the ends.
 * @type {(values: number[], index: number) => number}
 */
export const take = (values, index) => values[clip(index, 0, values.length - 1)];
/** @type {<T>(values: T[], mask: boolean[]) => T[]} */
export const masked = (values, mask) => values.filter((_, i) => mask[i]);
/** @type {(values: number[], factor: number) => number[]} */
export const times = (values, factor) => values.map((value) => value * factor);
/** @type {(values: number[]) => number[]} */
export const abs = (values) => values.map(Math.abs);
/** @type {(values: number[]) => number[]} */
export const diff = (values) => build(values.length - 1, (i) => values[i + 1] - values[i]);

/** @type {(values: number[]) => number} */
export const sum = (values) => values.reduce((total, value) => total + value, 0);
/** @type {(values: number[]) => number} */
export const mean = (values) => sum(values) / values.length;
/** @type {(values: number[]) => number} */
export const max = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
/** @type {(values: number[]) => number} */
export const min = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
/** @type {(values: number[]) => number} */
export const argmax = (values) => values.indexOf(max(values));
/** @type {(a: number[], b: number[]) => number} */
export const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
/** @type {(values: number[], test: (value: number) => boolean) => number} */
export const count = (values, test) => values.filter(test).length;
/** @type {(rows: number[][]) => number[][]} */
export const transposed = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));

/** @type {(values: number[]) => number[]} */
export function centred(values) {
  const centre = mean(values);
  return values.map((value) => value - centre);
}

/** @type {(values: number[], ddof?: number) => number} */
export function std(values, ddof = 0) {
  const offsets = centred(values);
  return Math.sqrt(dot(offsets, offsets) / (values.length - ddof));
}

/**
 * The running total, starting with a zero.
 * @type {(values: number[]) => number[]}
 */
export function cumsum(values) {
  let total = 0;
  return build(values.length + 1, (i) => (i ? (total += values[i - 1]) : 0));
}

/** @type {(values: number[]) => number[]} */
export function sorted(values) {
  const ordered = new Float64Array(values).sort();
  return build(ordered.length, (i) => ordered[i]);
}

/** @type {(values: number[], share: number) => number} */
export function quantile(values, share) {
  const ordered = new Float64Array(values).sort();
  const place = share * (ordered.length - 1);
  const part = place % 1;
  return ordered[Math.floor(place)] * (1 - part) + ordered[Math.ceil(place)] * part;
}

/** @type {(values: number[]) => number} */
export const median = (values) => quantile(values, 0.5);

/** @type {(values: number[]) => number[]} */
export const gradient = (values) =>
  values.map((_, i) => {
    const isEnd = i === 0 || i === values.length - 1;
    return (take(values, i + 1) - take(values, i - 1)) / (isEnd ? 1 : 2);
  });

/**
 * How many of the rising values are below this one or, with "right", are not above it.
 * @type {(rising: number[], value: number, side?: "left" | "right") => number}
 */
export function searchsorted(rising, value, side = "left") {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rising[middle] < value || (side === "right" && rising[middle] === value)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @type {(x: number, xs: number[], ys: number[]) => number} */
export function interp(x, xs, ys) {
  const next = searchsorted(xs, x, "right");
  if (next === 0 || next === xs.length) return take(ys, next);
  const slope = (ys[next] - ys[next - 1]) / (xs[next] - xs[next - 1]);
  return slope * (x - xs[next - 1]) + ys[next - 1];
}

/**
 * The Fourier transform, in place, of a signal whose length is a power of two.
 * @type {(real: Float64Array, imaginary: Float64Array) => void}
 */
export function fft(real, imaginary) {
  const size = real.length;
  for (let i = 1, reversed = 0; i < size; i++) {
    let bit = size >> 1;
    for (; reversed & bit; bit >>= 1) reversed ^= bit;
    reversed ^= bit;
    if (i >= reversed) continue;
    [real[i], real[reversed]] = [real[reversed], real[i]];
    [imaginary[i], imaginary[reversed]] = [imaginary[reversed], imaginary[i]];
  }
  for (let half = 1; half < size; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = -Math.sin((Math.PI * k) / half);
      for (let a = k; a < size; a += 2 * half) {
        const b = a + half;
        const re = real[b] * cos - imaginary[b] * sin;
        const im = real[b] * sin + imaginary[b] * cos;
        real[b] = real[a] - re;
        imaginary[b] = imaginary[a] - im;
        real[a] += re;
        imaginary[a] += im;
      }
    }
  }
}
