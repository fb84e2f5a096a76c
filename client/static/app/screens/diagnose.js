/** A clinician's diagnosis of a patient, and labels for their recordings. */
import { momentText, t } from "../i18n.js";
import { QUESTIONNAIRE, historyOf } from "../records/history.js";
import { lastVisitToday } from "../records/todays-visit.js";
import { isUnsent, queued } from "../sync/outbox.js";
import { choiceField, labelled, select, showErrors, valuesOf } from "../ui/controls.js";
import { actions, card, form, go, h, submit } from "../ui/dom.js";
import { FINDINGS } from "../ui/words.js";
import { kindTitle } from "../ui/history.js";
import { answerLines } from "../ui/questions.js";
import { patientScreen } from "./patient.js";

/** @import { NewItem } from "../sync/outbox.js" */
/** @import { PatientView, Screen } from "../types.js" */

const MOST_LABELLED = 20;

/** @type {(view: PatientView) => Promise<Screen>} */
export async function diagnoseScreen(view) {
  const { store, study, patient } = view;
  if (study.role === "health_worker") return patientScreen(view);
  const history = await historyOf(store, patient.id);
  const { measurements, items } = history;
  const today = await lastVisitToday(view, history);
  const usable = measurements
    .filter(({ stage }) => stage !== "rejected" && stage !== "in_error")
    .reverse();
  const recordings = usable.filter(({ kind }) => kind !== QUESTIONNAIRE).slice(0, MOST_LABELLED);
  const options = Object.entries(FINDINGS).map(([finding, label]) => [finding, t(label)]);
  const about = { study: study.id, patient: patient.id };
  const labels = recordings.map(({ id, kind, ms, data, row }) => {
    const own = items.filter(
      ({ body, state }) => body.measurement_id === id && state !== "confirmed",
    );
    const label = own.at(-1)?.body.label ?? row?.label ?? "";
    const picker = select({ name: id }, label ? options : [["", "–"], ...options], label);
    const needs = [id, ...own.filter(isUnsent).map((item) => item.id)];
    const answers = answerLines(view.definitions.rules, data).slice(0, 2);
    const detail = h("small", {}, [momentText(ms), ...answers].join(" · "));
    return {
      id,
      label,
      needs,
      element: labelled([kindTitle(view, kind), " ", detail], picker),
    };
  });

  async function save() {
    const { diagnosis, notes, ...chosen } = valuesOf(element);
    /** @type {NewItem[]} */
    const writes = labels
      .filter(({ id, label }) => chosen[id] !== label)
      .map(({ id, needs }) => ({
        ...about,
        type: "label",
        needs,
        body: { measurement_id: id, label: chosen[id] },
      }));
    const isMissing = !diagnosis && (Boolean(notes.trim()) || !writes.length);
    if (!showErrors(element, { diagnosis: isMissing && t("Choose one of the answers.") })) return;
    const ids = usable.filter((taken) => today?.taken.includes(taken)).map(({ id }) => id);
    const body = { ...about, diagnosis, notes, measurement_ids: ids };
    if (diagnosis) writes.push({ ...about, type: "diagnosis", needs: ids, body });
    await store.write(() => queued(store, ...writes));
    view.sync.soon();
    go(`patient/${patient.id}`);
  }

  const element = form(
    save,
    h("p", { class: "whose" }, h("bdi", {}, patient.name)),
    card(
      "",
      choiceField(t("Diagnosis"), { name: "diagnosis", options, style: "checklist" }),
      labelled(
        t("Notes"),
        h("textarea", { name: "notes", rows: 3, maxlength: 20_000, autocomplete: "off" }),
      ),
    ),
    labels.length > 0 &&
      card(
        t("Labels"),
        labels.map((label) => label.element),
      ),
    actions(submit(t("Save"))),
  );
  return { title: t("Diagnose and label"), back: `patient/${patient.id}`, body: element };
}
