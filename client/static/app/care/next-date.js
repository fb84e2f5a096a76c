/**
 * A patient's one next date, by the rule of the server's care/next_date.py, which gives the reason
 * for each figure. A test holds the two to the same answers. It touches no browser API.
 */

/** @import { CareFacts, NextDate, When } from "./types.js" */
/** @typedef {[when: When, days: number, reason: NextDate["reason"]]} Event */

/** The answers that make a visit a check of someone's pressure or glucose. */
export const READINGS = /^(systolic|hba1c|fasting_glucose|random_glucose)_/;
const EARLY_DAYS = 7;
const REVIEW_DAYS = 90;
const NOT_SEEN_DAYS = 30;
const UNSCREENED_DAYS = 30;
/** @type {Record<string, number>} */
const FIRST_RELEASE_DAYS = { advise: 91, low: 365 };
/** @type {Record<string, number>} */
const WAIT_DAYS = { will_go: 7, went: 14, no_answer: 2, refused: 30, moved: 90 };

/** @type {(day: string, days: number) => string} */
export const plus = (day, days) =>
  new Date(Date.parse(day) + days * 86_400_000).toISOString().slice(0, 10);

/** @type {(facts: CareFacts) => NextDate} */
export function nextDate(facts) {
  const seen = [...facts.visits, ...facts.plans.filter((plan) => plan.patient_seen)];
  const sinceSeen = facts.contacts.filter(({ ms }) => seen.every((event) => event.ms <= ms));
  const none = { due_on: null, urgent: false, remind_on: null };
  if (sinceSeen.some(({ result }) => result === "died")) return { ...none, reason: "died" };
  if (facts.withdrawn) return { ...none, reason: "withdrawn" };
  const referral = facts.referrals.find(({ status }) => status === "open");
  if (referral?.urgent)
    return { ...none, due_on: referral.due_on, reason: "referral", urgent: true };
  const [due, reason] = referral
    ? [referral.due_on, /** @type {const} */ ("referral")]
    : routine(facts);
  const contact = sinceSeen.at(-1);
  return { ...none, due_on: due, reason, remind_on: contact ? remindOn(contact, due) : null };
}

/** @type {(facts: CareFacts) => [string, NextDate["reason"]]} */
function routine({ enrolled, visits, plans, referrals }) {
  const [visit, plan] = [lastOutcome(visits), plans.at(-1)];
  if (plan?.next_visit_on && !(visit && keeps(visit, plan, plan.next_visit_on))) {
    return [plan.next_visit_on, "plan"];
  }
  const events = visit ? afterVisit(visit, referrals) : [];
  if (plan?.in_care) events.push([plan, REVIEW_DAYS, "review"]);
  const latest = events.sort(([a], [b]) => a.ms - b.ms).at(-1);
  const [when, days, reason] = latest ?? [enrolled, UNSCREENED_DAYS, "unscreened"];
  return [plus(when.day, days), reason];
}

/** @type {(visit: CareFacts["visits"][number]) => number} */
const interval = (visit) => visit.again_in_days || (FIRST_RELEASE_DAYS[visit.outcome] ?? 0);

/** @param {CareFacts["visits"]} visits */
const lastOutcome = (visits) =>
  visits
    .filter(
      ({ outcome, has_reading: hasReading }) =>
        outcome !== "incomplete" && (hasReading || outcome !== "advise"),
    )
    .sort((a, b) => Date.parse(a.day) - Date.parse(b.day) || interval(b) - interval(a))
    .at(-1);

/** @type {(visit: When, plan: When, appointment: string) => boolean} */
const keeps = (visit, plan, appointment) =>
  visit.ms > plan.ms && plus(visit.day, visit.day > plan.day ? EARLY_DAYS : 0) >= appointment;

/** @type {(visit: CareFacts["visits"][number], referrals: CareFacts["referrals"]) => Event[]} */
function afterVisit(visit, referrals) {
  if (interval(visit)) return [[visit, interval(visit), "screening"]];
  /** @type {Event[]} */
  const events = [[visit, NOT_SEEN_DAYS, "not_seen"]];
  for (const { closed, status } of referrals) {
    if (closed && status === "seen") events.push([closed, REVIEW_DAYS, "review"]);
    else if (closed && status !== "cancelled") events.push([closed, NOT_SEEN_DAYS, "not_seen"]);
  }
  return events;
}

/** @type {(contact: CareFacts["contacts"][number], due: string) => string} */
function remindOn({ day, result }, due) {
  const waited = plus(day, WAIT_DAYS[result]);
  return result === "will_go" && day <= due ? [waited, plus(due, 1)].sort()[0] : waited;
}
