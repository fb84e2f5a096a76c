/** The buttons that reach a patient, and those that record what happened. */
import { t } from "../i18n.js";
import { button, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { keepContact, undoContact } from "./contacts.js";
import { RESULTS, contactText, reminder } from "./words.js";

/** @import { Child, Patient, View } from "../types.js" */
/** @import { FollowUp } from "./types.js" */

/** @type {(patient: Patient, next: FollowUp, today: string) => Child} */
export function callAndText(patient, next, today) {
  const number = patient.phone.replace(/[^\d+]/g, "");
  if (!number) return h("small", {}, t("No phone"));
  const text = encodeURIComponent(reminder(patient, next, today));
  return [
    h("a", { class: "button reach", href: `tel:${number}` }, icon("call"), t("Call")),
    h(
      "a",
      { class: "button reach", href: `sms:${number}?body=${text}` },
      icon("advise"),
      t("Text"),
    ),
  ];
}

/** @type {(view: View, patient: Patient) => Child} */
export const resultButtons = (view, patient) =>
  h(
    "div",
    { class: "results", role: "group", "aria-label": t("What happened?") },
    Object.entries(RESULTS).map(([result, words]) =>
      button(t(words), () => keepContact(view, patient, result)),
    ),
  );

/** @type {(view: View, patient: Patient, contact: NonNullable<FollowUp["last_contact"]>) => Child} */
export const undoable = (view, patient, contact) =>
  h(
    "div",
    // The id makes a new contact with the same words a new button.
    { class: "recorded", "data-contact": contact.id },
    h("b", { role: "status" }, contactText(contact)),
    button(t("Undo"), () => undoContact(view, patient, contact.id)),
  );
