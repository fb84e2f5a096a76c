/** Heart sounds, from a stethoscope attachment or an audio file. */
import { SOUND_S, recordSound } from "../capture/microphone.js";
import { N_, t } from "../i18n.js";
import { answersForm, folded } from "../ui/answers.js";
import { actions, button, card, h, notice } from "../ui/dom.js";
import { chestPicture } from "../ui/pictures.js";
import { liveTrace, whileCapturing } from "../ui/trace.js";
import { finish, importButton } from "./import.js";
import { conclude, countdown, instructions, stageOf } from "./stage.js";

/** @import { Child, Kind, PatientView } from "../types.js" */

const FAULTS = {
  silent: N_("Nothing was heard. Check that the stethoscope is plugged in."),
  too_loud: N_("The sound was too loud. Do not rub or tap the stethoscope."),
};
const [SHOWN_S, STEPS_SHOWN] = [3, 200];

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

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function soundBody(view, kind) {
  const answers = await answersForm(view, kind, (questions) =>
    folded(t("More"), questions, { shut: true }),
  );
  const stage = stageOf(view);

  /** @param {string} [problem] */
  function explain(problem) {
    stage.show(
      problem && notice("problem", problem),
      card(
        "",
        chestPicture(),
        instructions(
          t("Find a quiet place, and connect the stethoscope to the phone."),
          t("Hold it on bare skin, just below the patient's left nipple."),
          t("Keep still and quiet for 15 seconds."),
        ),
      ),
      answers.element,
      h(
        "div",
        { class: "stack" },
        importButton(view, kind, { answers, label: t("Choose a file") }),
      ),
      actions(button(t("Start recording"), () => void record(), "primary")),
    );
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
      actions(button(t("Save"), keep, "primary"), button(t("Record again"), record)),
    );
    signal.addEventListener("abort", () => URL.revokeObjectURL(src));
  }

  async function record() {
    const data = answers.checked();
    if (!data) return;
    const [trace, clock] = [liveTrace({ label: t("Live sound"), height: 220 }), countdown(SOUND_S)];
    const signal = stage.show(
      card(
        "",
        h("p", { class: "advice" }, t("Keep still and quiet")),
        trace.element,
        clock.element,
      ),
      actions(button(t("Stop"), () => explain())),
    );
    /** @type {[Float32Array, number]} */
    let heard = [new Float32Array(), 8000];
    whileCapturing(signal, () => {
      trace.draw(outline(...heard), 2 * STEPS_SHOWN);
      clock.set(heard[0].length / heard[1]);
    });
    const taken = await recordSound(signal, (...sofar) => (heard = sofar)).catch(() => null);
    if (signal.aborted) return;
    if (!taken)
      return explain(
        t(
          "The microphone could not be used. Allow it in the browser's settings for this site, or choose a file.",
        ),
      );
    const keep = () =>
      finish(view, kind, { data, file: taken.wav, device: { microphone: taken.settings } });
    if (taken.fault) conclude(stage, t(FAULTS[taken.fault]), { again: record, keep });
    else review(taken.wav, keep);
  }

  explain();
  return stage.element;
}
