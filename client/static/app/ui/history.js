/** The steps of a visit, and a patient's earlier visits and diagnoses, as rows of a list. */
import { refers, seenLine } from "../care/seen.js";
import { RESULTS } from "../care/words.js";
import { N_, momentText, sentence, t } from "../i18n.js";
import { QUESTIONNAIRE, outcomeOf, settledRow, standing } from "../records/history.js";
import { askedNow } from "../records/own-questions.js";
import { needsSecondReading, pathOf, recordingKinds, savedIn } from "../records/path.js";
import { isLost } from "../sync/restore.js";
import { h } from "./dom.js";
import { headline } from "./outcome.js";
import { everyAnswerLine } from "./questions.js";
import { FINDINGS, badge, lostBadge, row } from "./words.js";

/** @import { History, Taken, Visit } from "../records/history.js" */
/** @import { Child, PatientFacts } from "../types.js" */

/** @type {Record<Taken["stage"], [text: string, tone: string]>} */
const STAGES = {
  on_phone: [N_("Done on this phone"), "advise"],
  uploaded: [N_("Uploaded"), ""],
  analysed: [N_("Analysed"), "low"],
  retake: [N_("Record again"), "refer"],
  rejected: [N_("Not accepted"), "urgent"],
  in_error: [N_("Entered in error"), "incomplete"],
};

const STEP_TITLES = {
  danger: N_("Danger signs"),
  pressure: N_("Blood pressure"),
  history: N_("History and tests"),
};

/** @type {(view: PatientFacts, kind: string) => string} */
export const kindTitle = ({ definitions }, kind) => t(definitions.rules.kinds[kind] ?? kind);

/** @type {(view: PatientFacts, taken: Taken[]) => Child} */
const lostMark = ({ store }, taken) =>
  taken.some(({ row: pulled }) => pulled && isLost(store, pulled)) && lostBadge();

/** @type {(taken: Taken) => Child} */
function takeText({ stage, result, row: pulled }) {
  const [text, tone] =
    STAGES[stage === "on_phone" && result?.status === "retake" ? "retake" : stage];
  const [bpm, reason] = [result?.values.heart_rate_bpm, pulled?.result?.reason];
  return [
    badge(t(text), tone),
    bpm && h("span", {}, t("{rate} beats a minute", { rate: Math.round(bpm) })),
    stage === "retake" && reason && h("span", {}, t(reason.message)),
    pulled?.label && badge(t(FINDINGS[pulled.label])),
  ];
}

/**
 * Every step of today's visit, each a way to add to it or correct it.
 * @type {(view: PatientFacts, visit: Visit) => Child[]}
 */
export function stepRows(view, visit) {
  const { store, patient, definitions } = view;
  /** @type {(name: string, action: string, title: string, taken: Taken[], detail: Child) => Child} */
  function stepRow(name, action, title, taken, detail) {
    const isBegun = store.get("drafts", `${patient.id}/${name}`);
    const route = patient.withdrawn_at ? undefined : `patient/${patient.id}/${action}/${name}`;
    return row({
      route,
      symbol: name === "study" ? "history" : name,
      title: t(title),
      detail: [
        taken.length ? detail : !isBegun && t("To do"),
        isBegun && badge(t("Not saved yet"), "refer"),
        lostMark(view, taken),
      ],
    });
  }
  const hasOwn = askedNow(definitions).length > 0 || savedIn(visit, "study").length > 0;
  const titles = { ...STEP_TITLES, ...(hasOwn && { study: N_("The study's questions") }) };
  const questions = Object.entries(titles).map(([step, title]) => {
    const taken = savedIn(visit, step);
    const lines = taken.flatMap(({ data }) => everyAnswerLine(definitions, data));
    const detail = [
      step === "history" ? t("Done") : lines.map((line) => h("span", {}, line)),
      step === "pressure" &&
        needsSecondReading(view, visit) &&
        badge(t("Measure again after rest"), "advise"),
    ];
    // History that was only confirmed leaves no measurement.
    const isConfirmed =
      step === "history" && pathOf(view, visit)?.passed?.["ask/history"] === "done";
    return stepRow(step, "ask", title, isConfirmed ? visit.taken : taken, detail);
  });
  const recordings = recordingKinds(view).map(({ name, title }) => {
    const takes = visit.taken.filter(({ kind, stage }) => kind === name && stage !== "in_error");
    return stepRow(name, "measure", title, takes, takes.map(takeText));
  });
  return [...questions, ...recordings];
}

