/** A visit's one outcome, with or without a network, and the slip for the patient. */
import { t } from "../i18n.js";
import { historyOf, outcomeOf, settledRow, visitOf } from "../records/history.js";
import { unsavedSteps } from "../records/path.js";
import { factsOf } from "../records/patients.js";
import { todaysVisit } from "../records/todays-visit.js";
import { isUnsent, visitIdOf } from "../sync/outbox.js";
import { actions, button, fill, h, link, notice } from "../ui/dom.js";
import { measurementRows, stepRows } from "../ui/history.js";
import { slipOf } from "../ui/slip.js";
import { list, rejectedNotice } from "../ui/words.js";
import { goneNotice, reportScreen } from "./report.js";

/** @import { Visit } from "../records/history.js" */
/** @import { Assessment } from "../rules/types.js" */
/** @import { Child, PatientFacts, Screen, View } from "../types.js" */

/** @type {Record<string, string>} */
const STEP_THAT_ANSWERS = { measure_pressure: "pressure", answer: "history" };

/**
 * By the phone's own share sheet, which can send a text message with no internet.
 * @type {(text: string, status: HTMLElement) => Promise<void>}
 */
async function share(text, status) {
  if (navigator.share) {
    return navigator.share({ text }).catch((error) => {
      if (error.name !== "AbortError") throw error;
    });
  }
  await navigator.clipboard.writeText(text);
  fill(status, notice("success", t("Copied. Paste it into a message.")));
}

/**
 * The worker must not think that the clinic knows of an emergency when it does not.
 * @type {(view: View, visit: Visit, isUrgent: boolean) => Child}
 */
function sendingNotice({ sync }, { taken }, isUrgent) {
  if (taken.some(({ stage }) => stage === "rejected")) return rejectedNotice();
  if (!sync.trouble || !taken.some(({ item }) => isUnsent(item))) return null;
  return isUrgent
    ? notice(
        "problem",
        t("Saved, but the clinic has not been told yet. Do not wait for a network."),
      )
    : notice("", t("Saved on this phone. It will be sent when there is a network."));
}

/**
 * A way to the step that would complete the visit, where the outcome waits for an answer.
 * @type {(view: PatientFacts, assessment: Assessment) => Child}
 */
function missingLink({ patient }, { outcome, next_steps: steps }) {
  const [step] = steps.flatMap(({ code }) => STEP_THAT_ANSWERS[code] ?? []);
  if (outcome !== "incomplete" || !step || patient.withdrawn_at) return null;
  return link(t("Add what is missing"), `patient/${patient.id}/ask/${step}`, "primary wide");
}

/** @type {(view: View & PatientFacts, id: string, status: HTMLElement) => Promise<Child>} */
async function result(view, id, status) {
  const history = await historyOf(view.store, view.patient.id);
  const visit = visitOf(history, id);
  if (!visit.taken.length) return null;
  const assessment = outcomeOf(view, history, visit);
  const { element, text } = slipOf(view, history, visit, assessment);
  const isUrgent = assessment.outcome === "urgent";
  const sending = sendingNotice(view, visit, isUrgent);
  const isToday = (await todaysVisit(view, history)).id === id;
  const [unsaved] = isToday && !isUrgent && !view.patient.withdrawn_at ? unsavedSteps(view) : [];
  const open =
    unsaved && link(t("Check and save"), `patient/${view.patient.id}/${unsaved.route}`, "primary");
  // No milder outcome may be read out, printed or shared over an emergency.
  if (unsaved?.urgent) return [notice("problem", t("Danger sign, not saved yet")), actions(open)];
  const missing = isToday && missingLink(view, assessment);
  return [
    unsaved && notice("warning", t("Some answers are not saved. They may change this result."), open),
    isUrgent ? [sending, element] : [element, sending],
    list(t("This visit"), isToday ? stepRows(view, visit) : measurementRows(view, visit)),
    settledRow(visit) && h("div", { class: "stack" }, link(t("Full report"), `report/${id}`)),
    actions(
      missing,
      button(t("Print"), () => print(), "short"),
      button(t("Share"), () => share(text, status), "short"),
      link(t("Next patient"), "", missing ? "" : "primary"),
    ),
  ];
}

/** @type {(view: View, id: string) => Promise<Screen>} */
export async function resultScreen(view, id) {
  const { store } = view;
  const row = await store.load("analyses", id);
  const about = row ?? store.all("outbox").find((item) => visitIdOf(item) === id);
  const facts = about && factsOf(store, about.patient);
  // A patient reads the server's page. So does a worker, for an outcome given by release 0.1.
  if (!facts || (row?.status === "done" && !row.assessment?.headline))
    return reportScreen(view, id);
  const status = h("div", { class: "alerts", role: "status" });
  const body = await view.live(() => {
    const now = factsOf(store, facts.patient.id);
    return now ? result({ ...view, ...now }, id, status) : goneNotice();
  });
  return { title: t("Result"), back: `patient/${facts.patient.id}`, body: [status, body] };
}
