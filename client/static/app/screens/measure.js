/** The screen for a kind of measurement. A kind with none of its own gets a form and file import. */
import { t } from "../i18n.js";
import { recordingKinds } from "../records/path.js";
import { cameraBody } from "./camera.js";
import { plainBody } from "./import.js";
import { patientScreen } from "./patient.js";
import { probesBody } from "./probes.js";
import { soundBody } from "./sound.js";
import { whose } from "./steps/saving.js";

/** @import { Child, Kind, PatientView, Screen } from "../types.js" */

/** @type {Record<string, (view: PatientView, kind: Kind) => Promise<Child>>} */
const BODIES = {
  pwa: cameraBody,
  pwv: probesBody,
  heart_sound: soundBody,
};

/** @type {(view: PatientView, name: string) => Promise<Screen>} */
export async function measureScreen(view, name) {
  const kind = recordingKinds(view).find((known) => known.name === name);
  if (!kind || view.patient.withdrawn_at) return patientScreen(view);
  const body = await (BODIES[name] ?? plainBody)(view, kind);
  const back = `patient/${view.patient.id}`;
  return { title: t(kind.title), back, body: [whose(view, `measure/${name}`), body] };
}
