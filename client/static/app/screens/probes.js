/** Pulse wave velocity: the body's lengths, then three probes on one USB box, or a file. */
import { Analyser } from "../capture/analyser.js";
import { ProbeLines } from "../capture/probe-lines.js";
import { PortProblem, probeRoutes, readProbes, rememberRoute } from "../capture/probe-port.js";
import { PROBES, PROBES_NEEDED } from "../capture/sensors.js";
import { Take, WAVE_S, toCsv } from "../capture/take.js";
import { N_, t } from "../i18n.js";
import { answersForm, elements, folded } from "../ui/answers.js";
import { showErrors } from "../ui/controls.js";
import { actions, button, card, h, notice, say } from "../ui/dom.js";
import { TAPE_NAMES, bodyPicture } from "../ui/pictures.js";
import { liveTrace, whileCapturing } from "../ui/trace.js";
import { finish, importButton } from "./import.js";
import { conclude, instructions, stageOf, takePanel } from "./stage.js";

/** @import { Route } from "../capture/probe-port.js" */
/** @import { Inputs } from "../rules/types.js" */
/** @import { Question } from "../ui/answers.js" */
/** @import { Child, Kind, PatientView } from "../types.js" */

const SITE_NAMES = [N_("Ear"), N_("Finger"), N_("Toe")];
const PROBLEMS = {
  not_chosen: N_(
    "No box was chosen. If the list was empty, check the cable, and turn on OTG in the phone's settings.",
  ),
  not_allowed: N_("The phone did not allow the box. Plug it in again, and allow it when asked."),
  needs_driver: N_(
    "This box needs a driver, as those with a CP210x, CH340 or FTDI chip do. Use it with a laptop, or choose a file.",
  ),
  held: N_("The system is holding the box. Update Chrome, or use a laptop."),
  in_use: N_("Another program is using the box. Close it, and try again."),
  unplugged: N_("The probe box is not connected. Check the cable, and try again."),
};
const TOO_SLOW = N_("The box sends too few samples a second");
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
    height.length > 0 &&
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

/** @param {Take} take */
const isSteady = ({ live, isTooSlow }) =>
  !isTooSlow && live.filter((pulse) => pulse?.heart_rate_bpm).length >= PROBES_NEEDED;

/** @type {(take: Take, lines: ProbeLines, isSilent: boolean) => string} */
function adviceOn(take, lines, isSilent) {
  if (isSilent)
    return lines.unreadable
      ? t("The box's data cannot be read. Is it the right device?")
      : t("No data from the box. Check the cable");
  if (take.isTooSlow) return t(TOO_SLOW);
  const [first] = take.live;
  if (first === null) return t("Keep still and quiet");
  if (!first || first.advice === "wait") return t("Looking for the pulse. Hold still");
  return isSteady(take) ? t("Good. Keep still") : t("Check the probes, and hold still");
}

/** @param {Take} take */
function probeTraces(take) {
  const parts = SITE_NAMES.map((name) => ({
    ...liveTrace({ label: t(name), height: 80 }),
    state: h("span"),
  }));
  return {
    elements: parts.map(({ element, state }, i) => [
      h("p", { class: "site" }, h("b", {}, t(SITE_NAMES[i])), state),
      element,
    ]),
    draw() {
      parts.forEach(({ draw, state }, i) => {
        draw(take.waves[i] ?? [], take.recordedS / WAVE_S);
        const pulse = take.live[i];
        const found = pulse?.heart_rate_bpm ? t("Pulse found") : t("No clear pulse");
        say(state, pulse && pulse.advice !== "wait" ? found : "");
      });
    },
  };
}

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function probesBody(view, kind) {
  const form = await answersForm(view, kind, arrange);
  const stage = stageOf(view);
  const analyser = new Analyser(view.definitions.rules, view.signal);
  const answers = {
    checked() {
      const data = form.checked();
      const missing =
        data &&
        !hasLength({ ...form.known, ...data }) &&
        t("Give the height, or the tape measurements.");
      return data && showErrors(form.element, { height_cm: missing ?? false }) ? data : null;
    },
  };

  /** @param {{ code: keyof PROBLEMS, route: Route }} [problem] */
  function explain(problem) {
    const routes = probeRoutes();
    const other = problem && routes.find((route) => route !== problem.route);
    stage.show(
      problem &&
        notice(
          "problem",
          t(PROBLEMS[problem.code]),
          other && button(t("Try another way to connect"), () => void record(other)),
        ),
      !routes.length &&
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
      routes.length > 0 &&
        actions(button(t("Connect the probes"), () => void record(routes[0]), "primary")),
    );
  }

  /** @param {Route} route */
  async function record(route) {
    const data = answers.checked();
    if (!data) return;
    const [take, lines] = [new Take(PROBES, analyser, analyser.slowestHz("pwv")), new ProbeLines()];
    const [panel, traces] = [takePanel(take), probeTraces(take)];
    const signal = stage.show(
      card("", panel.advice, traces.elements, panel.rate, panel.clock),
      actions(button(t("Stop"), () => explain())),
    );
    let heardMs = performance.now();
    whileCapturing(signal, () => {
      void take.guide();
      const isSilent = performance.now() - heardMs > SILENT_MS;
      panel.update(adviceOn(take, lines, isSilent), !isSilent && isSteady(take));
      traces.draw();
      if (!take.ended) return;
      rememberRoute(route);
      const file = new File([toCsv(take.ended.columns)], "probes.csv");
      const why = take.isTooSlow
        ? t(TOO_SLOW)
        : t("Fewer than two probes had a clear pulse. Clip them on again, and keep still.");
      conclude(stage, take.ended.verdict === "poor" ? why : null, {
        again: () => void record(route),
        keep: () => finish(view, kind, { data, file }),
      });
    });
    /** @type {keyof PROBLEMS} */
    let code = "unplugged";
    try {
      for await (const bytes of readProbes(route, signal)) {
        for (const [timeS, samples] of lines.read(bytes)) {
          take.add(timeS, samples);
          heardMs = performance.now();
        }
      }
    } catch (error) {
      if (error instanceof PortProblem) code = error.code;
      else if (!signal.aborted) console.warn(error);
    }
    await take.judging;
    if (!signal.aborted && !take.ended) explain({ code, route });
  }

  explain();
  return stage.element;
}
