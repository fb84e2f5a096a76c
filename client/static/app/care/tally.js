/** What this worker has done lately, counted from the outbox, which keeps a month of work. */
import { N_, t } from "../i18n.js";
import { dayOf } from "../sync/clock.js";
import { inOrder, visitIdOf } from "../sync/outbox.js";
import { card, h } from "../ui/dom.js";
import { plus } from "./next-date.js";

/** @import { Item, StudyView } from "../types.js" */

/** @type {[title: string, days: number][]} */
const SPANS = [
  [N_("Today"), 1],
  [N_("7 days"), 7],
  [N_("30 days"), 30],
];

/** @type {(view: StudyView, today: string) => HTMLElement} */
export function tally({ store, study }, today) {
  const own = inOrder(store).filter((item) => item.study === study.id && item.state !== "rejected");
  const undone = new Set(own.map(({ body }) => body.contact));
  // The last item of a visit has its outcome.
  const visits = [
    ...new Map(own.filter((one) => one.outcome).map((one) => [visitIdOf(one), one])).values(),
  ];
  /** @type {[string, Item[]][]} */
  const counted = [
    [t("Screened"), visits.filter(({ outcome }) => outcome !== "incomplete")],
    [t("Referred"), visits.filter(({ outcome }) => outcome === "refer" || outcome === "urgent")],
    [t("Contacted"), own.filter(({ id, type }) => type === "contact" && !undone.has(id))],
  ];
  const rows = counted.map(([title, items]) => {
    const dated = items.map(({ patient, made_ms: ms }) => ({ patient, day: dayOf(ms) }));
    const cells = SPANS.map(([, days]) => {
      const within = dated.filter(({ day }) => day > plus(today, -days));
      return h("td", {}, new Set(within.map(({ patient }) => patient)).size);
    });
    return h("tr", {}, h("th", { scope: "row" }, title), cells);
  });
  const titles = SPANS.map(([title]) => h("th", { scope: "col" }, t(title)));
  const table = h("table", { class: "tally" }, h("tr", {}, h("td"), titles), rows);
  return card(t("Your work on this phone"), table);
}
