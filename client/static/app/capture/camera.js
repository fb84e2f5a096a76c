/** The rear camera with its torch, as a stream of timed colour means. No image is kept. */
import { diff, median } from "../pulse/arrays.js";
import { samplingRateHz } from "../pulse/resample.js";
import { summarise } from "./fingertip.js";

/** @import { Frame } from "./fingertip.js" */
/** @typedef {{ frame: Frame, rateHz: number }} Seen The latest frame, and how fast frames come. */

const VIDEO = { width: { ideal: 320 }, height: { ideal: 240 }, frameRate: { ideal: 30 } };
/** Frames are shrunk to this. Enough pixels to average out noise, few enough for a slow phone. */
const [WIDTH, HEIGHT] = [80, 60];
/** A new setting shows in the picture after this many frames. */
const SETTLE_FRAMES = 12;
/** A camera that has not given those frames in this time has stalled. */
const STALLED_MS = 5000;
const RATE_WINDOW_S = 3;

/** @param {MediaTrackConstraints} wanted */
async function openTrack(wanted) {
  const stream = await navigator.mediaDevices.getUserMedia({ video: { ...VIDEO, ...wanted } });
  return stream.getVideoTracks()[0];
}

/** @type {(track: MediaStreamTrack) => Record<string, any>} */
const capabilitiesOf = (track) => track.getCapabilities?.() ?? {};

/**
 * A capability may be given as one value or as a list.
 * @type {(track: MediaStreamTrack, name: string, value: unknown) => boolean}
 */
const can = (track, name, value) => [capabilitiesOf(track)[name]].flat().includes(value);

/** No constraint selects the camera beside the torch, so each rear one is tried in turn. */
async function openRearCamera() {
  const first = await openTrack({ facingMode: "environment" });
  const devices = await navigator.mediaDevices.enumerateDevices();
  const others = devices.filter(
    ({ kind, deviceId, label }) =>
      kind === "videoinput" && deviceId !== first.getSettings().deviceId && !/front/i.test(label),
  );
  if (can(first, "torch", true) || !others.length) return first;
  first.stop(); // A phone opens one camera at a time.
  for (const { deviceId } of others) {
    const track = await openTrack({ deviceId: { exact: deviceId } }).catch(() => null);
    if (track && can(track, "torch", true)) return track;
    track?.stop();
  }
  return openTrack({ facingMode: "environment" });
}

export class Camera {
  hasTorch = false;
  /**
   * The times of the frames of the last `RATE_WINDOW_S`.
   * @type {number[]}
   */
  #timesS = [];
  /** @type {Set<(frame: Frame) => void>} */
  #observers = new Set();

  /**
   * @param {HTMLVideoElement} video Shows the worker what the lens sees.
   * @param {AbortSignal} signal Turns the camera off.
   * @param {(timeS: number, frame: Frame) => void} onFrame
   */
  static async open(video, signal, onFrame) {
    const camera = new Camera(await openRearCamera());
    signal.addEventListener("abort", () => camera.track.stop());
    if (signal.aborted) camera.track.stop();
    signal.throwIfAborted();
    camera.hasTorch = camera.can("torch", true) && (await camera.#apply({ torch: true }));
    video.srcObject = new MediaStream([camera.track]);
    await video.play();
    camera.#watch(video, signal, onFrame);
    return camera;
  }

  /** @param {MediaStreamTrack} track */
  constructor(track) {
    this.track = track;
  }

  get capabilities() {
    return capabilitiesOf(this.track);
  }

  /** @type {(name: string, value: unknown) => boolean} */
  can(name, value) {
    return can(this.track, name, value);
  }

  /** Frames a second as they really come. The track's own figure is only what was asked for. */
  get rateHz() {
    return samplingRateHz(this.#timesS) || 0;
  }

  /** For the measurement's metadata, without the ids that would single out this phone. */
  settings() {
    return { ...this.track.getSettings(), deviceId: undefined, groupId: undefined };
  }

  /**
   * Set exposure and white balance. What is not named goes back to automatic.
   * @param {Record<string, unknown>} modes
   */
  setLight(modes) {
    const automatic = ["exposureMode", "whiteBalanceMode"]
      .filter((name) => this.can(name, "continuous"))
      .map((name) => [name, "continuous"]);
    // Each call replaces all constraints, so the torch is asked for again.
    const torch = this.hasTorch && { torch: true };
    return this.#apply({ ...torch, ...Object.fromEntries(automatic), ...modes });
  }

  /**
   * What the camera gives once it has settled, or null if it has stalled.
   * @returns {Promise<Seen | null>}
   */
  observe() {
    return new Promise((resolve) => {
      let frames = 0;
      /** @param {Seen | null} seen */
      const end = (seen) => {
        this.#observers.delete(count);
        resolve(seen);
      };
      /** @param {Frame} frame */
      const count = (frame) => {
        if (++frames < SETTLE_FRAMES) return;
        // The first of these frames still came at the old setting's rate.
        end({ frame, rateHz: 1 / median(diff(this.#timesS.slice(-SETTLE_FRAMES))) });
      };
      this.#observers.add(count);
      setTimeout(end, STALLED_MS, null);
    });
  }

  /** @param {Record<string, unknown>} modes */
  async #apply(modes) {
    try {
      await this.track.applyConstraints({ advanced: [modes] });
      return true;
    } catch {
      return false;
    }
  }

  /** @type {(video: HTMLVideoElement, signal: AbortSignal, onFrame: (timeS: number, frame: Frame) => void) => void} */
  #watch(video, signal, onFrame) {
    const canvas = Object.assign(document.createElement("canvas"), {
      width: WIDTH,
      height: HEIGHT,
    });
    const context = canvas.getContext("2d", { willReadFrequently: true, alpha: false });
    /** @type {VideoFrameRequestCallback} */
    const read = (nowMs, { captureTime }) => {
      if (signal.aborted || !context) return;
      video.requestVideoFrameCallback(read);
      context.drawImage(video, 0, 0, WIDTH, HEIGHT);
      const frame = summarise(context.getImageData(0, 0, WIDTH, HEIGHT).data);
      const timeS = (captureTime ?? nowMs) / 1000;
      this.#timesS = [...this.#timesS.filter((earlier) => earlier > timeS - RATE_WINDOW_S), timeS];
      for (const observer of this.#observers) observer(frame);
      onFrame(timeS, frame);
    };
    video.requestVideoFrameCallback(read);
  }
}
