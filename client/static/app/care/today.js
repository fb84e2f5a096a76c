/** Today: who is urgent, overdue and due this week, village by village. */
import { N_, t } from "../i18n.js";
import { patientsOf } from "../records/patients.js";
import { villageOf } from "../records/places.js";
import { believedNow, dayOf } from "../sync/clock.js";
import { button, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { badge, personText } from "../ui/words.js";
import { callAndText, resultButtons, undoable } from "./controls.js";
import { followUpsOf, recentContact } from "./follow-up.js";
import { plus } from "./next-date.js";
import { tally } from "./tally.js";
import { REASONS, contactText, dueBadge } from "./words.js";

/** @import { Child, Patient, Screen, StudyView } from "../types.js" */
/** @import { FollowUp } from "./types.js" */
/** @typedef {{ patient: Patient, next: FollowUp, village: string, isDone: boolean, group: string }} Due */

const GROUPS = {
  to_contact: N_("To contact"),
  waiting: N_("Waiting"),
  unscreened: N_("Not screened"),
};
const WEEK_DAYS = 7;
/** Laying cards out is slow on a cheap phone. */
const AT_ONCE = 40;

/**
 * Whoever was contacted today stays in the list, so that the tap can be undone.
 * @type {(view: StudyView, today: string) => Promise<Due[]>}
 */
async function dueThisWeek(view, today) {
  const patients = patientsOf(view.store, view.study.id);
  const lastDay = plus(today, WEEK_DAYS);
  return (await followUpsOf(view, patients)).flatMap((next, index) => {
    const { due_on: due, reason, remind_on: remindOn } = next;
    if (due ? due > lastDay : reason !== "died") return [];
    const contact = recentContact(next);
    const isDone = contact != null && dayOf(Date.parse(contact.taken_at)) === today;
    if (!due && !isDone) return [];
    const isWaiting = !isDone && remindOn != null && remindOn > today;
    const group = isWaiting ? "waiting" : reason === "unscreened" ? reason : "to_contact";
    const patient = patients[index];
    const village = villageOf(view.store, patient) || t("No village");
    return [{ patient, next, village, isDone, group }];
  });
}

/**
 * Home's way into Today.
 * @param {StudyView} view
 */
export async function todayLink(view) {
  const today = dayOf(believedNow(view.store));
  const left = (await dueThisWeek(view, today))
    .filter(({ group, isDone, next }) => group === "to_contact" && (next.urgent || !isDone))
    .map(({ next }) => (next.urgent ? "urgent" : (next.due_on ?? "") < today ? "overdue" : "due"));
  /** @type {(which: string, text: string, tone: string) => Child} */
  function counted(which, text, tone) {
    const count = left.filter((one) => one === which).length;
    return count > 0 && badge(t(text, { count }), tone);
  }
  const detail = [
    counted("urgent", N_("{count} urgent"), "urgent"),
    counted("overdue", N_("{count} overdue"), "refer"),
    counted("due", N_("{count} due this week"), ""),
    !left.length && t("Nobody to contact"),
  ];
  const text = [h("b", {}, t("Today")), h("span", { class: "detail" }, detail)];
  const content = [
    h("span", { class: "symbol" }, icon("call")),
    h("span", { class: "text" }, text),
  ];
  return h("a", { href: "#/today", class: "card to-today" }, content, icon("next"));
}

/** @type {(view: StudyView, due: Due, today: string) => Child} */
function dueCard(view, { patient, next, isDone }, today) {
  const contact = recentContact(next);
  const who = h(
    "a",
    { href: `#/patient/${patient.id}`, class: "text" },
    h("b", {}, h("bdi", {}, patient.name)),
    h("span", { class: "detail" }, personText(view.store, patient)),
  );
  const why = [
    dueBadge(next, today),
    next.urgent && (next.due_on ?? today) < today && dueBadge({ ...next, urgent: false }, today),
    h("span", {}, t(REASONS[next.reason])),
  ];
  return h(
    "li",
    { class: "card due" },
    h("div", { class: "beside" }, who, callAndText(patient, next, today)),
    h("p", { class: "detail" }, why, contact && !isDone && h("b", {}, contactText(contact))),
    isDone && contact ? undoable(view, patient, contact) : resultButtons(view, patient),
  );
}

/**
 * Urgent people, then each village: its referred before the rest, and of each the overdue,
 * the latest to fall due first, then the week's.
 * @type {(today: string) => (a: Due, b: Due) => number}
 */
function byVillage(today) {
  /** @param {Due} due */
  const key = ({ next }) => {
    const ms = Date.parse(next.due_on ?? today) - Date.parse(today);
    return [Number(ms >= 0 && !next.urgent), Math.abs(ms)];
  };
  return (a, b) =>
    Number(b.next.urgent) - Number(a.next.urgent) ||
    (a.next.urgent ? 0 : a.village.localeCompare(b.village)) ||
    Number(b.next.reason === "referral") - Number(a.next.reason === "referral") ||
    key(a)[0] - key(b)[0] ||
    key(a)[1] - key(b)[1] ||
    a.patient.name.localeCompare(b.patient.name);
}

/** @type {(view: StudyView) => Promise<Screen>} */
export async function todayScreen(view) {
  const chosen = { group: "to_contact", village: "", most: AT_ONCE };
  const changes = h("div");
  /** @param {Partial<typeof chosen>} choice */
  function choose(choice) {
    Object.assign(chosen, { most: AT_ONCE }, choice);
    changes.dispatchEvent(new Event("input"));
  }
  /**
   * Where each card stood when it had a date, so that "died" moves none under the finger.
   * @type {Map<string, Due>}
   */
  const stood = new Map();
  /** @param {Due} due */
  const placeOf = (due) => stood.get(due.patient.id) ?? due;

  async function draw() {
    const today = dayOf(believedNow(view.store));
    const all = await dueThisWeek(view, today);
    for (const due of all) if (due.next.due_on) stood.set(due.patient.id, due);
    const order = byVillage(today);
    const shown = all
      .filter((due) => placeOf(due).group === chosen.group)
      .filter(
        (due) => placeOf(due).next.urgent || !chosen.village || due.village === chosen.village,
      )
      .sort((a, b) => order(placeOf(a), placeOf(b)));
    /** @type {Map<string, Child[]>} */
    const sections = new Map();
    for (const due of shown.slice(0, chosen.most)) {
      const title = placeOf(due).next.urgent ? t("Urgent") : due.village;
      sections.set(title, [...(sections.get(title) ?? []), dueCard(view, due, today)]);
    }
    return [
      filters(all, chosen, choose),
      [...sections].map(([title, cards]) => [
        h("h2", { class: "heading" }, h("bdi", {}, title)),
        h("ul", { class: "cards" }, cards),
      ]),
      !shown.length && h("p", { class: "empty" }, t("Nobody to contact")),
      shown.length > chosen.most &&
        h(
          "div",
          { class: "stack" },
          button(t("Show more"), () => choose({ most: chosen.most + AT_ONCE })),
        ),
      tally(view, today),
    ];
  }
  return { title: t("Today"), back: "", body: await view.live(draw, changes) };
}

/** @type {(all: Due[], chosen: Record<string, unknown>, choose: (choice: object) => void) => Child} */
function filters(all, chosen, choose) {
  /** @type {(name: string, label: string, options: string[][]) => Child} */
  const select = (name, label, options) =>
    h(
      "select",
      { "aria-label": label, onchange: (event) => choose({ [name]: event.target.value }) },
      options.map(([value, text]) =>
        h("option", { value, selected: value === chosen[name] }, text),
      ),
    );
  const groups = Object.entries(GROUPS).map(([name, title]) => {
    const left = all.filter(({ group, isDone }) => group === name && !isDone);
    return [name, `${t(title)} (${left.length})`];
  });
  const villages = [...new Set(all.map(({ village }) => village))]
    .sort()
    .map((name) => [name, name]);
  return h(
    "div",
    { class: "pair filters" },
    select("group", t("List"), groups),
    select("village", t("Village"), [["", t("Every village")], ...villages]),
  );
}
