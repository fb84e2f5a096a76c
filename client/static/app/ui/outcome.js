/** A visit's outcome, as the screens show it and as the slip says it. */
import { dayText, sentence, t } from "../i18n.js";
import { dayAfter } from "../sync/clock.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Assessment, Definition, Outcome } from "../rules/types.js" */
/** @import { Child, Study } from "../types.js" */

/** @type {(rules: Definition | undefined, outcome: Outcome) => string} */
export const headline = (rules, outcome) => t(rules?.messages.headlines[outcome] ?? outcome);

/**
 * The day by which to be at the clinic, or to be screened again.
 * @type {(assessment: Assessment, visitMs: number) => string}
 */
export function dateLine({ within_days: within, again_in_days: again }, visitMs) {
  if (within) return t("Go to the clinic by {day}", { day: dayText(dayAfter(visitMs, within)) });
  return again ? t("Next screening: {day}", { day: dayText(dayAfter(visitMs, again)) }) : "";
}

/** @param {Assessment} assessment */
export const outcomeTitle = (assessment) =>
  h("h2", {}, icon(assessment.outcome), sentence(assessment.headline));

/** @type {(study: Study, assessment: Assessment) => Child} */
export function emergencyCall({ emergency_phone: number }, { outcome }) {
  if (outcome !== "urgent" || !number) return null;
  const href = `tel:${number.replace(/[^\d+*]/g, "")}`;
  return h("a", { href, class: "button call" }, icon("call"), t("Call {number}", { number }));
}
