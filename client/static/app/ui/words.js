/** Words and list rows that several screens share. */
import { N_, dayText, t } from "../i18n.js";
import { ageAt } from "../records/patients.js";
import { villageOf } from "../records/places.js";
import { believedNow, dayOf } from "../sync/clock.js";
import { h, link, notice } from "./dom.js";
import { icon } from "./icons.js";

/** @import { OpenReferral } from "../records/referrals.js" */
/** @import { Store } from "../store/store.js" */
/** @import { Reply } from "../sync/api.js" */
/** @import { Child, Patient, Problem } from "../types.js" */

/** @type {Record<string, string>} */
export const SEXES = { female: N_("Female"), male: N_("Male"), other: N_("Other") };

/** @type {Record<string, string>} */
export const FINDINGS = {
  healthy: N_("Healthy"),
  abnormal: N_("Abnormal"),
  hypertension: N_("Hypertension"),
  cvd: N_("Cardiovascular disease"),
  undetermined: N_("Undetermined"),
};

/** @type {Record<string, string>} */
export const DETAILS = {
  name: N_("Name"),
  sex: N_("Sex"),
  birth_date: N_("Date of birth"),
  phone: N_("Phone"),
  place_id: N_("Place"),
  place: N_("Village or address"),
  record_number: N_("Record number"),
};

/** @type {Record<Problem["verdict"] | "phone_error", string>} */
export const PROBLEMS = {
  accepted: "",
  offline: N_("The server cannot be reached. Your work is safe on this phone."),
  busy: N_("The server is busy. The app will try again."),
  server_error: N_("The server had a fault. The app will try again."),
  signed_out: N_("Sign in again to send your work. Nothing is lost."),
  not_found: N_(
    "The server does not have this patient or measurement yet. The app will try again.",
  ),
  conflict: N_("Someone else changed the same details. Choose which to keep."),
  erased: N_("This patient's record was erased, so this cannot be stored."),
  consent_withdrawn: N_("This patient has withdrawn consent."),
  refused: N_("The server refused this."),
  left_study: N_("You are no longer in this study. Ask its admin to add you again."),
  recording_gone: N_(
    "The server lost this recording, and it was removed from the phone. Record it again.",
  ),
  phone_error: N_("The phone could not save what it received. Free some space."),
};

/**
 * The API's errors are in English. These are met often enough to translate.
 * @type {Record<string, string>}
 */
const REFUSALS = {
  wrong_credentials: N_("The user name or password is wrong."),
  pairing_expired: N_("This code has expired or was used. Ask for a new one."),
  username_taken: N_("That user name is taken."),
  throttled: N_("Too many attempts. Try again later."),
};

/**
 * Why a request that someone is waiting for failed.
 * @param {Reply} reply
 */
export function failureText({ error }) {
  if (!error) return t("The server cannot be reached. This step needs a network.");
  const details = Object.values(error.fields ?? {}).flat();
  return t(REFUSALS[error.code] ?? (details.join(" ") || error.message));
}

export function rejectedNotice() {
  const text = t("The server did not accept something for this patient.");
  return notice("problem", text, link(t("See why"), "outbox"));
}

/** @type {(store: Store, patient: Patient, ms?: number) => string} */
export function personText(store, patient, ms = believedNow(store)) {
  const age = ageAt(patient, ms);
  const years = patient.birth_date_estimated
    ? t("about {age} years", { age })
    : t("{age} years", { age });
  return [t(SEXES[patient.sex]), years, villageOf(store, patient)].filter(Boolean).join(" · ");
}

/** @type {(text: string, tone?: string) => HTMLElement} */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

/** @type {(store: Store, referral: OpenReferral) => HTMLElement} */
export function referralBadge(store, { urgent, due_on: due, source }) {
  if (source === "draft") return badge(t("Danger sign, not saved yet"), "urgent");
  if (urgent) return badge(due ? t("Urgent referral") : t("Urgent, not sent yet"), "urgent");
  if (!due) return badge(t("Referral, not sent yet"), "refer");
  const day = dayText(due);
  const isLate = due < dayOf(believedNow(store));
  return badge(
    isLate ? t("Referral overdue since {day}", { day }) : t("Referral due {day}", { day }),
    "refer",
  );
}

/**
 * A row of a list, which is a link if it has a route.
 * @param {{ route?: string, symbol?: string, title: Child, detail?: Child }} row
 */
export function row({ route, symbol, title, detail }) {
  const content = [
    symbol && h("span", { class: "symbol" }, icon(symbol)),
    h(
      "span",
      { class: "text" },
      h("b", {}, title),
      detail && h("span", { class: "detail" }, detail),
    ),
  ];
  const inner = route
    ? h("a", { href: `#/${route}` }, content, icon("next"))
    : h("div", {}, content);
  return h("li", {}, inner);
}

/** @type {(title: string, rows: Child[]) => Child} */
export const list = (title, rows) =>
  rows.length > 0 && [
    title && h("h2", { class: "heading" }, title),
    h("ul", { class: "rows" }, rows),
  ];

/** @type {(store: Store, patient: Patient, ...marks: Child[]) => HTMLElement} */
export function patientRow(store, patient, ...marks) {
  const detail = [h("span", {}, personText(store, patient)), marks];
  return row({ route: `patient/${patient.id}`, title: h("bdi", {}, patient.name), detail });
}

/** For a row that a restore took from the server, and that this phone cannot send again. */
export const lostBadge = () => badge(t("The server lost this. Ask the clinic."), "refer");
