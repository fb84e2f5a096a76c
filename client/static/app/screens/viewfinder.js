/** The live part of a fingertip take: the lens, the trace, and what to change. */
import { FingerWatch } from "../capture/finger-watch.js";
import { FINGERTIP } from "../capture/sensors.js";
import { Take, WAVE_S } from "../capture/take.js";
import { N_, t } from "../i18n.js";
import { card, h, notice } from "../ui/dom.js";
import { liveTrace, whileCapturing } from "../ui/trace.js";
import { takePanel } from "./stage.js";

/** @import { Analyser } from "../capture/analyser.js" */
/** @import { Judged } from "../capture/take.js" */

/**
 * By the state of the camera, or the pulse method's advice.
 * @type {Record<string, string>}
 */
const ADVICE = {
  opening: N_("Starting…"),
  uncovered: N_("Cover the lens with a fingertip"),
  dark: N_("Too dark. Cover the light too, or face a bright lamp"),
  adjusting: N_("Adjusting the light. Hold still"),
  wait: N_("Looking for the pulse. Hold still"),
  unjudged: N_("Keep still and quiet"),
  sampling_too_slow: N_("The camera is too slow. Give the finger more light"),
  no_finger: N_("Cover the lens with a fingertip"),
  clipped: N_("Press more lightly"),
  movement: N_("Hold still"),
  no_pulse: N_("No pulse yet. Press more lightly"),
  unclear: N_("Rest the hand, and press more lightly"),
  good: N_("Good. Keep still"),
};

/** @type {(watch: FingerWatch, slowestHz: number) => string} */
function adviceOn({ state, camera, take }, slowestHz) {
  if (state !== "covered") return state;
  if (camera && camera.rateHz < slowestHz) return "sampling_too_slow";
  const [pulse] = take.live;
  if (pulse === null) return "unjudged";
  return pulse ? (pulse.advice ?? "good") : "wait";
}

/** @param {unknown} error */
export function cameraProblem(error) {
  return error instanceof DOMException && error.name === "NotAllowedError"
    ? t(
        "The camera is not allowed. Allow it in the browser's settings for this site, or use a video.",
      )
    : t("The camera could not be used. Close other apps that use it, or use a video.");
}

export const noTorchAdvice = () =>
  t(
    "This camera has no light. Work in daylight or by a bright lamp, or use a video made with the flash on.",
  );

/** @param {Analyser} analyser */
export function viewfinder(analyser) {
  const take = new Take(FINGERTIP, analyser);
  const panel = takePanel(take);
  const trace = liveTrace({ label: t("Live pulse"), height: 160 });
  const video = h("video", {
    class: "lens",
    playsinline: true,
    "aria-label": t("What the camera sees"),
  });
  const watch = new FingerWatch(take, video);
  const readout = h("div", { class: "readout" }, video, panel.rate);
  const noTorch = Object.assign(notice("warning", noTorchAdvice()), { hidden: true });

  /**
   * Record until the take ends. Both handlers must abort `signal`, as showing a next step does.
   * @param {AbortSignal} signal
   * @param {{ onEnded: (ended: Judged) => void, onProblem: (error: unknown) => void }} handlers
   */
  function start(signal, { onEnded, onProblem }) {
    watch.start(signal, onProblem);
    whileCapturing(signal, () => {
      if (take.ended) return onEnded(take.ended);
      void take.guide();
      const advice = adviceOn(watch, analyser.slowestHz("pwa"));
      panel.update(t(ADVICE[advice] ?? ADVICE.movement), advice === "good");
      trace.draw(take.waves[0] ?? [], take.recordedS / WAVE_S);
      noTorch.hidden = watch.camera?.hasTorch ?? true;
    });
  }

  const elements = [card("", panel.advice, readout, trace.element, panel.clock), noTorch];
  return { elements, watch, start };
}
