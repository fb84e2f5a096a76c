/**
 * Holding the camera's exposure still, at a level that suits a fingertip.
 *
 * Automatic exposure makes steps in the trace, often clips red, and slows the camera in dim light.
 * Android has no true lock: "manual" alone goes back to an exposure from before the finger was on.
 * So a time and a sensitivity are searched for, and each is judged by the frames that it gives.
 */
import { coverOf } from "./fingertip.js";

/** @import { Camera, Seen } from "./camera.js" */
/** @import { Frame } from "./fingertip.js" */
/** @typedef {{ min: number, max: number }} Range */

/** Mean red on 0 to 255: well above the noise, and with room for the brightest part of the frame. */
const [LOW_RED, HIGH_RED] = [120, 220];
/** In units of 100 µs. It fits in a frame at 30 a second. */
const LONGEST_TIME = 300;
const SHORTEST_TIME = 1;
const MOST_TRIES = 6;
/** Two frame rates differ if one is below this share of the other. */
const SLOWER_SHARE = 0.8;

/** @type {(frame: Frame) => boolean} */
export const isWellExposed = ({ means: [red] }) => red >= LOW_RED && red <= HIGH_RED;

/**
 * Call it with the finger on. If no manual setting does better, exposure stays automatic.
 * @param {Camera} camera
 * @returns {Promise<boolean>} Whether the exposure is held.
 */
export async function holdExposure(camera) {
  const automatic = await camera.observe();
  if (!automatic) return false;
  const colour = camera.can("whiteBalanceMode", "manual") ? { whiteBalanceMode: "manual" } : {};
  const { exposureTime, iso } = camera.capabilities;
  if (camera.can("exposureMode", "manual") && exposureTime?.max > 0) {
    const manual = await search(exposureTime, iso, async (setting) =>
      (await camera.setLight({ ...colour, exposureMode: "manual", ...setting }))
        ? camera.observe()
        : null,
    );
    if (manual && isBetter(manual, automatic)) return true;
  }
  await camera.setLight(colour);
  await camera.observe();
  return false;
}

/** @type {(manual: Seen, automatic: Seen) => boolean} */
function isBetter(manual, automatic) {
  if (coverOf(manual.frame) !== "covered") return false;
  if (manual.rateHz < SLOWER_SHARE * automatic.rateHz) return false;
  // A dim picture at full speed shows more of a pulse than a bright, slow one.
  const isFaster = automatic.rateHz < SLOWER_SHARE * manual.rateHz;
  return isWellExposed(manual.frame) || (isFaster && manual.frame.means[0] < LOW_RED);
}

/**
 * Bisect the exposure on a log scale. Time is raised before sensitivity, which adds noise.
 * @param {Range} time
 * @param {Range | undefined} iso
 * @param {(setting: Record<string, number>) => Promise<Seen | null>} tryOut
 * @returns {Promise<Seen | null>} What the last setting gave.
 */
async function search(time, iso, tryOut) {
  const shortest = Math.max(time.min, SHORTEST_TIME);
  const longest = Math.max(shortest, Math.min(time.max, LONGEST_TIME));
  const mostGain = iso?.min ? iso.max / iso.min : 1;
  let [low, high] = [shortest, longest * mostGain];
  let seen = null;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const exposure = Math.sqrt(low * high);
    const exposureTime = Math.min(exposure, longest);
    const sensitivity = iso?.min && { iso: Math.round((iso.min * exposure) / exposureTime) };
    seen = await tryOut({ exposureTime, ...sensitivity });
    if (!seen || isWellExposed(seen.frame)) break;
    if (seen.frame.means[0] < LOW_RED) low = exposure;
    else high = exposure;
  }
  return seen;
}
