/** The screen for a kind of measurement. A kind with none of its own gets a form and file import. */
import { t } from "../i18n.js";
import { h } from "../ui/dom.js";
import { cameraBody } from "./camera.js";
import { plainBody } from "./import.js";
import { patientScreen } from "./patient.js";
import { probesBody } from "./probes.js";
import { questionnaireBody } from "./questionnaire.js";
import { soundBody } from "./sound.js";

/** @import { Child, Kind, PatientView, Screen } from "../types.js" */

/** @type {Record<string, (view: PatientView, kind: Kind) => Promise<Child>>} */
const BODIES = {
  questionnaire: questionnaireBody,
  pwa: cameraBody,
  pwv: probesBody,
  heart_sound: soundBody,
};

/** @type {(view: PatientView, name: string) => Promise<Screen>} */
export async function measureScreen(view, name) {
  const kind = view.definitions.kinds.find((known) => known.name === name);
  if (!kind || view.patient.withdrawn_at) return patientScreen(view);
  const body = await (BODIES[name] ?? plainBody)(view, kind);
  const whose = h("p", { class: "whose" }, h("bdi", {}, view.patient.name));
  return { title: t(kind.title), back: `patient/${view.patient.id}`, body: [whose, body] };
}
