/** The care part of a patient's screen: the next date, the plan, and pressure over time. */
import { dayText, t } from "../i18n.js";
import { believedNow, dayOf } from "../sync/clock.js";
import { card, h, notice } from "../ui/dom.js";
import { isLost } from "../sync/restore.js";
import { badge } from "../ui/words.js";
import { pressureChart } from "./chart.js";
import { standingContacts } from "./contacts.js";
import { callAndText, resultButtons, undoable } from "./controls.js";
import { followUpsOf, recentContact } from "./follow-up.js";
import { CONDITIONS, REASONS, dueBadge } from "./words.js";

/** @import { History } from "../records/history.js" */
/** @import { Child, PatientView } from "../types.js" */
/** @import { Plan } from "./types.js" */

/** @type {(plan: Plan, title?: string, preface?: Child) => HTMLElement} */
function planCard({ conditions, medicines, note, by, taken_at: takenAt }, title, preface) {
  const lines = medicines.map(({ name, dose }) => h("li", {}, h("bdi", {}, `${name} ${dose}`)));
  const signed = [by?.name || by?.username, dayText(dayOf(Date.parse(takenAt)))];
  return card(
    title ?? t("Care plan"),
    preface,
    h(
      "p",
      { class: "detail conditions" },
      conditions.map((name) => badge(t(CONDITIONS[name] ?? name))),
    ),
    lines.length ? h("ul", { class: "medicines" }, lines) : h("p", {}, t("No medicine")),
    note && h("p", { dir: "auto" }, note),
    h("small", {}, signed.join(" · ")),
  );
}

/**
 * The server's plan and, above it, a newer one that a restore lost: it may be the only record.
 * @type {(history: History) => Child}
 */
function planCards({ plans, lost }) {
  const [plan, newer] = [plans.at(-1), lost.plans.at(-1)];
  if (!newer || (plan && Date.parse(plan.taken_at) > Date.parse(newer.taken_at))) {
    return plan && planCard(plan);
  }
  const warning = t(
    "The server was put back to an older copy and lost this plan. Ask the clinic which medicines and date are right.",
  );
  const date = newer.next_visit_on && h("p", {}, `${t(REASONS.plan)}: ${dayText(newer.next_visit_on)}`);
  return [
    planCard(newer, t("Care plan that the server lost"), [notice("problem", warning), date]),
    plan && planCard(plan, t("Older care plan, still on the server")),
  ];
}

/** @type {(view: PatientView, history: History) => Promise<Child>} */
export async function careSummary(view, history) {
  const { patient, store } = view;
  const [[next], today] = [await followUpsOf(view, [patient]), dayOf(believedNow(store))];
  const contacts = standingContacts(history);
  const last =
    next.reason === "died"
      ? contacts.findLast(({ result }) => result === "died")
      : recentContact(next);
  const why = [
    h("b", {}, t(REASONS[next.reason])),
    h("span", { class: "detail" }, dueBadge(next, today)),
  ];
  const nextDate = h(
    "section",
    { class: "card next-date", "aria-label": t("Next date") },
    h(
      "div",
      { class: "beside" },
      h("div", { class: "text" }, why),
      next.due_on && patient.phone && callAndText(patient, next, today),
    ),
    last && undoable(view, patient, last),
    next.due_on &&
      h("details", {}, h("summary", {}, t("What happened?")), resultButtons(view, patient)),
  );
  return [
    isLost(store, patient) &&
      notice("warning", t("The server lost this patient's record. Ask the clinic.")),
    next.reason !== "withdrawn" && nextDate,
    planCards(history),
    pressureChart(history, today),
  ];
}
