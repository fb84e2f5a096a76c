/** A recording that zooms and pans: by buttons, keys, dragging, or Ctrl with the wheel. */
import { draw } from "./plot.js";

/** @typedef {import("./plot.js").Traces} Traces */

const SHORTEST_S = 0.5;
/** At first, each second gets about this much of the screen. */
const FIRST_PX_PER_S = 80;
const ZOOM = 1.6;
const PAN = 0.25;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @returns {HTMLElementTagNameMap[Tag]}
 */
const make = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);

export class Viewer {
  /** @param {HTMLElement} host Holds the traces as JSON, and in `data-whole` where more can be had. */
  constructor(host) {
    /** @type {Traces} */
    this.traces = JSON.parse(host.querySelector("script")?.textContent ?? "{}");
    this.canvas = make("canvas", { tabIndex: 0, role: "img" });
    this.canvas.ariaLabel = "The recording. Plus and minus zoom, and the arrow keys move.";
    this.position = make("input", { type: "range", step: "0.1", ariaLabel: "Position, in seconds" });
    this.status = make("output", { ariaLive: "off" });
    this.audio = host.closest(".reading")?.querySelector("audio");
    this.build(host);
    this.fromS = this.extent[0];
    this.spanS = Math.max(Math.round(this.canvas.clientWidth / FIRST_PX_PER_S), 3);
    this.listen();
  }

  /** First and last second. */
  get extent() {
    const all = Object.values(this.traces);
    const ends = all.map((trace) => trace.start_s + trace.samples.length / trace.rate_hz);
    return [Math.min(...all.map((trace) => trace.start_s)), Math.max(...ends)];
  }

  /** @param {HTMLElement} host */
  build(host) {
    const bar = make("div", { className: "actions" });
    /** @param {string} textContent @param {() => unknown} onclick */
    const button = (textContent, onclick) => make("button", { type: "button", textContent, onclick });
    bar.append(
      this.status,
      button("Zoom in", () => this.zoom(1 / ZOOM)),
      button("Zoom out", () => this.zoom(ZOOM)),
      button("Whole recording", () => this.showWhole(host)),
    );
    host.append(bar, this.canvas, this.position, this.audio?.parentElement ?? "");
    const reading = host.closest(".reading");
    reading?.querySelector(".measurement > :is(.tiles, .problem)")?.after(host);
    reading?.classList.add("zoomable");
    host.hidden = false;
  }

  listen() {
    const { canvas } = this;
    new ResizeObserver(() => this.show()).observe(this.position);
    this.position.addEventListener("input", () => this.show(this.position.valueAsNumber));
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) this.pan(-event.movementX / canvas.clientWidth);
    });
    canvas.addEventListener("dblclick", (event) => this.zoom(1 / ZOOM, event.offsetX / canvas.clientWidth));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(ZOOM ** (Math.sign(event.deltaY) / 3), event.offsetX / canvas.clientWidth);
    });
    canvas.addEventListener("keydown", (event) => this.press(event));
    this.audio?.addEventListener("play", () => this.followSound());
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      "+": () => this.zoom(1 / ZOOM),
      "=": () => this.zoom(1 / ZOOM),
      "-": () => this.zoom(ZOOM),
      ArrowLeft: () => this.pan(-PAN),
      ArrowRight: () => this.pan(PAN),
    };
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
    if (action) event.preventDefault();
    action?.();
  }

  /** @param {number} factor @param {number} about The share of the width that stays in place. */
  zoom(factor, about = 0.5) {
    const spanS = Math.max(this.spanS * factor, SHORTEST_S);
    this.show(this.fromS + about * (this.spanS - spanS), spanS);
  }

  /** @param {number} share Of the width. */
  pan(share) {
    this.show(this.fromS + share * this.spanS);
  }

  /** @param {HTMLElement} host */
  async showWhole(host) {
    if (host.dataset.whole) {
      this.status.value = "Loading…";
      try {
        this.traces = await (await fetch(host.dataset.whole)).json();
      } catch {
        this.status.value = "The rest could not be loaded. Try again.";
        return;
      }
      delete host.dataset.whole;
    }
    this.show(0, Infinity);
  }

  followSound() {
    const atS = this.audio?.currentTime ?? 0;
    this.show(atS < this.fromS || atS > this.fromS + this.spanS ? atS : this.fromS);
    if (this.audio?.paused === false) requestAnimationFrame(() => this.followSound());
  }

  /** @param {number} fromS @param {number} spanS */
  show(fromS = this.fromS, spanS = this.spanS) {
    const [firstS, lastS] = this.extent;
    /** @type {number} */
    this.spanS = Math.min(spanS, lastS - firstS);
    /** @type {number} */
    this.fromS = Math.min(Math.max(fromS, firstS), lastS - this.spanS);
    Object.assign(this.position, { min: firstS, max: lastS - this.spanS, value: this.fromS });
    const hasBeats = Object.values(this.traces).some((trace) => trace.beats_s?.length);
    this.status.value =
      `${this.fromS.toFixed(1)} to ${(this.fromS + this.spanS).toFixed(1)} s` +
      (hasBeats ? ". Dots are the beats used, with the ms between them." : "");
    draw(this.canvas, this.traces, { fromS: this.fromS, spanS: this.spanS, playingS: this.audio?.currentTime });
  }
}
