/** The slip that a patient takes away. It is made on the phone, in the language now chosen. */
import { lastPlanSince, openEmergency, planSince, refers, seenLine } from "../care/seen.js";
import { momentText, sentence, t } from "../i18n.js";
import { carriedInto, isUnread, standing } from "../records/history.js";
import { nearestClinic } from "../records/places.js";
import { h, notice } from "./dom.js";
import { dateLine, emergencyCall, outcomeTitle } from "./outcome.js";
import { answerLines } from "./questions.js";
import { personText } from "./words.js";

/** @import { History, Visit } from "../records/history.js" */
/** @import { Assessment } from "../rules/types.js" */
/** @import { PatientFacts } from "../types.js" */

/** The steps that say when to seek help at once, which still hold after the clinic. */
const WARNING_STEP = /^(today_if_|pressure_soon|pregnancy_danger_signs)/;

/**
 * What a clinic would ask for first: readings, symptoms, test results, and what was answered "yes".
 * @type {(view: PatientFacts, history: History, visit: Visit) => string[]}
 */
function findings(view, history, visit) {
  const { rules } = view.definitions;
  const taken = standing(visit.taken);
  const carried = Object.entries(carriedInto(view, history, visit))
    .filter(([name]) => !taken.some(({ data }) => name in data))
    .map(([name, { value }]) => [name, value]);
  /** @param {import("../rules/types.js").Inputs} data */
  const told = (data) =>
    Object.fromEntries(
      Object.entries(data).filter(([, value]) => value !== false && value.length !== 0),
    );
  /** @param {Visit["taken"][number]} one */
  const isReading = ({ data }) => Number(Object.keys(data).some((name) => name.endsWith("_mmhg")));
  const lines = [...taken]
    .sort((a, b) => isReading(b) - isReading(a))
    .flatMap(({ kind, data, result }) => {
      const rate = result?.status === "ok" && Math.round(result.values.heart_rate_bpm);
      const pulse = rate && `${t(rules.kinds[kind])}: ${t("{rate} beats a minute", { rate })}`;
      return [...answerLines(rules, told(data)), ...(pulse ? [pulse] : [])];
    });
  return [...new Set([...lines, ...answerLines(rules, told(Object.fromEntries(carried)))])];
}

/**
 * The one risk that decided. It is cut, not rounded, so it never seems to reach a limit that it is under.
 * @param {NonNullable<Assessment["risk"]>} risk
 */
function riskText({ percent, at_least: isOlder }) {
  const risk = percent < 1 ? "<1%" : `${Math.floor(percent)}%`;
  return isOlder
    ? t("10-year risk of heart attack or stroke: at least {risk}", { risk })
    : t("10-year risk of heart attack or stroke: {risk}", { risk });
}

/** @type {(view: PatientFacts, assessment: Assessment) => string} */
function clinicLine({ store, patient }, { outcome }) {
  const clinic = ["urgent", "refer"].includes(outcome) && nearestClinic(store, patient);
  if (!clinic) return "";
  const unbroken = clinic.phone.replaceAll(" ", "\u00a0");
  return `${t("Nearest clinic")}: ${[clinic.name, unbroken].filter(Boolean).join(", ")}`;
}

/**
 * What to do comes before why, so that a long list of reasons cannot hide an urgent step.
 * Once the clinic has seen the patient, its plan leads, and nothing sends them back to it.
 * @type {(view: PatientFacts, history: History, visit: Visit, assessment: Assessment) => { element: HTMLElement, text: string }}
 */
export function slipOf(view, history, visit, assessment) {
  const { store, study, patient } = view;
  const about = [personText(store, patient, visit.ms), momentText(visit.ms), study.name];
  const seen = seenLine(view, history, visit);
  const [alarm, ...why] = assessment.outcome === "urgent" ? [] : openEmergency(view);
  const followsPlan = seen || (!refers(assessment.outcome) && lastPlanSince(history, visit));
  const plan = followsPlan ? planSince(view, history, visit) : undefined;
  const date = alarm ? "" : (plan?.date ?? dateLine(assessment, visit.ms));
  const clinic = !seen && clinicLine(view, assessment);
  const isAnswered = seen && refers(assessment.outcome);
  const steps = assessment.next_steps.filter(({ code }) => !isAnswered || WARNING_STEP.test(code));
  const always = isAnswered ? [t("Chest pain or signs of stroke always need care at once.")] : [];
  const research = view.definitions.rules.research_kinds ?? [];
  const caveat =
    standing(visit.taken).some((taken) => isUnread(taken) && !research.includes(taken.kind)) &&
    t("Recordings that are not yet analysed may change this.");
  const risk = assessment.risk && assessment.outcome !== "urgent" ? [riskText(assessment.risk)] : [];
  const ending = t("This is a screening, not a diagnosis.");
  const parts = /** @type {[string, "ol" | "ul", string[]][]} */ ([
    [t("Medicines"), "ul", plan?.medicines ?? []],
    [t("What to do next"), "ol", [...steps.map(sentence), ...always]],
    [seen ? t("What the screening found") : t("Why"), "ul", assessment.reasons.map(sentence)],
    [t("Findings"), "ul", [...risk, ...findings(view, history, visit)]],
  ]).filter(([, , lines]) => lines.length);
  const element = h(
    "article",
    { class: "slip" },
    h("p", { class: "whose" }, h("bdi", {}, patient.name), h("small", {}, about.join(" · "))),
    alarm && notice("problem", h("b", {}, alarm), h("p", {}, why)),
    h(
      "section",
      { class: `outcome ${seen ? "seen" : assessment.outcome}` },
      seen ? h("h2", {}, seen) : outcomeTitle(assessment),
      h(
        "div",
        {},
        !seen && emergencyCall(study, assessment),
        date && h("p", { class: "date" }, date),
        clinic && h("p", { class: "date" }, clinic),
        caveat && h("p", { class: "muted" }, caveat),
        parts.map(([title, tag, lines]) => [
          h("h3", {}, title),
          h(
            tag,
            {},
            lines.map((line) => h("li", {}, line)),
          ),
        ]),
        h("p", {}, h("small", {}, ending)),
      ),
    ),
  );
  const paragraphs = [
    [patient.name, ...about],
    [alarm, ...why],
    [seen || sentence(assessment.headline), date, clinic, caveat],
    ...parts.map(([title, , lines]) => [title, ...lines.map((line) => `- ${line}`)]),
    [ending],
  ];
  return {
    element,
    text: paragraphs.map((lines) => lines.filter(Boolean).join("\n")).filter(Boolean).join("\n\n"),
  };
}
