/** A visit's one outcome, with or without a network, and the slip for the patient. */
import { t } from "../i18n.js";
import { historyOf, outcomeOf, settledRow, todaysVisit, visitOf } from "../records/history.js";
import { factsOf } from "../records/patients.js";
import { isUnsent, visitIdOf } from "../sync/outbox.js";
import { actions, button, fill, h, link, notice } from "../ui/dom.js";
import { measurementRows, stepRows } from "../ui/history.js";
import { slipOf } from "../ui/slip.js";
import { list, rejectedNotice } from "../ui/words.js";
import { reportScreen } from "./report.js";

/** @import { Visit } from "../records/history.js" */
/** @import { Child, PatientFacts, Screen, View } from "../types.js" */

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
  return [
    isUrgent ? [sending, element] : [element, sending],
    list(t("This visit"), isToday ? stepRows(view, visit) : measurementRows(view, visit)),
    settledRow(visit) && h("div", { class: "stack" }, link(t("Full report"), `report/${id}`)),
    actions(
      button(t("Print"), () => print(), "short"),
      button(t("Share"), () => share(text, status), "short"),
      link(t("Next patient"), "", "primary"),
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
    return now && result({ ...view, ...now }, id, status);
  });
  return { title: t("Result"), back: `patient/${facts.patient.id}`, body: [status, body] };
}
