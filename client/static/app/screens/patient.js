/** The exam screen: today's measurements and outcome, then the patient's history. */
import { N_, momentText, t } from "../i18n.js";
import { findPatient } from "../records/patients.js";
import { QUESTIONNAIRE, assessHere, historyOf, isUnanalysed, todays } from "../records/visits.js";
import { actions, h, link, notice } from "../ui/dom.js";
import { headline, outcomeCard, scoresOf } from "../ui/outcome.js";
import { FINDINGS, PROBLEMS, badge, list, personText, row } from "../ui/words.js";
import { referralBadge } from "./home.js";

/** @import { Taken } from "../records/visits.js" */
/** @import { Child, Kind, PatientView, Screen } from "../types.js" */
/** @typedef {Awaited<ReturnType<typeof historyOf>>} History */

/** @type {Record<Taken["stage"], [text: string, tone: string]>} */
const STAGES = {
  on_phone: [N_("Done on this phone"), "advise"],
  uploaded: [N_("Uploaded"), ""],
  analysed: [N_("Analysed"), "low"],
  retake: [N_("Record again"), "refer"],
  rejected: [N_("Not accepted"), "urgent"],
  in_error: [N_("Entered in error"), "incomplete"],
};

/** @type {(view: PatientView, kind: string) => string} */
export const kindTitle = ({ definitions }, kind) => t(definitions.rules.kinds[kind] ?? kind);

/** @type {(taken: Taken) => Child} */
export function stageText({ stage, data, row: pulled }) {
  const [text, tone] = STAGES[stage];
  const reason = pulled?.result?.reason;
  const bpm = pulled?.result?.values.heart_rate_bpm;
  const { systolic_mmhg: upper, diastolic_mmhg: lower } = data;
  return [
    badge(t(text), tone),
    bpm && h("span", {}, t("{rate} beats a minute", { rate: Math.round(bpm) })),
    !bpm && upper && lower && h("span", {}, `${upper}/${lower} mmHg`),
    stage === "retake" && reason && h("span", {}, t(reason.message)),
  ];
}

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

/** @type {(view: PatientView, visit: Taken[]) => Child} */
export function outcomeSoFar(view, visit) {
  const { rules } = view.definitions;
  // A recording still on its way must not turn the questionnaire's outcome into "not complete".
  const known = visit.filter(({ kind, stage }) => kind === QUESTIONNAIRE || stage === "analysed");
  if (!known.some(({ kind }) => kind === QUESTIONNAIRE)) return null;
  const { entries, assessment } = assessHere(view, known);
  const scores = entries
    .filter(({ result }) => result.kind === QUESTIONNAIRE)
    .map((entry) => scoresOf(rules, entry));
  const isPartial = known.length < visit.length;
  const caveat =
    isPartial && h("p", {}, h("b", {}, t("Recordings that are not yet analysed may change this.")));
  return outcomeCard(rules, assessment, caveat, scores);
}

/** @type {(view: PatientView, history: History) => Child[]} */
function pastRows(view, { measurements, analyses, diagnoses, items }) {
  const { rules } = view.definitions;
  const pulled = new Set([...analyses, ...diagnoses].map(({ id }) => id));
  /** @param {string} type */
  const queued = (type) =>
    items
      .filter((item) => item.type === type && !pulled.has(item.id))
      .map(({ id, body, made_ms: ms }) => ({ ...body, id, ms }));
  /** @type {(stored: { received_at: string }) => any} */
  const timed = (stored) => ({ ...stored, ms: Date.parse(stored.received_at) });
  const events = [
    ...[...queued("analysis"), ...analyses.map(timed)].map(({ id, ms, outcome }) => ({
      ms,
      route: `result/${id}`,
      title: t("Result"),
      marks: outcome ? badge(headline(rules, outcome), outcome) : badge(t("Waiting for analysis")),
    })),
    ...[...queued("diagnosis"), ...diagnoses.map(timed)].map(({ ms, diagnosis, notes, by }) => ({
      ms,
      title: t("Diagnosis: {finding}", { finding: t(FINDINGS[diagnosis]) }),
      marks: [
        by && h("span", {}, by.name || by.username),
        notes && h("span", { class: "notes" }, notes),
      ],
    })),
    ...measurements.map((taken) => {
      const [label, by] = [taken.row?.label, taken.row?.metadata.recorded_by];
      const marks = [
        by && h("span", {}, by.name || by.username),
        stageText(taken),
        label && badge(t(FINDINGS[label])),
      ];
      return { ms: taken.ms, title: kindTitle(view, taken.kind), marks };
    }),
  ];
  return events
    .sort((a, b) => b.ms - a.ms)
    .map((event) => row({ ...event, detail: [h("span", {}, momentText(event.ms)), event.marks] }));
}

/** @param {PatientView} view */
async function exam(view) {
  const { store, study, patient, definitions } = view;
  const history = await historyOf(store, patient.id);
  const visit = todays(store, history.measurements);
  const here = `patient/${patient.id}`;
  const referral = store.all("referrals").find((open) => open.patient === patient.id);
  const newest = history.items.findLast(({ type }) => type === "analysis");
  const isOpen = history.items.some(isUnanalysed) || !newest || !visit.length;
  return [
    h(
      "section",
      { class: "card who" },
      h(
        "div",
        {},
        h("h2", {}, h("bdi", {}, patient.name)),
        h("p", { class: "muted" }, personText(store, patient)),
        patient.phone &&
          h(
            "p",
            {},
            h("a", { href: `tel:${patient.phone.replace(/[^\d+]/g, "")}` }, patient.phone),
          ),
        referral && referralBadge(store, referral),
      ),
      link(t("Edit"), `${here}/edit`, "quiet"),
    ),
    patient.withdrawn_at && notice("problem", t(PROBLEMS.consent_withdrawn)),
    history.items.some(({ state }) => state === "rejected") &&
      notice(
        "problem",
        t("The server did not accept something for this patient."),
        link(t("See why"), "outbox"),
      ),
    outcomeSoFar(view, visit),
    list(
      t("Today"),
      definitions.kinds.map((kind) =>
        examRow(
          view,
          kind,
          visit.find((taken) => taken.kind === kind.name),
        ),
      ),
    ),
    study.role !== "health_worker" &&
      h("div", { class: "stack" }, link(t("Diagnose and label"), `${here}/diagnose`)),
    list(t("History"), pastRows(view, history)),
    history.measurements.length > 0 &&
      actions(
        !isOpen && link(t("See the result"), `result/${newest.id}`, "primary"),
        isOpen
          ? link(t("Get the result"), `${here}/analyse`, "primary")
          : link(t("Analyse again"), `${here}/analyse`),
      ),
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
