/** The exam screen: today's measurements and outcome, then the patient's history. */
import { t } from "../i18n.js";
import { findPatient } from "../records/patients.js";
import { assessHere, historyOf, isUnanalysed, todays } from "../records/visits.js";
import { actions, h, link, notice } from "../ui/dom.js";
import { pastRows, stageText } from "../ui/history.js";
import { outcomeSoFar } from "../ui/outcome.js";
import { PROBLEMS, badge, list, personText, rejectedNotice, row } from "../ui/words.js";
import { referralBadge } from "./home.js";

/** @import { History, Taken } from "../records/visits.js" */
/** @import { Child, Kind, PatientView, Screen } from "../types.js" */

/** The first kinds need only the phone, so the app leads on through them, unless care is urgent. */
const ROUTINE_KINDS = 2;

/** @type {(view: PatientView, kind: Kind, taken?: Taken) => HTMLElement} */
function examRow({ store, patient }, { name, title }, taken) {
  const isBegun = store.get("drafts", `${patient.id}/${name}`);
  const route = `patient/${patient.id}/measure/${name}`;
  return row({
    route: taken?.stage === "rejected" ? "outbox" : patient.withdrawn_at ? undefined : route,
    symbol: name,
    title: t(title),
    detail: [
      taken ? stageText(taken) : !isBegun && t("To do"),
      isBegun && badge(t("Not saved yet"), "refer"),
    ],
  });
}

/** @param {PatientView} view */
function who({ store, patient }) {
  const referral = store.all("referrals").find((open) => open.patient === patient.id);
  const call = h("a", { href: `tel:${patient.phone.replace(/[^\d+]/g, "")}` }, patient.phone);
  const details = [
    h("h2", {}, h("bdi", {}, patient.name)),
    h("p", { class: "muted" }, personText(store, patient)),
    patient.phone && h("p", {}, call),
    referral && referralBadge(store, referral),
  ];
  const edit = link(t("Edit"), `patient/${patient.id}/edit`, "quiet");
  return h("section", { class: "card who" }, h("div", {}, details), edit);
}

/** @type {(view: PatientView, history: History, visit: Taken[]) => Child} */
function nextSteps(view, { measurements, items }, visit) {
  const { patient, definitions } = view;
  const isUrgent = assessHere(view, visit).assessment.outcome === "urgent";
  const here = `patient/${patient.id}`;
  const next = definitions.kinds
    .slice(0, patient.withdrawn_at || isUrgent ? 0 : ROUTINE_KINDS)
    .find(({ name }) => !visit.some(({ kind }) => kind === name));
  const analysis =
    visit.length && !items.some(isUnanalysed) && items.findLast(({ type }) => type === "analysis");
  const style = next ? "" : "primary";
  const steps = [
    analysis && !next && link(t("Analyse again"), `${here}/analyse`),
    analysis && link(t("See the result"), `result/${analysis.id}`, style),
    !analysis && measurements.length && link(t("Get the result"), `${here}/analyse`, style),
    next &&
      link(t("Next: {step}", { step: t(next.title) }), `${here}/measure/${next.name}`, "primary"),
  ].filter(Boolean);
  return steps.length > 0 && actions(steps);
}

/** @param {PatientView} view */
async function exam(view) {
  const { store, study, patient, definitions } = view;
  const history = await historyOf(store, patient.id);
  const visit = todays(store, history.measurements);
  const rows = definitions.kinds.map((kind) => {
    const taken = visit.find((one) => one.kind === kind.name);
    return examRow(view, kind, taken);
  });
  const diagnose = link(t("Diagnose and label"), `patient/${patient.id}/diagnose`);
  return [
    who(view),
    patient.withdrawn_at && notice("problem", t(PROBLEMS.consent_withdrawn)),
    history.items.some(({ state }) => state === "rejected") && rejectedNotice(),
    outcomeSoFar(view, visit, { brief: visit.length > 1 }),
    list(t("Today"), rows),
    study.role !== "health_worker" && h("div", { class: "stack" }, diagnose),
    list(t("History"), pastRows(view, history)),
    nextSteps(view, history, visit),
  ];
}

/** @type {(view: PatientView) => Promise<Screen>} */
export async function patientScreen(view) {
  const body = await view.live(() => {
    const patient = findPatient(view.store, view.patient.id);
    return patient && exam({ ...view, patient });
  });
  return { title: t("Patient"), back: "", body };
}
