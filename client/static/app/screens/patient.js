/** A patient: their conditions, last pressures and open referral, then today's visit and the past. */
import { openEmergency, refers, seenLine } from "../care/seen.js";
import { careSummary } from "../care/summary.js";
import { dayText, sentence, t } from "../i18n.js";
import { carriedInto, historyOf, outcomeOf, standing, visitsOf } from "../records/history.js";
import { FIRST_READING, SECOND_READING, advance, stepsLeft, unsavedSteps } from "../records/path.js";
import { findPatient } from "../records/patients.js";
import { openReferrals } from "../records/referrals.js";
import { lastVisitToday, todaysVisit } from "../records/todays-visit.js";
import { believedNow, dayOf } from "../sync/clock.js";
import { actions, button, h, link, notice } from "../ui/dom.js";
import { pastRows, stepRows } from "../ui/history.js";
import { emergencyCall, outcomeTitle } from "../ui/outcome.js";
import { readingText } from "../ui/questions.js";
import { PROBLEMS, badge, list, personText, referralBadge, rejectedNotice } from "../ui/words.js";

/** @import { History, Visit } from "../records/history.js" */
/** @import { Child, PatientView, Screen } from "../types.js" */

const PRESSURES_SHOWN = 3;

/** @type {(view: PatientView, history: History) => Child} */
function conditions(view, history) {
  // A moment ahead, so that an answer saved just now is among them.
  const now = { ms: believedNow(view.store) + 1, taken: [] };
  const carried = carriedInto(view, history, now);
  const badges = view.definitions.rules.fields
    .filter(({ name }) => carried[name]?.value === true)
    .map(({ label }) => badge(t(label)));
  return badges.length > 0 && h("p", { class: "detail conditions" }, badges);
}

/**
 * The reading that stood at the end of each of the last days with one.
 * @param {History} history
 */
function lastPressures({ measurements }) {
  /** @type {Map<string, string>} */
  const byDay = new Map();
  for (const { data, ms } of standing(measurements)) {
    for (const names of [FIRST_READING, SECOND_READING]) {
      if (readingText(data, names)) byDay.set(dayOf(ms), readingText(data, names));
    }
  }
  const cells = [...byDay]
    .sort(([a], [b]) => (a < b ? 1 : -1))
    .slice(0, PRESSURES_SHOWN)
    .map(([day, reading]) => h("li", {}, h("b", {}, reading), h("small", {}, dayText(day))));
  return (
    cells.length > 0 && h("ul", { class: "pressures", "aria-label": t("Last pressures") }, cells)
  );
}

/** @type {(view: PatientView, history: History) => Child} */
function who(view, history) {
  const { store, study, patient } = view;
  const referral = openReferrals(store, study.id).find((open) => open.patient === patient.id);
  const call = h("a", { href: `tel:${patient.phone.replace(/[^\d+]/g, "")}` }, patient.phone);
  const details = [
    h("h2", {}, h("bdi", {}, patient.name)),
    h("p", { class: "muted" }, personText(store, patient)),
    patient.phone && h("p", {}, call),
  ];
  const edit = link(t("Edit"), `patient/${patient.id}/edit`, "quiet");
  return h(
    "section",
    { class: "card" },
    h("div", { class: "who" }, h("div", {}, details), edit),
    referral && h("p", {}, referralBadge(store, referral)),
    conditions(view, history),
    lastPressures(history),
  );
}

/** @type {(view: PatientView, history: History, visit: Visit) => Child} */
function todaysOutcome(view, history, visit) {
  const assessment = outcomeOf(view, history, visit);
  if (refers(assessment.outcome) && seenLine(view, history, visit)) {
    return h("p", { class: "muted" }, `${t("Before the clinic")}: ${sentence(assessment.headline)}`);
  }
  // A green outcome must not stand under a danger sign that is still to be saved.
  if (assessment.outcome !== "urgent" && unsavedSteps(view).some(({ urgent }) => urgent)) return null;
  const call = emergencyCall(view.study, assessment);
  const style = `outcome ${assessment.outcome}`;
  return h("section", { class: style }, outcomeTitle(assessment), call && h("div", {}, call));
}

/** @type {(view: PatientView, history: History, visit: Visit, withResult?: Visit) => Child} */
function nextActions(view, history, visit, withResult) {
  const isBegun = visit.taken.length > 0;
  const isUrgent = isBegun && outcomeOf(view, history, visit).outcome === "urgent";
  const canGoOn = !view.patient.withdrawn_at && !isUrgent && stepsLeft(view, visit).length > 0;
  // The visit is found afresh, since this screen may have stood open since yesterday.
  const goOn = async () => void (location.hash = `#/${await advance(view)}`);
  const steps = [
    withResult && link(t("See the result"), `result/${withResult.id}`, canGoOn ? "" : "primary"),
    canGoOn && button(isBegun ? t("Continue the visit") : t("Start a visit"), goOn, "primary"),
  ].filter(Boolean);
  return steps.length > 0 && actions(steps);
}

/** @type {(view: PatientView, history: History) => Child} */
function unsavedCorrection({ store, patient }, { measurements }) {
  const begun = measurements.find(({ id }) => store.get("drafts", `${patient.id}/correct/${id}`));
  const open = begun && link(t("Correct a mistake"), `patient/${patient.id}/correct/${begun.id}`);
  return open && notice("warning", t("Not saved yet"), open);
}

/** @param {PatientView} view */
async function record(view) {
  const { store, study, patient } = view;
  const history = await historyOf(store, patient.id);
  const visit = await todaysVisit(view, history);
  const earlier = visitsOf(history).filter(({ id }) => id !== visit.id);
  // An emergency in another visit of today, such as the clinic's readings, must not be passed over.
  const emergency = [visit, ...earlier].find(
    (one) =>
      one.taken.length > 0 &&
      (one === visit || dayOf(one.ms) === dayOf(believedNow(store))) &&
      outcomeOf(view, history, one).outcome === "urgent" &&
      !seenLine(view, history, one),
  );
  const last = visit.taken.length > 0 ? visit : await lastVisitToday(view, history);
  const shown = emergency ?? last;
  const latest = shown ?? earlier[0];
  const seen = latest && seenLine(view, history, latest);
  const [alarm, ...why] = emergency ? [] : openEmergency(view);
  const care = await careSummary(view, history);
  // Care gives way to a visit that the clinic has yet to see.
  const isCareFirst = !shown || Boolean(seen);
  const diagnose = link(t("Diagnose and label"), `patient/${patient.id}/diagnose`);
  return [
    who(view, history),
    alarm && notice("problem", h("b", {}, alarm), h("p", {}, why)),
    patient.withdrawn_at && notice("problem", t(PROBLEMS.consent_withdrawn)),
    history.items.some(({ state }) => state === "rejected") && rejectedNotice(),
    unsavedCorrection(view, history),
    seen && notice("", h("b", {}, seen)),
    isCareFirst && care,
    h("h2", { class: "heading" }, t("Today")),
    shown && todaysOutcome(view, history, shown),
    list("", stepRows(view, visit)),
    study.role !== "health_worker" && h("div", { class: "stack" }, diagnose),
    !isCareFirst && care,
    list(t("Earlier"), pastRows(view, history, earlier)),
    nextActions(view, history, visit, last),
  ];
}

/** @type {(view: PatientView) => Promise<Screen>} */
export async function patientScreen(view) {
  const body = await view.live(() => {
    const patient = findPatient(view.store, view.patient.id);
    return patient && record({ ...view, patient });
  });
  return { title: t("Patient"), back: "", body };
}
