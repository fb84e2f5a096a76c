/** A live trace, and the screen kept awake while it runs. */
import { h } from "./dom.js";

const [WIDTH, MARGIN] = [600, 8];

/** @param {{ label: string, height: number }} options */
export function liveTrace({ label, height }) {
  const element = h("canvas", {
    class: "trace",
    width: WIDTH,
    height,
    role: "img",
    "aria-label": label,
  });
  const context = /** @type {CanvasRenderingContext2D} */ (element.getContext("2d"));
  Object.assign(context, { strokeStyle: "#0b5394", lineWidth: 4, lineJoin: "bevel" });
  /**
   * @param {number[]} values Scaled to fill the height.
   * @param {number} filled The share of the width that they take.
   */
  function draw(values, filled) {
    const step = (Math.min(filled, 1) * WIDTH) / values.length;
    const [low, high] = [Math.min(...values), Math.max(...values)];
    context.clearRect(0, 0, WIDTH, height);
    context.beginPath();
    values.forEach((value, index) => {
      const share = high > low ? (value - low) / (high - low) : 0.5;
      context.lineTo(index * step, height - MARGIN - share * (height - 2 * MARGIN));
    });
    context.stroke();
  }
  return { element, draw };
}

/**
 * Call `draw` a few times a second with the screen held on, until `signal` aborts.
 * @type {(signal: AbortSignal, draw: () => void) => void}
 */
export function whileCapturing(signal, draw) {
  if (signal.aborted) return;
  const timer = setInterval(draw, 100);
  // The lock is lost whenever the app is hidden, and refused on a low battery.
  /** @type {Promise<WakeLockSentinel | null> | undefined} */
  let held;
  const hold = () => (held = navigator.wakeLock?.request().catch(() => null));
  document.addEventListener("visibilitychange", hold, { signal });
  hold();
  signal.addEventListener("abort", async () => {
    clearInterval(timer);
    await (await held)?.release();
  });
}
