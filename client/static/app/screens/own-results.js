/** What a patient sees: their own results, and nothing else. */
import { emergencyLine, refers } from "../care/seen.js";
import { N_, dayText, momentText, t } from "../i18n.js";
import { h, link, notice } from "../ui/dom.js";
import { badge, list, row } from "../ui/words.js";

/** @import { Outcome } from "../rules/types.js" */
/** @import { Analysis, Screen, Study, View } from "../types.js" */

/**
 * A patient is not given the study's definitions, which word these for staff.
 * @type {Record<Outcome, string>}
 */
const HEADLINES = {
  urgent: N_("Urgent: get care today"),
  refer: N_("Refer to a clinic"),
  advise: N_("Give advice and check again"),
  incomplete: N_("Not complete"),
  low: N_("Low risk"),
};

/** @param {Analysis} visit */
function badgeOf({ outcome, care }) {
  if (!outcome) return badge(t("Waiting for analysis"));
  if (!care?.seen_on || !refers(outcome)) return badge(t(HEADLINES[outcome]), outcome);
  return badge(t("Seen at the clinic on {day}", { day: dayText(care.seen_on) }));
}

/** @type {(view: View, study: Study) => Promise<Screen>} */
export async function ownResultsScreen({ store, sync, live }, study) {
  const body = await live(async () => {
    const { analyses = [] } = await store.loadAll("study", study.id);
    const rows = analyses
      .map((visit) => ({ ...visit, ms: Date.parse(visit.screened_at ?? visit.received_at) }))
      .sort((a, b) => b.ms - a.ms)
      .map((visit) =>
        row({ route: `result/${visit.id}`, title: momentText(visit.ms), detail: badgeOf(visit) }),
      );
    const emergencyOn = analyses.map(({ care }) => care?.emergency_on).find(Boolean);
    return [
      emergencyOn &&
        notice("problem", h("b", {}, t(HEADLINES.urgent)), h("p", {}, emergencyLine(emergencyOn))),
      sync.trouble === "signed_out" && notice("problem", link(t("Sign in again"), "sign-in")),
      list(study.name, rows) || h("p", { class: "empty" }, t("You have no results yet.")),
    ];
  });
  return { title: t("My results"), body };
}
