/** The fingertip pulse, by the phone's camera or from a video. */
import { Analyser } from "../capture/analyser.js";
import { toCsv } from "../capture/take.js";
import { sentence, t } from "../i18n.js";
import { keepMeasurement, outcomeNow } from "../records/visits.js";
import { answersForm, folded } from "../ui/answers.js";
import { actions, button, card, h, notice } from "../ui/dom.js";
import { fingerPicture } from "../ui/pictures.js";
import { goOn, importButton } from "./import.js";
import { conclude, instructions, stageOf } from "./stage.js";
import { cameraProblem, viewfinder } from "./viewfinder.js";

/** @import { Judged } from "../capture/take.js" */
/** @import { Result } from "../rules/types.js" */
/** @import { Child, Kind, PatientView } from "../types.js" */

/** @type {(view: PatientView, result?: Result) => boolean} */
function isIrregular({ definitions, study }, result) {
  const limits = { ...definitions.rules.thresholds, ...study.thresholds };
  return result?.values.irregular_probability >= limits.refer_irregular_probability;
}

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function cameraBody(view, kind) {
  const answers = await answersForm(view, kind, (questions) =>
    folded(t("More"), questions, { shut: true }),
  );
  const stage = stageOf(view);
  const analyser = new Analyser(view.definitions.rules, view.signal);
  const fromVideo = () => importButton(view, kind, { answers, label: t("Use a video or file") });
  /** Once a take looks irregular it is kept, and the next is the second. */
  let isSecond = false;
  const whySecond = () =>
    isSecond && notice("warning", t("The pulse looks irregular. Record it once more."));

  /** @param {string} [problem] */
  function explain(problem) {
    stage.show(
      problem && notice("problem", problem),
      whySecond(),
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

  function record() {
    const data = answers.checked();
    if (!data) return;
    const { elements, watch, start } = viewfinder(analyser);

    /** @param {Judged} judged */
    const onEnded = ({ columns, results: [result], verdict }) => {
      const file = new File([toCsv(columns)], "pulse.csv");
      const taken = { data, file, device: { camera: watch.camera?.settings() }, result };
      conclude(stage, result?.reason ? sentence(result.reason) : null, {
        again: record,
        keep: () => keepMeasurement(view, kind.name, taken).then(() => next(verdict, result)),
      });
    };

    /** A rate that is already in hand is not thrown away: it may be a dangerous one. */
    function stop() {
      const { sofar } = watch.take;
      if (sofar?.verdict === "rate_only") return onEnded(sofar);
      return isSecond ? goOn(view) : explain();
    }

    const signal = stage.show(whySecond(), elements, actions(button(t("Stop"), stop)));
    start(signal, { onEnded, onProblem: (error) => explain(cameraProblem(error)) });
  }

  /** @type {(verdict: Judged["verdict"], result?: Result) => Promise<void>} */
  async function next(verdict, result) {
    // An emergency does not wait for another take.
    if (isSecond || (await outcomeNow(view)).outcome === "urgent") return goOn(view);
    if (verdict === "rate_only") return askForRhythm(result?.values.heart_rate_bpm);
    isSecond = isIrregular(view, result);
    return isSecond ? record() : goOn(view);
  }

  /** @param {number} bpm */
  function askForRhythm(bpm) {
    stage.show(
      notice("success", t("Saved: {rate} beats a minute.", { rate: Math.round(bpm) })),
      notice(
        "warning",
        h("h2", {}, t("Please record this again")),
        t(
          "The beats were not clear enough to tell whether the pulse is regular. Warm the hand, or try another finger.",
        ),
      ),
      actions(
        button(t("Record again"), record, "primary"),
        button(t("Go on without it"), () => goOn(view)),
      ),
    );
  }

  explain();
  return stage.element;
}
