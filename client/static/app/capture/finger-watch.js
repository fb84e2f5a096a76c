/** Feeds a take with the camera's frames, while a finger is on and the exposure has settled. */
import { Camera } from "./camera.js";
import { holdExposure } from "./exposure.js";
import { coverOf } from "./fingertip.js";
import { LONGEST_GAP_S } from "./take.js";

/** @import { Frame } from "./fingertip.js" */
/** @import { Take } from "./take.js" */

export class FingerWatch {
  /** @type {"opening" | "uncovered" | "dark" | "adjusting" | "covered"} */
  state = "opening";
  /** @type {Camera | undefined} */
  camera;
  /**
   * The latest frame with a finger in it, after the exposure settled.
   * @type {Frame | undefined}
   */
  frame;
  isExposureHeld = false;
  /**
   * When the finger was last seen, or null until the exposure has been set for it.
   * @type {number | null}
   */
  #seenS = null;

  /**
   * @param {Take} take
   * @param {HTMLVideoElement} video
   */
  constructor(take, video) {
    this.take = take;
    this.video = video;
  }

  /**
   * Keep the camera open whenever the app is in front. Android takes the camera from an app in
   * the background, and gives it back with the torch off and no event, so it is opened afresh.
   * @param {AbortSignal} signal
   * @param {(error: unknown) => void} onProblem
   */
  start(signal, onProblem) {
    let inFront = new AbortController();
    let opening = Promise.resolve();
    const follow = () => {
      inFront.abort();
      if (document.hidden || signal.aborted) return;
      const { signal: open } = (inFront = new AbortController());
      [this.state, this.#seenS] = ["opening", null];
      this.take.restart();
      /** @param {unknown} error */
      const fail = (error) => void (open.aborted || onProblem(error));
      // A phone opens one camera at a time, so this waits for the last attempt.
      opening = opening.then(() => this.#open(open, fail)).catch(fail);
    };
    document.addEventListener("visibilitychange", follow, { signal });
    signal.addEventListener("abort", follow);
    follow();
  }

  /** @type {(signal: AbortSignal, onEnded: (event: Event) => void) => Promise<void>} */
  async #open(signal, onEnded) {
    signal.throwIfAborted();
    this.camera = await Camera.open(this.video, signal, (...seen) => this.#onFrame(...seen));
    this.camera.track.onended = onEnded;
  }

  /** @type {(timeS: number, frame: Frame) => void} */
  #onFrame(timeS, frame) {
    // A setting that is being tried may be too dark or too bright to look like a finger.
    if (this.state === "adjusting" || !this.camera) return;
    this.state = coverOf(frame);
    if (this.state === "covered") {
      if (this.#seenS === null) return void this.#adjust(this.camera);
      [this.#seenS, this.frame] = [timeS, frame];
      this.take.add(timeS, frame.means);
    } else if (this.#seenS !== null) {
      this.#seenS = Math.min(this.#seenS, timeS);
      if (timeS - this.#seenS <= LONGEST_GAP_S) return;
      // The finger will come back to a new place, which needs its own exposure.
      this.#seenS = null;
      this.take.restart();
      void this.camera.setLight({});
    }
  }

  /** @param {Camera} camera */
  async #adjust(camera) {
    this.state = "adjusting";
    const isHeld = await holdExposure(camera);
    if (camera.track.readyState === "ended") return;
    // The next frame gives the time.
    [this.state, this.isExposureHeld, this.#seenS] = ["covered", isHeld, Infinity];
  }
}
