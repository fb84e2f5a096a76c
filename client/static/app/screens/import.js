/** Keeping a measurement from a file, and the plain screen that any kind can be taken with. */
import { config } from "../config.js";
import { sizeText, t } from "../i18n.js";
import { FILE_RATE, keepMeasurement } from "../records/visits.js";
import { answersForm, elements, folded } from "../ui/answers.js";
import { actions, button, card, fill, h, notice } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { moveOn } from "./steps/saving.js";

/** @import { Inputs } from "../rules/types.js" */
/** @import { Question } from "../ui/answers.js" */
/** @import { Child, Kind, PatientView } from "../types.js" */
/** @typedef {{ checked(): Inputs | null }} Answers */

/**
 * Leave a measurement's screen for the visit's next step.
 * @type {(view: PatientView) => Promise<void>}
 */
export async function goOn(view) {
  await moveOn(view, "recording");
}

/** @type {(view: PatientView, kind: Kind, taken: Parameters<typeof keepMeasurement>[2]) => Promise<void>} */
export async function finish(view, kind, taken) {
  await keepMeasurement(view, kind.name, taken);
  await goOn(view);
}

/**
 * What the server would refuse unread, said now rather than after a long upload.
 * @param {File} file
 */
function objectionTo(file) {
  const limit = file.type.startsWith("video/")
    ? config.max_video_bytes
    : config.max_recording_bytes;
  if (!file.size) return t("This file is empty.");
  const sizes = { size: sizeText(file.size), limit: sizeText(limit) };
  return (
    file.size > limit &&
    t("This file is {size}, and the limit is {limit}. Choose a shorter one.", sizes)
  );
}

/**
 * A button that takes a file and keeps it with the answers.
 * @param {PatientView} view
 * @param {Kind} kind
 * @param {{ answers: Answers, label: string, style?: string }} options
 */
export function importButton(view, kind, { answers, label, style }) {
  const status = h("div", { class: "wide", role: "status" });
  // Android hides files whose ending it does not know, such as .edf, unless any type is allowed.
  const picker = h("input", {
    type: "file",
    hidden: true,
    accept: `${kind.accept},application/octet-stream`,
  });
  const choose = button([icon("file"), label], () => answers.checked() && picker.click(), style);
  picker.onchange = async () => {
    const [file, data] = [picker.files?.[0], answers.checked()];
    picker.value = "";
    if (!file || !data) return;
    const objection = objectionTo(file);
    fill(status, objection ? notice("problem", objection) : notice("", t("Saving…")));
    if (objection) return;
    choose.disabled = true;
    await finish(view, kind, { data, file }).finally(() => {
      choose.disabled = false;
      fill(status);
    });
  };
  return [status, picker, choose];
}

/** @param {Question} question */
const isForFiles = ({ field }) => field.name === FILE_RATE;

/** @type {(view: PatientView, kind: Kind) => Promise<Child>} */
export async function plainBody(view, kind) {
  const answers = await answersForm(view, kind, (questions) => [
    !questions.every(isForFiles) &&
      card(
        kind.accept && t("If known"),
        elements(questions.filter((question) => !isForFiles(question))),
      ),
    folded(t("More"), questions.filter(isForFiles)),
  ]);
  async function save() {
    const data = answers.checked();
    if (data) await finish(view, kind, { data });
  }
  if (!kind.accept) return [answers.element, actions(button(t("Save"), save, "primary"))];
  return [
    notice(
      "",
      t("Save the recording from the device as a file on this phone, then choose it here."),
    ),
    answers.element,
    actions(importButton(view, kind, { answers, label: t("Choose a file"), style: "primary" })),
  ];
}
