/** The care part of a patient's screen: the next date, the plan, and pressure over time. */
import { dayText, t } from "../i18n.js";
import { believedNow, dayOf } from "../sync/clock.js";
import { card, h } from "../ui/dom.js";
import { badge } from "../ui/words.js";
import { pressureChart } from "./chart.js";
import { standingContacts } from "./contacts.js";
import { callAndText, resultButtons, undoable } from "./controls.js";
import { followUpsOf, recentContact } from "./follow-up.js";
import { CONDITIONS, REASONS, dueBadge } from "./words.js";

/** @import { History } from "../records/history.js" */
/** @import { Child, PatientView } from "../types.js" */
/** @import { Plan } from "./types.js" */

/** @param {Plan} plan */
function planCard({ conditions, medicines, note, by, taken_at: takenAt }) {
  const lines = medicines.map(({ name, dose }) => h("li", {}, h("bdi", {}, `${name} ${dose}`)));
  const signed = [by?.name || by?.username, dayText(dayOf(Date.parse(takenAt)))];
  return card(
    t("Care plan"),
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

/** @type {(view: PatientView, history: History) => Promise<Child>} */
export async function careSummary(view, history) {
  const { patient, store } = view;
  const [[next], today] = [await followUpsOf(view, [patient]), dayOf(believedNow(store))];
  const [contacts, plan] = [standingContacts(history), history.plans.at(-1)];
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
    next.reason !== "withdrawn" && nextDate,
    plan && planCard(plan),
    pressureChart(history, today),
  ];
}
