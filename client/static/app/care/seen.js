/** Whether the clinic has seen a patient since a visit. The server's is care/services/sheet.py. */
import { dayText, t } from "../i18n.js";
import { settledRow } from "../records/history.js";
import { openReferrals } from "../records/referrals.js";
import { dayOf } from "../sync/clock.js";

/** @import { History, Visit } from "../records/history.js" */
/** @import { PatientFacts, Referral } from "../types.js" */

/** @param {string | null} [outcome] */
export const refers = (outcome) => outcome === "urgent" || outcome === "refer";

/** @param {Referral} referral */
const closedMs = ({ closed_at: at }) => Date.parse(at ?? "");

/**
 * A routine referral cannot be an urgent visit's, and must not bring back a treated emergency.
 * @type {(open: { urgent: boolean }[], outcome?: string | null) => boolean}
 */
const isWaiting = (open, outcome) => open.some(({ urgent }) => urgent || outcome !== "urgent");

/**
 * When the clinic saw the patient for a visit that referred them.
 * @type {(history: History, visit: Visit) => number[]}
 */
export function closings({ referrals, closedReferrals }, visit) {
  const outcome = settledRow(visit)?.outcome;
  const closed = closedReferrals
    .filter(({ status }) => status !== "cancelled")
    .sort((a, b) => closedMs(a) - closedMs(b));
  if (!refers(outcome) || isWaiting(referrals, outcome)) return [];
  // A referral does not name its visits, so one that was then declined or lost may be this one's.
  if (closed.at(-1)?.status !== "seen") return [];
  return closed
    .filter(({ status, urgent }) => status === "seen" && (urgent || outcome !== "urgent"))
    .map(closedMs)
    .filter((ms) => ms >= visit.ms);
}

/** @param {string} day */
export const emergencyLine = (day) =>
  t(
    "An emergency was found on {day}, and the clinic has not yet dealt with it. No other result changes that.",
    { day: dayText(day) },
  );

/**
 * A milder result must not pass for the patient's state while another visit's emergency is open.
 * @type {(view: PatientFacts) => string[]}
 */
export function openEmergency({ store, study, patient }) {
  const open = openReferrals(store, study.id).find((one) => one.patient === patient.id);
  if (!open?.urgent || open.source === "draft") return [];
  return [t("Urgent: get care today"), emergencyLine(dayOf(open.ms))];
}

/**
 * "Seen at the clinic", with the day. It is empty while anything is left that the clinic has not
 * dealt with, or has not heard of.
 * @type {(view: PatientFacts, history: History, visit: Visit) => string}
 */
export function seenLine({ store, study, patient }, history, visit) {
  const outcome = settledRow(visit)?.outcome;
  if (!outcome || isWaiting(history.referrals, outcome)) return "";
  const [ms] = refers(outcome)
    ? closings(history, visit)
    : history.plans
        .filter((plan) => plan.patient_seen)
        .map((plan) => Date.parse(plan.taken_at))
        .filter((planMs) => planMs >= visit.ms);
  const open = openReferrals(store, study.id).filter((one) => one.patient === patient.id);
  if (!ms || isWaiting(open, outcome)) return "";
  return t("Seen at the clinic on {day}", { day: dayText(dayOf(ms)) });
}

/** @type {(history: History, visit: Visit) => History["plans"][number] | undefined} */
export const lastPlanSince = ({ plans }, visit) =>
  plans.findLast(({ taken_at: at }) => dayOf(Date.parse(at)) >= dayOf(visit.ms));

/**
 * The medicines of a plan made since the visit, and the next date.
 * @type {(view: PatientFacts, history: History, visit: Visit) => { medicines: string[], date: string }}
 */
export function planSince({ patient }, history, visit) {
  const plan = lastPlanSince(history, visit);
  // A plan that a restore lost may have changed these. The patient's screen shows both.
  const sinceMs = plan ? Date.parse(plan.taken_at) : visit.ms;
  if (history.lost.plans.some(({ taken_at: at }) => Date.parse(at) > sinceMs)) {
    return { medicines: [t("The server lost this. Ask the clinic.")], date: "" };
  }
  const lines = plan?.medicines.map(({ name, dose }) => `${name} ${dose}`.trim());
  const day = !history.referrals.length && (plan?.next_visit_on ?? patient.follow_up?.due_on);
  return {
    medicines: lines?.length === 0 ? [t("No medicine")] : (lines ?? []),
    date: day ? `${t("Next visit")}: ${dayText(day)}` : "",
  };
}
