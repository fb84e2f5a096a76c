/** Choosing the measurements that make one result. */
import { momentText, t } from "../i18n.js";
import { MOST_ANALYSED, historyOf, requestAnalysis, todays } from "../records/visits.js";
import { showErrors } from "../ui/controls.js";
import { actions, card, form, go, h, submit } from "../ui/dom.js";
import { kindTitle, stageText } from "../ui/history.js";

/** @import { Taken } from "../records/visits.js" */
/** @import { PatientView, Screen } from "../types.js" */

/** @type {(view: PatientView, taken: Taken, checked: boolean) => HTMLElement} */
function choice(view, taken, checked) {
  const detail = h(
    "span",
    { class: "detail" },
    h("span", {}, momentText(taken.ms)),
    stageText(taken),
  );
  return h(
    "label",
    {},
    h("input", { type: "checkbox", name: "ids", value: taken.id, checked }),
    h("span", { class: "text" }, h("b", {}, kindTitle(view, taken.kind)), detail),
  );
}

/** @type {(view: PatientView) => Promise<Screen>} */
export async function analyseScreen(view) {
  const { measurements } = await historyOf(view.store, view.patient.id);
  const usable = measurements
    .filter(({ stage }) => stage !== "rejected" && stage !== "in_error")
    .slice(0, MOST_ANALYSED);
  const visit = todays(view.store, usable);
  const choices = usable.map((taken) => choice(view, taken, visit.includes(taken)));
  const element = form(
    async () => {
      const ids = new FormData(element).getAll("ids").map(String);
      if (!showErrors(element, { ids: !ids.length && t("Choose at least one measurement.") }))
        return;
      go(`result/${await requestAnalysis(view, ids)}`);
    },
    card(
      "",
      h(
        "fieldset",
        { class: choices.length > 0 && "field" },
        h("legend", {}, t("Which measurements go into the result?")),
        h("div", { class: "checklist" }, choices),
        h("p", { class: "error", "aria-live": "polite" }),
      ),
    ),
    actions(submit(t("Analyse"))),
  );
  return { title: t("Get the result"), back: `patient/${view.patient.id}`, body: element };
}
