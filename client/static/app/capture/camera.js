/** The rear camera with its torch, as a stream of timed colour means. No image is kept. */
import { summarise } from "./fingertip.js";

/** @import { Frame } from "./fingertip.js" */

const VIDEO = { width: { ideal: 320 }, height: { ideal: 240 }, frameRate: { ideal: 30 } };
/** Frames are shrunk to this. Enough pixels to average out noise, few enough for a slow phone. */
const [WIDTH, HEIGHT] = [80, 60];
/** How long the image takes to settle after a change. */
const SETTLE_MS = 700;
/** A lock is kept if brightness and frame rate stay within this share of what they were. */
const MOST_CHANGE = 0.2;

/** @param {MediaTrackConstraints} wanted */
async function openTrack(wanted) {
  const stream = await navigator.mediaDevices.getUserMedia({ video: { ...VIDEO, ...wanted } });
  return stream.getVideoTracks()[0];
}

/**
 * A capability may be given as one value or as a list.
 * @type {(track: MediaStreamTrack, name: string, value: unknown) => boolean}
 */
function can(track, name, value) {
  const capabilities = /** @type {Record<string, unknown>} */ (track.getCapabilities?.() ?? {});
  return [capabilities[name]].flat().includes(value);
}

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
  #frames = 0;
  #brightness = 0;
  /** @type {Record<string, unknown>} */
  #modes = {};

  /**
   * @param {HTMLVideoElement} video Shows the worker what the lens sees.
   * @param {AbortSignal} signal Turns the camera off.
   * @param {(timeS: number, frame: Frame) => void} onFrame
   */
  static async open(video, signal, onFrame) {
    const camera = new Camera(await openRearCamera());
    signal.addEventListener("abort", () => camera.track.stop());
    if (signal.aborted) camera.track.stop();
    camera.hasTorch = can(camera.track, "torch", true) && (await camera.#apply({ torch: true }));
    video.srcObject = new MediaStream([camera.track]);
    await video.play();
    camera.#watch(video, signal, onFrame);
    return camera;
  }

  /** @param {MediaStreamTrack} track */
  constructor(track) {
    this.track = track;
  }

  /** For the measurement's metadata, without the ids that would single out this phone. */
  settings() {
    return { ...this.track.getSettings(), deviceId: undefined, groupId: undefined };
  }

  /**
   * Stop the camera adjusting to the pulse. Call it with the finger on. On Android, manual
   * exposure turns the automatic one off rather than holding it, so the result is checked.
   */
  async holdLight() {
    const { track } = this;
    if (!can(track, "whiteBalanceMode", "manual") && !can(track, "exposureMode", "manual")) return;
    await this.#observe();
    const before = await this.#observe();
    if (can(track, "whiteBalanceMode", "manual")) await this.#apply({ whiteBalanceMode: "manual" });
    if (!can(track, "exposureMode", "manual")) return;
    await this.#apply({ exposureMode: "manual" });
    const after = await this.#observe();
    const held = after.every((value, i) => Math.abs(value / before[i] - 1) <= MOST_CHANGE);
    if (!held) await this.#apply({ exposureMode: "continuous" });
  }

  /** The count of frames over a short while, and the brightness at its end. */
  async #observe() {
    const frames = this.#frames;
    await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    return [this.#frames - frames, this.#brightness];
  }

  /**
   * Each call replaces all constraints, so the earlier ones are given again.
   * @param {Record<string, unknown>} modes
   */
  async #apply(modes) {
    try {
      await this.track.applyConstraints({ advanced: [{ ...this.#modes, ...modes }] });
      Object.assign(this.#modes, modes);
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
      this.#frames += 1;
      this.#brightness = frame.means[0];
      onFrame((captureTime ?? nowMs) / 1000, frame);
    };
    video.requestVideoFrameCallback(read);
  }
}
