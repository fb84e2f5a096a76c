/** The fingertip pulse, by the phone's camera or from a video. */
import { Camera } from "../capture/camera.js";
import { coverOf } from "../capture/fingertip.js";
import { WINDOW_SAMPLES, waveOf } from "../capture/pulse.js";
import { Take } from "../capture/take.js";
import { N_, t } from "../i18n.js";
import { answersForm, folded } from "../ui/answers.js";
import { actions, button, card, fill, h, notice } from "../ui/dom.js";
import { fingerPicture } from "../ui/pictures.js";
import { liveTrace, whileCapturing } from "../ui/trace.js";
import { finish, importButton } from "./import.js";
import { conclude, instructions, stageOf, takePanel } from "./stage.js";

/** @import { Frame } from "../capture/fingertip.js" */
/** @import { Child, Kind, PatientView } from "../types.js" */

const ADVICE = {
  uncovered: N_("Cover the lens with a fingertip"),
  dark: N_("Too dark. Cover the light too, or face a bright lamp"),
  settling: N_("Looking for the pulse. Hold still"),
  moving: N_("Hold still"),
  weak: N_("Press more lightly"),
  steady: N_("Good. Keep still"),
};

/** @param {unknown} error */
function cameraProblem(error) {
  return error instanceof DOMException && error.name === "NotAllowedError"
    ? t(
        "The camera is not allowed. Allow it in the browser's settings for this site, or use a video.",
      )
    : t("The camera could not be used. Close other apps that use it, or use a video.");
}

/** Feeds a take with the frames that show a finger, once the camera's light is held steady. */
class FingerWatch {
  take = new Take(["red", "green", "blue"], 1);
  /** @type {ReturnType<typeof coverOf>} */
  cover = "uncovered";
  /** @type {Camera | undefined} */
  camera;
  /** @type {"free" | "settling" | "held"} */
  #light = "free";

  /** @type {(timeS: number, frame: Frame) => void} */
  onFrame = (timeS, frame) => {
    if (this.take.isDone) return;
    this.cover = coverOf(frame);
    if (this.cover !== "covered") return this.take.reset();
    if (this.#light === "held") return this.take.add(timeS, frame.means);
    if (this.#light === "settling" || !this.camera) return;
    this.#light = "settling";
    void this.camera.holdLight().finally(() => (this.#light = "held"));
  };

  get advice() {
    return ADVICE[this.cover === "covered" ? (this.take.best?.verdict ?? "settling") : this.cover];
  }

  /** More blood lets less light through, so the trace is turned over. */
  get wave() {
    const { times, channels, pulses, best } = this.take;
    return waveOf(times, channels[best ? pulses.indexOf(best) : 0]).map((value) => -value);
  }
}

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function cameraBody(view, kind) {
  const answers = await answersForm(view, kind, (questions) =>
    folded(t("More"), questions, { shut: true }),
  );
  const stage = stageOf(view);
  const fromVideo = () => importButton(view, kind, { answers, label: t("Use a video or file") });

  /** @param {string} [problem] */
  function explain(problem) {
    stage.show(
      problem && notice("problem", problem),
      card(
        "",
        fingerPicture(),
        instructions(
          t("Seat the patient, with a warm hand resting on a table or knee."),
          t("Lay a fingertip gently over the back camera and its light."),
          t("Keep still and quiet for 30 seconds."),
        ),
      ),
      answers.element,
      h("div", { class: "stack" }, fromVideo()),
      actions(button(t("Start the camera"), record, "primary")),
    );
  }

  async function record() {
    const data = answers.checked();
    if (!data) return;
    const watch = new FingerWatch();
    const { take } = watch;
    const panel = takePanel(take);
    const trace = liveTrace({ label: t("Live pulse"), height: 220 });
    const video = h("video", {
      class: "lens",
      playsinline: true,
      "aria-label": t("What the camera sees"),
    });
    const noTorch = h("div");
    const signal = stage.show(
      card(
        "",
        panel.advice,
        h("div", { class: "readout" }, video, panel.rate),
        trace.element,
        panel.clock,
      ),
      noTorch,
      actions(
        panel.force,
        button(t("Stop"), () => explain()),
      ),
    );
    const camera = await Camera.open(video, signal, watch.onFrame).catch((error) => {
      if (!signal.aborted) explain(cameraProblem(error));
    });
    if (!camera || signal.aborted) return;
    watch.camera = camera;
    camera.track.onended = () => explain(cameraProblem(null));
    const advice = t(
      "This camera has no light. Work in daylight or by a bright lamp, or use a video made with the flash on.",
    );
    fill(noTorch, !camera.hasTorch && notice("warning", advice));
    whileCapturing(signal, () => {
      panel.update(t(watch.advice));
      trace.draw(watch.wave, WINDOW_SAMPLES);
      if (!take.isDone) return;
      const file = new File([take.toCsv({ flat: "keep" })], "pulse.csv");
      const device = { camera: camera.settings() };
      const why = t(
        "The pulse was not clear for long enough. Rest the hand, and press more lightly.",
      );
      conclude(stage, take.isGood ? null : why, {
        again: record,
        keep: () => finish(view, kind, { data, file, device }),
      });
    });
  }

  explain();
  return stage.element;
}
