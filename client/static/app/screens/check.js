/** Check this phone: try it on the worker's own finger, and say what will not work. */
import { Analyser } from "../capture/analyser.js";
import * as findings from "../capture/findings.js";
import { config } from "../config.js";
import { N_, t } from "../i18n.js";
import { actions, button, card, fill, h, notice } from "../ui/dom.js";
import { fingerPicture } from "../ui/pictures.js";
import { instructions, stageOf } from "./stage.js";
import { currentStudy } from "./studies.js";
import { cameraProblem, noTorchAdvice, viewfinder } from "./viewfinder.js";

/** @import { FingerWatch } from "../capture/finger-watch.js" */
/** @import { Finding } from "../capture/findings.js" */
/** @import { Judged } from "../capture/take.js" */
/** @import { Screen, View } from "../types.js" */

/** The gravest first. Each has its word, and borrows an outcome's colour. */
const LEVELS = {
  fails: { word: N_("Will not work"), tone: "urgent" },
  limited: { word: N_("Limited"), tone: "advise" },
  untried: { word: N_("Not tried"), tone: "incomplete" },
  works: { word: N_("Works"), tone: "low" },
};

/** @type {(watch: FingerWatch, judged: Judged | null, slowestHz: number) => Finding[]} */
function cameraFindings(watch, judged, slowestHz) {
  if (!watch.camera)
    return [{ part: t("Camera"), level: "untried", text: t("The camera did not open.") }];
  return [
    { part: t("Camera"), level: "works", text: t("The camera opened.") },
    watch.camera.hasTorch
      ? { part: t("Light"), level: "works", text: t("The browser turned the light on.") }
      : { part: t("Light"), level: "limited", text: noTorchAdvice() },
    findings.frameRateFinding(watch, slowestHz),
    findings.exposureFinding(watch),
    findings.pulseFinding(judged),
  ];
}

/** @param {Finding} finding */
function row({ part, level, text }) {
  const { word, tone } = LEVELS[level];
  const badge = h("span", { class: `badge ${tone}` }, t(word));
  const detail = h("span", { class: "detail" }, text);
  return h(
    "li",
    {},
    h("div", {}, h("span", { class: "text" }, h("b", {}, part), " ", badge, detail)),
  );
}

/**
 * By the phone's share sheet, or else by the clipboard.
 * @type {(text: string, status: HTMLElement) => Promise<void>}
 */
async function share(text, status) {
  try {
    if (navigator.share) return await navigator.share({ text });
    await navigator.clipboard.writeText(text);
    fill(status, notice("success", t("Copied. Paste it into a message.")));
  } catch (error) {
    if (error instanceof DOMException && error.name === "AbortError") return;
    fill(status, notice("warning", t("It could not be shared. Copy it from the text above.")));
  }
}

/** @type {(view: View) => Screen} */
export function checkScreen(view) {
  const study = currentStudy(view.store);
  const rules = study && view.store.get("definitions", study.id)?.rules;
  const analyser = new Analyser(rules, view.signal);
  const stage = stageOf(view);

  function run() {
    const { elements, watch, start } = viewfinder(analyser);
    /** @param {Judged | null} judged */
    const onEnded = (judged) =>
      report(watch, cameraFindings(watch, judged, analyser.slowestHz("pwa")));
    /** @param {unknown} error */
    const onProblem = (error) =>
      report(watch, [{ part: t("Camera"), level: "fails", text: cameraProblem(error) }]);
    const stop = button(t("Stop"), () => onEnded(watch.take.sofar));
    start(stage.show(elements, actions(stop)), { onEnded, onProblem });
  }

  /** @type {(watch: FingerWatch, ofCamera: Finding[]) => Promise<void>} */
  async function report(watch, ofCamera) {
    // Asked first: a camera that has been turned off no longer gives its settings.
    const details = findings.technicalDetails(watch);
    stage.show();
    const order = Object.keys(LEVELS);
    const all = [
      ...ofCamera,
      await findings.storageFinding(),
      findings.offlineFinding(),
      findings.probesFinding(),
    ].sort((a, b) => order.indexOf(a.level) - order.indexOf(b.level));
    const lines = [
      `${t("Check this phone")}: PyMedServer ${config.version}`,
      ...all.map(({ part, level, text }) => `${part}: ${t(LEVELS[level].word)}. ${text}`),
      ...(await details),
    ];
    const status = h("div", { class: "wide", role: "status" });
    stage.show(
      h("ul", { class: "rows" }, all.map(row)),
      h(
        "details",
        { class: "card" },
        h("summary", {}, t("The text to share. It names no patient.")),
        lines.map((line) => h("p", {}, h("small", {}, line))),
      ),
      actions(
        status,
        button(t("Share"), () => share(lines.join("\n"), status), "primary"),
        button(t("Check again"), run),
      ),
    );
  }

  stage.show(
    card(
      "",
      fingerPicture(),
      instructions(
        t("Use your own finger. Nothing is saved or sent."),
        t("Lay a fingertip gently over the back camera and its light."),
        t("Keep still and quiet for 30 seconds."),
      ),
    ),
    actions(button(t("Start the check"), run, "primary")),
  );
  return { title: t("Check this phone"), back: "settings", body: stage.element };
}
