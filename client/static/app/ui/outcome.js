/** The outcome and scores that the phone works out by itself. */
import { sentence, t } from "../i18n.js";
import { QUESTIONNAIRE, assessHere } from "../records/visits.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Definition, Entry, Note, Outcome } from "../rules/types.js" */
/** @import { Taken } from "../records/visits.js" */
/** @import { Child, PatientView } from "../types.js" */

/** @type {(rules: Definition | undefined, outcome: Outcome) => string} */
export const headline = (rules, outcome) => t(rules?.messages.headlines[outcome] ?? outcome);

/** @type {(tag: "ol" | "ul", notes: Note[]) => HTMLElement} */
function listed(tag, notes) {
  const items = notes.map((note) => h("li", {}, sentence(note)));
  return h(tag, {}, items);
}

/**
 * The outcome of a visit that has a questionnaire. What to do comes before why, so that a long
 * list of reasons cannot hide an urgent step, and an urgent outcome is never folded away.
 * @type {(view: PatientView, visit: Taken[], options?: { brief?: boolean }) => Child}
 */
export function outcomeSoFar(view, visit, { brief } = {}) {
  const { rules } = view.definitions;
  // A recording still on its way must not turn the questionnaire's outcome into "not complete".
  const known = visit.filter(({ kind, stage }) => kind === QUESTIONNAIRE || stage === "analysed");
  if (!known.some(({ kind }) => kind === QUESTIONNAIRE)) return null;
  const { entries, assessment } = assessHere(view, known);
  const { outcome, reasons, next_steps: steps } = assessment;
  const caveat = t("Recordings that are not yet analysed may change this.");
  const detail = [
    steps.length > 0 && [h("h3", {}, t("What to do next")), listed("ol", steps)],
    [h("h3", {}, t("Why")), listed("ul", reasons)],
    entries.map((entry) => entry.result.kind === QUESTIONNAIRE && scoresOf(rules, entry)),
    h("p", {}, h("small", {}, t("This is a screening, not a diagnosis."))),
  ];
  const fold = () => h("details", {}, h("summary", {}, t("Advice and scores")), detail);
  const body = [
    known.length < visit.length && h("p", { class: "muted" }, caveat),
    brief && outcome !== "urgent" ? fold() : detail,
  ];
  const title = h("h2", {}, icon(outcome), headline(rules, outcome));
  return h("section", { class: `outcome ${outcome}` }, title, h("div", {}, body));
}

/** @type {(value: number | boolean, unit: string) => string} */
function valueText(value, unit) {
  if (typeof value === "boolean") return value ? t("Yes") : t("No");
  // Cut, not rounded, so that a figure never seems to reach a threshold that it is under.
  if (unit === "%") return value < 1 ? "<1%" : `${Math.floor(value)}%`;
  return unit ? `${Math.floor(value * 10 + 1e-9) / 10} ${unit}` : `${Math.floor(value * 100)}%`;
}

/**
 * The questionnaire's scores, and why any is missing. Research values are never shown here.
 * @type {(rules: Definition, entry: Entry) => Child}
 */
function scoresOf(rules, { result: { values, evidence, warnings = [] } }) {
  const rows = rules.quantities
    .filter(({ name }) => ["number", "boolean"].includes(typeof values[name]))
    .filter(({ name }) => evidence[name] !== "research")
    .map(({ name, label, unit }) =>
      h("tr", {}, h("th", { scope: "row" }, t(label)), h("td", {}, valueText(values[name], unit))),
    );
  return [
    rows.length > 0 && [h("h3", {}, t("Scores")), h("table", {}, rows)],
    warnings.length > 0 &&
      h("details", {}, h("summary", {}, t("Notes on the scores")), listed("ul", warnings)),
  ];
}
