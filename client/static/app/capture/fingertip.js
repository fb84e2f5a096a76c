/** What a camera frame says of the finger. Only its colour means go any further. */

/** @typedef {{ means: number[], unevenness: number }} Frame */

/** On 0 to 255. Darker than this, there is too little light to see a pulse by. */
const DARKEST = 20;
/** Light that has passed through a finger is at least this much redder than it is green or blue. */
const REDNESS = 1.3;
/** A scene has edges. A finger is smooth: neighbouring pixels differ by less than this share. */
const MOST_UNEVEN = 0.08;
/** Pixels are compared with the one this far along. */
const NEIGHBOUR = 3;

/**
 * @param {Uint8ClampedArray} pixels RGBA.
 * @returns {Frame}
 */
export function summarise(pixels) {
  let [red, green, blue, edges] = [0, 0, 0, 0];
  for (let i = 0; i < pixels.length; i += 4) {
    red += pixels[i];
    green += pixels[i + 1];
    blue += pixels[i + 2];
    edges += Math.abs(pixels[i] - (pixels[i + 4 * NEIGHBOUR] ?? pixels[i]));
  }
  const means = [red, green, blue].map((sum) => (4 * sum) / pixels.length);
  return { means, unevenness: edges / Math.max(red, 1) };
}

/** @type {(frame: Frame) => "covered" | "dark" | "uncovered"} */
export function coverOf({ means: [red, green, blue], unevenness }) {
  if (Math.max(red, green, blue) < DARKEST) return "dark";
  const isFinger = red > REDNESS * Math.max(green, blue) && unevenness < MOST_UNEVEN;
  return isFinger ? "covered" : "uncovered";
}
