/** Heart sounds, from an audio file or a stethoscope attachment. */
import { Microphone, SOUND_S, faultOf, toWav } from "../capture/microphone.js";
import { TAPS_NEEDED, countTaps } from "../capture/taps.js";
import { N_, t } from "../i18n.js";
import { answersForm, folded } from "../ui/answers.js";
import { actions, button, card, h, notice, say } from "../ui/dom.js";
import { chestPicture } from "../ui/pictures.js";
import { liveTrace, whileCapturing } from "../ui/trace.js";
import { finish, importButton } from "./import.js";
import { conclude, countdown, instructions, stageOf } from "./stage.js";

/** @import { Inputs } from "../rules/types.js" */
/** @import { Child, Kind, PatientView } from "../types.js" */

const FAULTS = {
  silent: N_("Nothing was heard. Check that the stethoscope is plugged in."),
  too_loud: N_("The sound was too loud. Do not rub or tap the stethoscope."),
};
const PROBLEMS = {
  refused: N_(
    "The microphone could not be used. Allow it in the browser's settings for this site, or choose a file.",
  ),
  lost: N_("The stethoscope was disconnected. Plug it in, and try again."),
  no_taps: N_(
    "The taps were not heard, so the phone may be using its own microphone. Record with the stethoscope's app or a recorder app, then choose the file.",
  ),
};
const [SHOWN_S, STEPS_SHOWN] = [3, 200];
/** How long the app listens for taps. */
const TAPS_S = 12;

/**
 * The lowest and highest sample of each step of the last few seconds.
 * @type {(samples: Float32Array, rateHz: number) => number[]}
 */
function outline(samples, rateHz) {
  const step = Math.round((SHOWN_S * rateHz) / STEPS_SHOWN);
  const steps = Math.floor(samples.length / step);
  const extremes = [];
  for (let i = Math.max(0, steps - STEPS_SHOWN); i < steps; i++) {
    const some = samples.subarray(i * step, (i + 1) * step);
    extremes.push(Math.min(...some), Math.max(...some));
  }
  return extremes;
}

/**
 * Record and draw, until the time is up or the step is left.
 * @param {Microphone} microphone
 * @param {{ seconds: number, trace: ReturnType<typeof liveTrace>, signal: AbortSignal }} step
 * @param {(sofar: Float32Array) => void} onDraw
 */
function listen(microphone, { seconds, trace, signal }, onDraw) {
  /** @type {Float32Array} */
  let heard = new Float32Array();
  whileCapturing(signal, () => {
    trace.draw(outline(heard, microphone.rateHz), heard.length / microphone.rateHz / SHOWN_S);
    onDraw(heard);
  });
  return microphone.record(seconds, (sofar) => (heard = sofar));
}

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function soundBody(view, kind) {
  const answers = await answersForm(view, kind, (questions) =>
    folded(t("More"), questions, { shut: true }),
  );
  const stage = stageOf(view);
  const stop = () => button(t("Stop"), () => explain());
  const newTrace = () => liveTrace({ label: t("Live sound"), height: 220 });

  /** @param {string} [problem] */
  function explain(problem) {
    stage.show(
      problem && notice("problem", t(problem)),
      card(
        "",
        chestPicture(),
        instructions(
          t("Find a quiet place."),
          t("Hold the stethoscope on bare skin, just below the patient's left nipple."),
          t("Record 15 seconds with the stethoscope's own app, then choose the file here."),
        ),
      ),
      answers.element,
      h("div", { class: "stack" }, button(t("Record in this app"), connect)),
      actions(importButton(view, kind, { answers, label: t("Choose a file"), style: "primary" })),
    );
  }

  /** The microphone that heard the taps stays open, so that it is the one that records. */
  async function connect() {
    const data = answers.checked();
    if (!data) return;
    const place = h("div", { class: "live" });
    const signal = stage.show(place);
    const steps = stageOf({ signal }, place);
    const [trace, count] = [newTrace(), h("p", { class: "left", role: "status" })];
    const tapping = steps.show(
      card(
        "",
        h("p", { class: "advice" }, t("Tap the stethoscope's head gently, three times")),
        h("p", {}, t("Plug it in, and put the phone down away from it. Do not talk.")),
        trace.element,
        count,
      ),
      actions(stop()),
    );
    /** @param {Event} event Plugging the stethoscope in now is no fault. */
    const onChanged = ({ type }) =>
      type === "devicechange" && !tapping.aborted ? connect() : explain(PROBLEMS.lost);
    const microphone = await Microphone.open(signal, onChanged).catch(() => {});
    if (signal.aborted) return;
    if (!microphone) return explain(PROBLEMS.refused);
    const listening = listen(microphone, { seconds: TAPS_S, trace, signal: tapping }, (heard) => {
      const taps = countTaps(heard, microphone.rateHz);
      say(count, t("Taps heard: {count}", { count: taps }));
      if (taps < TAPS_NEEDED) return;
      steps.show(
        notice("success", t("The taps were heard.")),
        card(
          "",
          chestPicture(),
          t("Hold the stethoscope on bare skin, just below the patient's left nipple."),
        ),
        actions(
          button(t("Start recording"), () => record(microphone, steps, data), "primary"),
          stop(),
        ),
      );
    });
    void listening.then(() => tapping.aborted || explain(PROBLEMS.no_taps));
  }

  /** @type {(microphone: Microphone, steps: typeof stage, data: Inputs) => Promise<void>} */
  async function record(microphone, steps, data) {
    const [trace, clock] = [newTrace(), countdown()];
    const advice = h("p", { class: "advice" }, t("Keep still and quiet"));
    const signal = steps.show(card("", advice, trace.element, clock.element), actions(stop()));
    const sound = await listen(microphone, { seconds: SOUND_S, trace, signal }, (heard) =>
      clock.set(heard.length / microphone.rateHz, SOUND_S),
    );
    const [file, fault] = [toWav(sound, microphone.rateHz), faultOf(sound)];
    const device = { microphone: microphone.settings };
    const keep = () => finish(view, kind, { data, file, device });
    if (fault) conclude(stage, t(FAULTS[fault]), { again: connect, keep });
    else review(file, keep);
  }

  /** @type {(file: File, keep: () => Promise<void>) => void} */
  function review(file, keep) {
    const src = URL.createObjectURL(file);
    const signal = stage.show(
      card(
        t("Listen before you save"),
        h("p", {}, t("With earphones, you should hear the heart beat clearly.")),
        h("audio", { controls: true, src }),
      ),
      actions(button(t("Save"), keep, "primary"), button(t("Record again"), connect)),
    );
    signal.addEventListener("abort", () => URL.revokeObjectURL(src));
  }

  explain();
  return stage.element;
}
