/** The screens of the visit's questions. Each saves its own answers as one small questionnaire. */
import { historyOf } from "../../records/history.js";
import { todaysVisit } from "../../records/todays-visit.js";
import { patientScreen } from "../patient.js";
import { dangerStep } from "./danger.js";
import { historyStep } from "./history.js";
import { pressureStep } from "./pressure.js";
import { whose } from "./saving.js";
import { studyStep } from "./study.js";

/** @import { PatientView, Screen } from "../../types.js" */
/** @import { StepView } from "./saving.js" */

/** @type {Record<string, (view: StepView) => Pick<Screen, "title" | "body"> & { skip?: () => unknown }>} */
const STEPS = {
  danger: dangerStep,
  pressure: pressureStep,
  second: pressureStep,
  history: historyStep,
  study: studyStep,
};

/** @type {(view: PatientView, name: string) => Promise<Screen>} */
export async function stepScreen(view, name) {
  if (!Object.hasOwn(STEPS, name) || view.patient.withdrawn_at) return patientScreen(view);
  const history = await historyOf(view.store, view.patient.id);
  const visit = await todaysVisit(view, history);
  const route = `ask/${name}`;
  const { title, body, skip } = STEPS[name]({ ...view, history, visit, route });
  return { title, back: `patient/${view.patient.id}`, body: [whose(view, route, skip), body] };
}
