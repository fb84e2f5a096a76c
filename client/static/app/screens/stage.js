/** What the recording screens share: one step at a time, a countdown, and the end of a take. */
import { t } from "../i18n.js";
import { LONGEST_TAKE_S, SHORTEST_TAKE_S } from "../capture/take.js";
import { actions, button, fill, h, notice, say } from "../ui/dom.js";

/** @import { Take } from "../capture/take.js" */
/** @import { Child } from "../types.js" */

/**
 * A place for one step. Showing the next, or leaving the screen, turns the step's sensor off.
 * @param {{ signal: AbortSignal }} view
 * @param {HTMLElement} [element]
 */
export function stageOf(view, element = h("div", { class: "live" })) {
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

/** @type {(seconds: number) => string} */
const secondsLeft = (seconds) => t("Recording: {seconds} s left", { seconds });

export function countdown() {
  const bar = h("progress", { max: 1, value: 0, "aria-label": t("Recorded so far") });
  const text = h("p", { class: "left" });
  return {
    element: h("div", {}, bar, text),
    /** @type {(recordedS: number, totalS: number, words?: typeof secondsLeft) => void} */
    set(recordedS, totalS, words = secondsLeft) {
      const seconds = Math.max(0, Math.ceil(totalS - recordedS));
      if (bar.value !== 1 - seconds / totalS) bar.value = 1 - seconds / totalS;
      say(text, words(seconds));
    },
  };
}

/** @type {(take: Take, seconds: number) => string} */
function progressOf(take, seconds) {
  if (!take.recordedS) return t("Recording starts by itself.");
  if (take.sofar) return t("Not clear enough yet: up to {seconds} s more", { seconds });
  return take.wasRestarted
    ? t("Started again: {seconds} s left", { seconds })
    : secondsLeft(seconds);
}

/**
 * The advice, rate and countdown of a take of the pulse.
 * @param {Take} take
 */
export function takePanel(take) {
  const advice = h("p", { class: "advice", role: "status" });
  const rate = h("b");
  const clock = countdown();
  /** @type {(text: string, isGood: boolean) => void} */
  function update(text, isGood) {
    say(advice, text);
    advice.classList.toggle("good", isGood);
    const bpm = take.live.map((pulse) => pulse?.heart_rate_bpm).find(Boolean);
    say(rate, bpm ? String(Math.round(bpm)) : "–");
    const totalS = take.sofar ? LONGEST_TAKE_S : SHORTEST_TAKE_S;
    clock.set(take.recordedS, totalS, (seconds) => progressOf(take, seconds));
  }
  update(t("Starting…"), false);
  const reading = h("p", { class: "rate" }, rate, t("beats a minute"));
  return { advice, rate: reading, clock: clock.element, update };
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
