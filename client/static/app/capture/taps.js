/**
 * Whether the microphone that the browser opened is the stethoscope's.
 *
 * With voice processing off, Android may record from the phone's own microphone whatever is
 * plugged in, and does not say so. A tap on the stethoscope is a loud, low, short thump to its own
 * microphone, and a faint click to the phone's.
 */

export const TAPS_NEEDED = 3;
const BLOCK_S = 0.05;
/** A loud block has this RMS on a full scale of 1, and is this many times the usual one. */
const [LOUD_RMS, LOUD_RATIO] = [0.03, 5];
/** Words last longer than this many blocks. */
const LONGEST_BLOCKS = 4;
/** Clicks and claps are higher than this. */
const HIGHEST_HZ = 400;

/**
 * A block's RMS, and its typical pitch, which follows from the size of its steps.
 * @type {(block: Float32Array, rateHz: number) => { rms: number, pitchHz: number }}
 */
function measure(block, rateHz) {
  let [power, stepPower] = [0, 0];
  for (let i = 1; i < block.length; i++) {
    power += block[i] ** 2;
    stepPower += (block[i] - block[i - 1]) ** 2;
  }
  const pitchHz = (Math.sqrt(stepPower / power) * rateHz) / (2 * Math.PI);
  return { rms: Math.sqrt(power / block.length), pitchHz };
}

/** @type {(samples: Float32Array, rateHz: number) => number} */
export function countTaps(samples, rateHz) {
  const size = Math.round(BLOCK_S * rateHz);
  const blocks = Array.from({ length: Math.floor(samples.length / size) }, (_, i) =>
    measure(samples.subarray(i * size, (i + 1) * size), rateHz),
  );
  const usual = blocks.map(({ rms }) => rms).sort((a, b) => a - b)[blocks.length >> 2];
  let taps = 0;
  let burst = [];
  for (const block of blocks) {
    if (block.rms >= Math.max(LOUD_RMS, LOUD_RATIO * usual)) burst.push(block);
    else if (burst.length) {
      const loudest = burst.reduce((a, b) => (b.rms > a.rms ? b : a));
      if (burst.length <= LONGEST_BLOCKS && loudest.pitchHz <= HIGHEST_HZ) taps += 1;
      burst = [];
    }
  }
  return taps;
}
