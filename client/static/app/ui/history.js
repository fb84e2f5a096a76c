/** A patient's measurements, results and diagnoses, as rows of a list. */
import { N_, momentText, t } from "../i18n.js";
import { h } from "./dom.js";
import { headline } from "./outcome.js";
import { FINDINGS, badge, row } from "./words.js";

/** @import { History, Taken } from "../records/visits.js" */
/** @import { Child, PatientView } from "../types.js" */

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

/** @type {(view: PatientView, history: History) => Child[]} */
export function pastRows(view, { measurements, analyses, diagnoses, items }) {
  const { rules } = view.definitions;
  const pulled = new Set([...analyses, ...diagnoses].map(({ id }) => id));
  /** @param {string} type */
  const queued = (type) =>
    items
      .filter((item) => item.type === type && !pulled.has(item.id))
      .map(({ id, body, made_ms: ms }) => ({ ...body, id, ms }));
  /** @type {(stored: { id: string, received_at: string }) => any} */
  const timed = (stored) => ({
    ...stored,
    ms: view.store.get("outbox", stored.id)?.made_ms ?? Date.parse(stored.received_at),
  });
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
