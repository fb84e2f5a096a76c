/** The outcome and scores that the phone works out by itself. */
import { sentence, t } from "../i18n.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Assessment, Definition, Entry, Outcome } from "../rules/types.js" */
/** @import { Child } from "../types.js" */

/** @type {(rules: Definition | undefined, outcome: Outcome) => string} */
export const headline = (rules, outcome) => t(rules?.messages.headlines[outcome] ?? outcome);

/**
 * What to do comes before why, so that a long list of reasons cannot hide an urgent step.
 * @type {(rules: Definition, assessment: Assessment, ...more: Child[]) => HTMLElement}
 */
export function outcomeCard(rules, { outcome, reasons, next_steps: steps }, ...more) {
  return h(
    "section",
    { class: `outcome ${outcome}` },
    h("h2", {}, icon(outcome), headline(rules, outcome)),
    h(
      "div",
      {},
      steps.length > 0 && h("h3", {}, t("What to do next")),
      h(
        "ol",
        {},
        steps.map((step) => h("li", {}, sentence(step))),
      ),
      h("h3", {}, t("Why")),
      h(
        "ul",
        {},
        reasons.map((reason) => h("li", {}, sentence(reason))),
      ),
      more,
      h("p", {}, h("small", {}, t("This is a screening, not a diagnosis."))),
    ),
  );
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
export function scoresOf(rules, { result: { values, evidence, warnings = [] } }) {
  const rows = rules.quantities
    .filter(({ name }) => ["number", "boolean"].includes(typeof values[name]))
    .filter(({ name }) => evidence[name] !== "research")
    .map(({ name, label, unit }) =>
      h("tr", {}, h("th", { scope: "row" }, t(label)), h("td", {}, valueText(values[name], unit))),
    );
  const notes = warnings.map((note) => h("li", {}, sentence(note)));
  return [
    rows.length > 0 && [h("h3", {}, t("Scores")), h("table", {}, rows)],
    notes.length > 0 &&
      h("details", {}, h("summary", {}, t("Notes on the scores")), h("ul", {}, notes)),
  ];
}
