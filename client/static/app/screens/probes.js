/** Pulse wave velocity: the body's lengths, then three probes on one USB box, or a file. */
import { ProbeLines, SITES } from "../capture/probe-lines.js";
import { canReachProbes, readProbes } from "../capture/probe-port.js";
import { WINDOW_SAMPLES, waveOf } from "../capture/pulse.js";
import { Take } from "../capture/take.js";
import { N_, t } from "../i18n.js";
import { answersForm, elements, folded } from "../ui/answers.js";
import { showErrors } from "../ui/controls.js";
import { actions, button, card, h, notice, say } from "../ui/dom.js";
import { TAPE_NAMES, bodyPicture } from "../ui/pictures.js";
import { liveTrace, whileCapturing } from "../ui/trace.js";
import { finish, importButton } from "./import.js";
import { conclude, instructions, stageOf, takePanel } from "./stage.js";

/** @import { Inputs } from "../rules/types.js" */
/** @import { Question } from "../ui/answers.js" */
/** @import { Child, Kind, PatientView } from "../types.js" */

const SITE_NAMES = [N_("Ear"), N_("Finger"), N_("Toe")];
/** The server cannot time the pulse with fewer samples a second. */
const SLOWEST_HZ = 100;
/** A box that has sent no sample for this long is said to be silent. */
const SILENT_MS = 3000;

/** @param {Question[]} questions */
function arrange(questions) {
  const tapes = questions.filter(({ field }) => TAPE_NAMES.includes(field.name));
  const height = questions.filter(({ field }) => field.name === "height_cm");
  for (const { field, element } of tapes) {
    element
      .querySelector("label")
      ?.prepend(h("span", { class: "step" }, TAPE_NAMES.indexOf(field.name) + 1));
  }
  return [
    card(
      "",
      elements(height),
      h("small", {}, t("Height alone will do. Tape measurements are more exact.")),
    ),
    folded(t("Tape measurements"), tapes, { lead: bodyPicture() }),
    folded(
      t("More"),
      questions.filter((question) => ![...tapes, ...height].includes(question)),
      { shut: true },
    ),
  ];
}

/**
 * Whether a path's length follows: from height, or from the ear's tape and all of the arm's or leg's.
 * @param {Inputs} data
 */
function hasLength(data) {
  const [ear, ...rest] = TAPE_NAMES.map((name) => name in data);
  return (
    "height_cm" in data ||
    (ear && [rest.slice(0, 3), rest.slice(3)].some((limb) => limb.every(Boolean)))
  );
}

/** @type {(take: Take, lines: ProbeLines, isSilent: boolean) => string} */
function adviceOn(take, lines, isSilent) {
  if (isSilent)
    return lines.unreadable
      ? t("The box's data cannot be read. Is it the right device?")
      : t("No data from the box. Check the cable");
  if (!take.pulses.length) return t("Looking for the pulse. Hold still");
  if (take.times.length / (take.times[take.times.length - 1] - take.times[0]) < 0.98 * SLOWEST_HZ) {
    return t("The box sends too few samples a second");
  }
  return take.isSteady ? t("Good. Keep still") : t("Check the probes, and hold still");
}

/** @param {Take} take */
function probeTraces(take) {
  const parts = SITE_NAMES.map((name) => ({
    ...liveTrace({ label: t(name), height: 110 }),
    state: h("span"),
  }));
  return {
    elements: parts.map(({ element, state }, i) => [
      h("p", { class: "site" }, h("b", {}, t(SITE_NAMES[i])), state),
      element,
    ]),
    draw() {
      parts.forEach(({ draw, state }, i) => {
        draw(waveOf(take.times, take.channels[i]), WINDOW_SAMPLES);
        say(
          state,
          !take.pulses[i]
            ? ""
            : take.pulses[i].verdict === "steady"
              ? t("Pulse found")
              : t("No clear pulse"),
        );
      });
    },
  };
}

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function probesBody(view, kind) {
  const form = await answersForm(view, kind, arrange);
  const stage = stageOf(view);
  const answers = {
    checked() {
      const data = form.checked();
      const missing = data && !hasLength(data) && t("Give the height, or the tape measurements.");
      return data && showErrors(form.element, { height_cm: missing ?? false }) ? data : null;
    },
  };

  /** @param {string} [problem] */
  function explain(problem) {
    stage.show(
      problem && notice("problem", problem),
      !canReachProbes() &&
        notice(
          "warning",
          t("This browser cannot use the probe box. Use Chrome, or choose a file."),
        ),
      form.element,
      card(
        "",
        instructions(
          t("Have the patient lie down and rest."),
          t("Clip the probes on the ear, a finger and a toe, all on one side."),
          t("Plug the box into the phone."),
        ),
      ),
      h(
        "div",
        { class: "stack" },
        importButton(view, kind, { answers, label: t("Choose a file") }),
      ),
      canReachProbes() && actions(button(t("Connect the probes"), () => void record(), "primary")),
    );
  }

  async function record() {
    const data = answers.checked();
    if (!data) return;
    const [take, lines] = [new Take(SITES, 2), new ProbeLines()];
    const [panel, traces] = [takePanel(take), probeTraces(take)];
    const signal = stage.show(
      card("", panel.advice, traces.elements, panel.rate, panel.clock),
      actions(
        panel.force,
        button(t("Stop"), () => explain()),
      ),
    );
    let heardMs = performance.now();
    whileCapturing(signal, () => {
      panel.update(adviceOn(take, lines, performance.now() - heardMs > SILENT_MS));
      traces.draw();
      if (!take.isDone) return;
      const file = new File([take.toCsv({ flat: "drop" })], "probes.csv");
      const why = t("Fewer than two probes had a clear pulse. Clip them on again, and keep still.");
      conclude(stage, take.isGood ? null : why, {
        again: record,
        keep: () => finish(view, kind, { data, file }),
      });
    });
    try {
      for await (const bytes of readProbes(signal)) {
        for (const [timeS, samples] of lines.read(bytes)) {
          take.add(timeS, samples);
          heardMs = performance.now();
        }
      }
    } catch (error) {
      if (!signal.aborted) console.warn(error);
    }
    if (!signal.aborted && !take.isDone)
      explain(t("The probe box is not connected. Check the cable, and try again."));
  }

  explain();
  return stage.element;
}
