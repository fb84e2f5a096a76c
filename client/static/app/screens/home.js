/** Finding a patient, and who needs the worker next. */
import { followUpsOf } from "../care/follow-up.js";
import { todayLink } from "../care/today.js";
import { t } from "../i18n.js";
import { findPatient, patientsOf } from "../records/patients.js";
import { villageOf } from "../records/places.js";
import { openReferrals } from "../records/referrals.js";
import { search } from "../records/search.js";
import { clockIsWrong } from "../sync/clock.js";
import { actions, button, h, link, notice } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { PROBLEMS, list, patientRow, referralBadge } from "../ui/words.js";
import { applyUpdate, updateIsReady } from "../updates.js";
import { urgentWaiting } from "./urgent-waiting.js";

/** @import { OpenReferral } from "../records/referrals.js" */
/** @import { Child, Patient, Screen, StudyView } from "../types.js" */

/** Laying rows out is most of the work of a search. */
const MOST_SHOWN = 12;
/** Referrals shown before the rest are folded away. */
const FIRST_REFERRALS = 3;

/** @param {StudyView} view */
function notices({ store, sync }) {
  return [
    sync.trouble === "signed_out" &&
      notice("problem", t(PROBLEMS.signed_out), link(t("Sign in again"), "sign-in")),
    clockIsWrong(store) &&
      notice(
        "warning",
        t("This phone's date or time is wrong. Please set it. You can keep working."),
      ),
    updateIsReady() &&
      notice(
        "",
        t("A new version of the app is ready. Your work is kept."),
        button(t("Update now"), applyUpdate),
      ),
  ];
}

/** @type {(view: StudyView, referrals: OpenReferral[]) => Child[]} */
const referralRows = ({ store }, referrals) =>
  referrals.map((referral) => {
    const patient = findPatient(store, referral.patient);
    return patient && patientRow(store, patient, referralBadge(store, referral));
  });

/** @type {(view: StudyView, open: OpenReferral[]) => Child} */
function referrals(view, open) {
  /** @param {OpenReferral[]} some */
  const rows = (some) => referralRows(view, some);
  const rest = open.slice(FIRST_REFERRALS);
  const more = h(
    "details",
    { class: "more" },
    h("summary", {}, t("{count} more referrals", { count: rest.length })),
  );
  // Drawn on opening: a large study has hundreds.
  more.addEventListener("toggle", () => more.append(h("ul", { class: "rows" }, rows(rest))), {
    once: true,
  });
  return [list(t("Open referrals"), rows(open.slice(0, FIRST_REFERRALS))), rest.length > 0 && more];
}

/** @param {StudyView} view */
function unfinished({ store, study }) {
  const begun = store.all("drafts").filter(({ finished }) => !finished);
  const patients = new Set(begun.map(({ patient }) => findPatient(store, patient)));
  const rows = [...patients].flatMap((p) => (p?.study === study.id ? [patientRow(store, p)] : []));
  return list(t("Visits to finish"), rows);
}

/**
 * Emergencies come first, and are never folded away.
 * @param {StudyView} view
 */
async function needingCare(view) {
  const all = openReferrals(view.store, view.study.id);
  const patients = all.flatMap(({ patient }) => findPatient(view.store, patient) ?? []);
  const next = await followUpsOf(view, patients);
  const open = all.filter((_, index) => next[index].reason !== "died");
  const emergencies = open.filter(({ urgent }) => urgent);
  return [
    list(t("Urgent"), referralRows(view, emergencies)),
    await todayLink(view),
    unfinished(view),
    referrals(view, open.slice(emergencies.length)),
  ];
}

/** @type {(view: StudyView, patients: Patient[], words: string) => Promise<Child>} */
async function found(view, patients, words) {
  const matches = search(patients, words, (patient) => villageOf(view.store, patient));
  const rows = matches.slice(0, MOST_SHOWN).map((patient) => patientRow(view.store, patient));
  const empty = words
    ? t("Nobody matches. Check the spelling, or register a new patient.")
    : t("No patients yet. Register the first one.");
  return [
    !words && (await needingCare(view)),
    list(t("Patients ({count})", { count: matches.length }), rows),
    !rows.length && h("p", { class: "empty" }, empty),
    matches.length > MOST_SHOWN && h("p", { class: "empty" }, t("Type more to find the others.")),
  ];
}

/** @type {(view: StudyView) => Promise<Screen>} */
export async function homeScreen(view) {
  const label = t("Find by name, phone or village");
  const box = h("input", {
    type: "search",
    class: "search",
    placeholder: label,
    "aria-label": label,
    autocomplete: "off",
    spellcheck: "false",
  });
  /** @type {Patient[]} */
  let patients = [];
  let version = -1;
  function draw() {
    if (version !== view.store.version) {
      version = view.store.version;
      patients = patientsOf(view.store, view.study.id).sort((a, b) =>
        a.received_at < b.received_at ? 1 : -1,
      );
    }
    return found(view, patients, box.value.trim());
  }
  const results = await view.live(draw, box);
  return {
    title: view.study.name,
    body: [
      await urgentWaiting(view.store.id),
      await view.live(() => notices(view)),
      box,
      results,
      actions(link([icon("add"), t("New patient")], "register", "primary")),
    ],
  };
}
