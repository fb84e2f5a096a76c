/** How next dates, contacts and conditions are worded. */
import { N_, dayText, t } from "../i18n.js";
import { DAY_MS, dayOf } from "../sync/clock.js";
import { badge } from "../ui/words.js";

/** @import { Patient } from "../types.js" */
/** @import { FollowUp, NextDate } from "./types.js" */

/** @type {Record<string, string>} */
export const RESULTS = {
  will_go: N_("Will go"),
  went: N_("Went"),
  no_answer: N_("No answer"),
  refused: N_("Refused"),
  moved: N_("Moved"),
  died: N_("Died"),
};

/** @type {Record<NextDate["reason"], string>} */
export const REASONS = {
  referral: N_("Referred to the clinic"),
  plan: N_("Clinic appointment"),
  review: N_("Check after the clinic"),
  not_seen: N_("Referred, and never seen"),
  screening: N_("Screen again"),
  unscreened: N_("Not screened yet"),
  died: N_("Reported dead"),
  withdrawn: N_("This patient has withdrawn consent."),
};

/** @type {Record<string, string>} */
export const CONDITIONS = {
  hypertension: N_("Hypertension"),
  diabetes: N_("Diabetes"),
  high_cholesterol: N_("High cholesterol"),
  atrial_fibrillation: N_("Atrial fibrillation"),
  coronary_disease: N_("Heart attack or angina"),
  stroke: N_("Stroke"),
  heart_failure: N_("Heart failure"),
  valve_disease: N_("Valve disease"),
  cvd: N_("Cardiovascular disease"),
  kidney_disease: N_("Kidney disease"),
  anaemia: N_("Anaemia"),
  other: N_("Another condition"),
};

/** @type {(next: NextDate, today: string) => HTMLElement | false} */
export function dueBadge({ due_on: due, urgent }, today) {
  if (!due) return false;
  if (urgent) return badge(t("Urgent"), "urgent");
  const days = (Date.parse(today) - Date.parse(due)) / DAY_MS;
  if (days > 1) return badge(t("{days} days overdue", { days }), "refer");
  if (days === 1) return badge(t("Due yesterday"), "refer");
  return days ? badge(t("Due {day}", { day: dayText(due) })) : badge(t("Due today"), "advise");
}

/** @param {NonNullable<FollowUp["last_contact"]>} contact */
export const contactText = ({ result, taken_at: takenAt }) =>
  `${t(RESULTS[result])}, ${dayText(dayOf(Date.parse(takenAt)))}`;

/**
 * Others may read the patient's phone, so it names no disease, study or clinic.
 * @type {(patient: Patient, next: NextDate, today: string) => string}
 */
export function reminder({ name }, { due_on: due, reason, urgent }, today) {
  if (urgent) return t("Hello {name}. Please go to the hospital today, and call me.", { name });
  if (reason === "screening" || reason === "unscreened" || reason === "review") {
    return t("Hello {name}. It is time for your health check. Please call me.", { name });
  }
  return due && due > today
    ? t("Hello {name}. Please go to the clinic by {day}.", { name, day: dayText(due) })
    : t("Hello {name}. Please go to the clinic as soon as you can.", { name });
}
