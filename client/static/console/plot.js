/** Drawing a stretch of a recording's channels, one under another, with a dot on each beat. */

/**
 * @typedef {{start_s: number, rate_hz: number, samples: number[], beats_s?: number[]}} Trace
 * @typedef {Record<string, Trace>} Traces
 * @typedef {{fromS: number, spanS: number, width: number}} View
 */

const AXIS_PX = 20;
const ONE_CHANNEL_PX = 170;
const EACH_OF_SEVERAL_PX = 96;
/** Intervals are written between beats that are at least this far apart on the screen. */
const ROOM_FOR_TEXT_PX = 44;
const LEAST_TICK_PX = 56;
const TICK_STEPS_S = [0.04, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 300, 600, 1800];
/** This share of samples at either end may be cut off, lest one knock flatten the rest. */
const OUTLIERS = 0.002;
const COLOURS = { line: "#0b5394", beat: "#b3400c", grid: "#d3dbe3", text: "#465361" };

/** @type {WeakMap<Trace, [number, number]>} */
const ranges = new WeakMap();

/** One scale for the whole trace, so that beats keep their size while it moves. @param {Trace} trace */
function rangeOf(trace) {
  let range = ranges.get(trace);
  if (!range) {
    const sorted = Float64Array.from(trace.samples).sort();
    const cut = Math.floor(sorted.length * OUTLIERS);
    const [low, high] = [sorted[cut], sorted[sorted.length - 1 - cut]];
    const room = high - low || 1;
    ranges.set(trace, (range = [low - 0.1 * room, high + 0.25 * room]));
  }
  return range;
}

/** @param {View} view @param {number} timeS */
const xOf = (view, timeS) => ((timeS - view.fromS) / view.spanS) * view.width;

/** @param {CanvasRenderingContext2D} pen @param {View} view @param {number} bottom */
function drawAxis(pen, view, bottom) {
  const stepS = TICK_STEPS_S.find((s) => (s / view.spanS) * view.width >= LEAST_TICK_PX) ?? view.spanS;
  for (let n = Math.ceil(view.fromS / stepS); n * stepS <= view.fromS + view.spanS; n++) {
    const x = Math.round(xOf(view, n * stepS));
    pen.fillStyle = COLOURS.grid;
    pen.fillRect(x, 0, 1, bottom);
    pen.fillStyle = COLOURS.text;
    pen.fillText(`${Number((n * stepS).toFixed(2))} s`, x + 2, bottom + AXIS_PX - 6);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {View} view
 * @param {Trace} trace
 * @param {number} top
 * @param {number} height
 */
function drawTrace(pen, view, trace, top, height) {
  const [low, high] = rangeOf(trace);
  /** @param {number} timeS */
  const indexAt = (timeS) =>
    Math.min(Math.max(Math.round((timeS - trace.start_s) * trace.rate_hz), 0), trace.samples.length - 1);
  /** @param {number} index */
  const yOf = (index) => top + height * Math.min(Math.max((high - trace.samples[index]) / (high - low), 0), 1);
  pen.beginPath();
  for (let i = indexAt(view.fromS), last = indexAt(view.fromS + view.spanS); i <= last; i++) {
    pen.lineTo(xOf(view, trace.start_s + i / trace.rate_hz), yOf(i));
  }
  pen.stroke();
  pen.textAlign = "center";
  (trace.beats_s ?? []).forEach((atS, n, beats) => {
    const x = xOf(view, atS);
    pen.fillStyle = COLOURS.beat;
    pen.beginPath();
    pen.arc(x, yOf(indexAt(atS)), 3.5, 0, 2 * Math.PI);
    pen.fill();
    const before = n ? xOf(view, beats[n - 1]) : x;
    if (x - before >= ROOM_FOR_TEXT_PX) {
      pen.fillStyle = COLOURS.text;
      pen.fillText(String(Math.round(1000 * (atS - beats[n - 1]))), (x + before) / 2, top + 13);
    }
  });
  pen.textAlign = "start";
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Traces} traces
 * @param {{fromS: number, spanS: number, playingS?: number}} shown
 */
export function draw(canvas, traces, shown) {
  const channels = Object.entries(traces);
  const each = channels.length > 1 ? EACH_OF_SEVERAL_PX : ONE_CHANNEL_PX;
  const [view, bottom] = [{ ...shown, width: canvas.clientWidth }, each * channels.length];
  const pen = canvas.getContext("2d");
  if (!pen || !view.width) return;
  canvas.width = view.width * devicePixelRatio;
  canvas.height = (bottom + AXIS_PX) * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", lineWidth: 1.4, lineJoin: "round" });
  pen.strokeStyle = COLOURS.line;
  drawAxis(pen, view, bottom);
  channels.forEach(([name, trace], row) => {
    drawTrace(pen, view, trace, row * each, each);
    pen.fillStyle = COLOURS.text;
    if (channels.length > 1) pen.fillText(name, 4, (row + 1) * each - 4);
  });
  pen.fillStyle = COLOURS.beat;
  if (shown.playingS) pen.fillRect(xOf(view, shown.playingS), 0, 2, bottom);
}
