/** What the recording screens share: one step at a time, a countdown, and judging a take. */
import { t } from "../i18n.js";
import { TAKE_S } from "../capture/take.js";
import { actions, button, fill, h, notice, say } from "../ui/dom.js";

/** @import { Take } from "../capture/take.js" */
/** @import { Child, View } from "../types.js" */

/**
 * A place for one step. Showing the next, or leaving the screen, turns the step's sensor off.
 * @param {View} view
 */
export function stageOf(view) {
  const element = h("div", { class: "live" });
  let step = new AbortController();
  view.signal.addEventListener("abort", () => step.abort());
  /** @param {Child[]} children */
  function show(...children) {
    step.abort();
    step = new AbortController();
    if (view.signal.aborted) step.abort();
    fill(element, children);
    scrollTo(0, 0);
    return step.signal;
  }
  return { element, show };
}

/** @param {string[]} steps */
export const instructions = (...steps) =>
  h(
    "ol",
    { class: "steps" },
    steps.map((step) => h("li", {}, step)),
  );

/** @param {number} totalS */
export function countdown(totalS) {
  const bar = h("progress", { max: totalS, value: 0, "aria-label": t("Recorded so far") });
  const text = h("p", { class: "left" });
  return {
    element: h("div", {}, bar, text),
    /** @param {number | null} recordedS Null until recording starts. */
    set(recordedS) {
      const seconds = Math.max(0, Math.ceil(totalS - (recordedS ?? 0)));
      if (bar.value !== totalS - seconds) bar.value = totalS - seconds;
      say(
        text,
        recordedS === null
          ? t("Recording starts by itself.")
          : t("Recording: {seconds} s left", { seconds }),
      );
    },
  };
}

/**
 * The advice, rate and countdown of a take of the pulse.
 * @param {Take} take
 */
export function takePanel(take) {
  const advice = h("p", { class: "advice", role: "status" });
  const rate = h("b");
  const clock = countdown(TAKE_S);
  const force = button(t("Record it as it is"), () => take.mayForce && take.start());
  /** @param {string} text */
  function update(text) {
    say(advice, text);
    advice.classList.toggle("good", take.isSteady);
    say(rate, take.isSteady && take.best?.bpm ? String(Math.round(take.best.bpm)) : "–");
    clock.set(take.isRecording ? take.recordedS : null);
    force.hidden = !take.mayForce;
  }
  update(t("Starting…"));
  const reading = h("p", { class: "rate" }, rate, t("beats a minute"));
  return { advice, rate: reading, clock: clock.element, force, update };
}

/**
 * Keep a good take at once. A poor one is caught here, while the patient is still there.
 * @param {ReturnType<typeof stageOf>} stage
 * @param {string | null} fault
 * @param {{ again: () => unknown, keep: () => unknown }} choices
 */
export function conclude(stage, fault, { again, keep }) {
  if (fault) {
    stage.show(
      notice("warning", h("h2", {}, t("Please record this again")), h("p", {}, fault)),
      actions(button(t("Record again"), again, "primary"), button(t("Keep it anyway"), keep)),
    );
    return;
  }
  // The button stays, so that a take is not lost if the phone turns out to be full.
  const save = button(t("Save"), keep, "primary");
  stage.show(notice("success", t("Recorded.")), actions(save));
  navigator.vibrate?.(200);
  save.click();
}