/**
 * What an earlier visit holds. Its answers can still be corrected.
 * @type {(view: PatientFacts, visit: Visit) => Child[]}
 */
export function measurementRows(view, visit) {
  const { patient, definitions } = view;
  return standing(visit.taken).flatMap((taken) => {
    const by = taken.row?.metadata.recorded_by;
    const who = [by && h("span", {}, by.name || by.username), lostMark(view, [taken])];
    if (taken.kind !== QUESTIONNAIRE) {
      return [row({ title: kindTitle(view, taken.kind), detail: [takeText(taken), who] })];
    }
    const lines = everyAnswerLine(definitions, taken.data);
    const route = `patient/${patient.id}/correct/${taken.id}`;
    const detail = [h("span", {}, lines.join(" · ")), who];
    return lines.length ? [row({ route, title: t("Correct a mistake"), detail })] : [];
  });
}

/** @type {(view: PatientFacts, history: History, visit: Visit) => HTMLElement} */
function outcomeBadge(view, history, visit) {
  const given = settledRow(visit);
  if (refers(given?.outcome) && seenLine(view, history, visit)) {
    const was = given?.outcome === "urgent" ? t("Urgent") : t("Referred to the clinic");
    return badge(`${was} · ${seenLine(view, history, visit)}`);
  }
  if (given?.outcome && !given.assessment?.headline) {
    return badge(headline(view.definitions.rules, given.outcome), given.outcome);
  }
  const assessment = outcomeOf(view, history, visit);
  return badge(sentence(assessment.headline), assessment.outcome);
}

/** @type {(view: PatientFacts, history: History, visits: Visit[]) => Child[]} */
export function pastRows(view, history, visits) {
  const { diagnoses, items, measurements, lost } = history;
  const unpulled = items
    .filter(({ id, type }) => type === "diagnosis" && !diagnoses.some((one) => one.id === id))
    .map(({ body, made_ms: ms }) => ({ ...body, ms }));
  const pulled = diagnoses.map((one) => {
    return { ...one, ms: Date.parse(one.received_at), mark: isLost(view.store, one) && lostBadge() };
  });
  const listed = new Set(visits.flatMap(({ taken }) => taken.map(({ id }) => id)));
  const events = [
    ...visits.map((visit) => ({
      ms: visit.ms,
      route: `result/${visit.id}`,
      title: t("Visit"),
      marks: [outcomeBadge(view, history, visit), lostMark(view, visit.taken)],
    })),
    .../** @type {any[]} */ ([...unpulled, ...pulled]).map(({ ms, diagnosis, notes, by, mark }) => ({
      ms,
      title: t("Diagnosis: {finding}", { finding: t(FINDINGS[diagnosis]) }),
      marks: [
        by && h("span", {}, by.name || by.username),
        notes && h("span", { class: "notes" }, notes),
        mark,
      ],
    })),
    ...lost.plans.map(({ taken_at: takenAt, medicines }) => ({
      ms: Date.parse(takenAt),
      title: t("Care plan"),
      marks: [medicines.map(({ name, dose }) => h("bdi", {}, `${name} ${dose}`)), lostBadge()],
    })),
    ...lost.contacts
      .filter((contact) => !contact.undone_at)
      .map(({ taken_at: takenAt, result }) => ({
        ms: Date.parse(takenAt),
        title: t("Call or home visit"),
        marks: [h("span", {}, t(RESULTS[result] ?? result)), lostBadge()],
      })),
    ...measurements
      .filter(({ id, visit }) => !visit && !listed.has(id))
      .map((taken) => ({
        ms: taken.ms,
        title: kindTitle(view, taken.kind),
        marks: [takeText(taken), lostMark(view, [taken])],
      })),
  ];
  return events
    .sort((a, b) => b.ms - a.ms)
    .map((event) => row({ ...event, detail: [h("span", {}, momentText(event.ms)), event.marks] }));
}
