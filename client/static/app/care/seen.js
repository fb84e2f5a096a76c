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
 * When the clinic saw the patient for a visit that referred them. None while a referral is open.
 * @type {(history: History, visit: Visit) => number[]}
 */
export function closings({ referrals, closedReferrals }, visit) {
  const outcome = settledRow(visit)?.outcome;
  const closed = closedReferrals
    .filter(({ status }) => status !== "cancelled")
    .sort((a, b) => closedMs(a) - closedMs(b));
  // A referral does not name its visits, so one that was then declined or lost may be this one's.
  if (!refers(outcome) || referrals.length || closed.at(-1)?.status !== "seen") return [];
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
 * "Seen at the clinic", with the day. It is empty while anything is left that the clinic has not
 * dealt with, or has not heard of.
 * @type {(view: PatientFacts, history: History, visit: Visit) => string}
 */
export function seenLine({ store, study, patient }, history, visit) {
  const outcome = settledRow(visit)?.outcome;
  if (!outcome || history.referrals.length) return "";
  const [ms] = refers(outcome)
    ? closings(history, visit)
    : history.plans
        .filter((plan) => plan.patient_seen)
        .map((plan) => Date.parse(plan.taken_at))
        .filter((planMs) => planMs >= visit.ms);
  if (!ms || openReferrals(store, study.id).some((open) => open.patient === patient.id)) return "";
  return t("Seen at the clinic on {day}", { day: dayText(dayOf(ms)) });
}

/**
 * The medicines of a plan made since the visit, and the next date.
 * @type {(view: PatientFacts, history: History, visit: Visit) => { medicines: string[], date: string }}
 */
export function planSince({ patient }, { plans, lost }, visit) {
  const plan = plans.findLast(({ taken_at: at }) => dayOf(Date.parse(at)) >= dayOf(visit.ms));
  // A plan that a restore lost may have changed these. The patient's screen shows both.
  const sinceMs = plan ? Date.parse(plan.taken_at) : visit.ms;
  if (lost.plans.some(({ taken_at: at }) => Date.parse(at) > sinceMs)) {
    return { medicines: [t("The server lost this. Ask the clinic.")], date: "" };
  }
  const lines = plan?.medicines.map(({ name, dose }) => `${name} ${dose}`.trim());
  const day = plan?.next_visit_on ?? patient.follow_up?.due_on;
  return {
    medicines: lines?.length === 0 ? [t("No medicine")] : (lines ?? []),
    date: day ? `${t("Next visit")}: ${dayText(day)}` : "",
  };
}
