/** Each patient's next date: the server's, moved on by the work that it has yet to hear of. */
import { answersOf, assessHere, historyOf, settledRow, visitsOf } from "../records/history.js";
import { findPatient } from "../records/patients.js";
import { openReferrals } from "../records/referrals.js";
import { dayOf } from "../sync/clock.js";
import { visitsAhead } from "../sync/outbox.js";
import { standingContacts } from "./contacts.js";
import { READINGS, nextDate, plus } from "./next-date.js";

/** @import { History } from "../records/history.js" */
/** @import { OpenReferral } from "../records/referrals.js" */
/** @import { Patient, PatientFacts } from "../types.js" */
/** @import { CareFacts, FollowUp, When } from "./types.js" */
/** @typedef {Omit<PatientFacts, "patient">} StudyFacts */

/** @type {(moment: string | number) => When} */
function when(moment) {
  const ms = new Date(moment).getTime();
  return { ms, day: dayOf(ms) };
}

/**
 * Oldest first. A visit that the server has not judged whole is `ahead`, and is judged here.
 * @type {(view: PatientFacts, history: History) => (CareFacts["visits"][number] & { within_days?: number | null, ahead: boolean })[]}
 */
function outcomes(view, history) {
  return visitsOf(history)
    .reverse()
    .map((visit) => {
      const row = settledRow(visit);
      const given = row?.outcome
        ? { ...row.assessment, outcome: row.outcome }
        : assessHere(view, history, visit);
      const hasReading = Object.keys(answersOf(visit)).some((name) => READINGS.test(name));
      return {
        ...given,
        ...when(row?.screened_at ?? visit.ms),
        has_reading: hasReading,
        ahead: !row,
      };
    });
}

/** @type {(view: PatientFacts, history: History, open?: OpenReferral) => CareFacts} */
function careFacts(view, history, open) {
  const { patient } = view;
  const visits = outcomes(view, history);
  const referrals = history.closedReferrals.map(({ closed_at: closedAt, ...referral }) => {
    return { ...referral, closed: closedAt ? when(closedAt) : null };
  });
  if (open) {
    const sent = history.referrals.map((referral) => referral.due_on);
    const unsent = visits.flatMap(({ ahead, day, within_days: days }) =>
      ahead && days != null ? [plus(day, days)] : [],
    );
    const [due = dayOf(open.ms)] = [...sent, ...unsent].sort();
    referrals.push({ .../** @type {any} */ (open), status: "open", due_on: due, closed: null });
  }
  return {
    enrolled: when(patient.consent_at ?? patient.received_at),
    withdrawn: Boolean(patient.withdrawn_at),
    visits,
    plans: history.plans.map((plan) => {
      return { ...plan, ...when(plan.taken_at), in_care: "in_care" in plan.answers };
    }),
    referrals,
    contacts: standingContacts(history).map((row) => ({ ...row, ...when(row.taken_at) })),
  };
}

/**
 * For each patient with work that the server's next date lacks, a text that changes with that work.
 * @param {StudyFacts} view
 */
function unsettledWork({ store }) {
  const items = store.all("outbox").filter(({ state }) => state !== "confirmed");
  /** @type {Map<string | undefined, string>} */
  const work = new Map();
  for (const { id, patient, state } of [...items, ...visitsAhead(store)]) {
    const kept = findPatient(store, patient)?.id;
    work.set(kept, `${work.get(kept) ?? ""}${id}${state}`);
  }
  return work;
}

/**
 * Reading a patient's history is slow, so what was worked out is kept until their work changes.
 * @type {Map<string, { stamp: string, followUp: FollowUp }>}
 */
const workedOut = new Map();

/**
 * The last contact, unless the patient has been seen since.
 * @param {FollowUp} next
 */
export const recentContact = ({
  last_contact: contact,
  remind_on: remindOn,
  urgent,
  due_on: due,
}) => (remindOn || urgent || !due ? contact : null);

/** @type {(view: StudyFacts, patients: Patient[]) => Promise<FollowUp[]>} */
export function followUpsOf(view, patients) {
  const work = unsettledWork(view);
  const open = new Map(openReferrals(view.store, view.study.id).map((one) => [one.patient, one]));
  /** @param {Patient} patient */
  async function followUpOf(patient) {
    const [own, referral] = [work.get(patient.id), open.get(patient.id)];
    if (patient.follow_up && !own && referral?.source !== "draft") return patient.follow_up;
    const stamp = JSON.stringify([own, referral, patient.follow_up]);
    const kept = workedOut.get(patient.id);
    if (kept?.stamp === stamp) return kept.followUp;
    const history = await historyOf(view.store, patient.id);
    const facts = careFacts({ ...view, patient }, history, referral);
    const followUp = { ...nextDate(facts), last_contact: standingContacts(history).at(-1) };
    workedOut.set(patient.id, { stamp, followUp });
    return followUp;
  }
  return Promise.all(patients.map(followUpOf));
}
