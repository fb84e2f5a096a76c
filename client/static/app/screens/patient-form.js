/** Registering a patient with their consent, and correcting their details. */
import { t } from "../i18n.js";
import {
  ageAt,
  correct,
  dayOfAsking,
  estimatedBirthDate,
  findPatient,
  patientsOf,
  register,
} from "../records/patients.js";
import { advance } from "../records/path.js";
import { likelyPlace, placeChoices } from "../records/places.js";
import { likelyDuplicates } from "../records/search.js";
import { plainDigits } from "../rules/answers.js";
import { believedNow, dayOf } from "../sync/clock.js";
import {
  choiceField,
  labelled,
  needed,
  select,
  showErrors,
  textField,
  valuesOf,
} from "../ui/controls.js";
import { actions, card, confirmed, form, go, h, submit } from "../ui/dom.js";
import { DETAILS, SEXES, list, patientRow } from "../ui/words.js";

/** @import { Store } from "../store/store.js" */
/** @import { Details, Patient, PatientView, Screen, Study, StudyView } from "../types.js" */
/** @typedef {Record<string, string>} Typed */

const OLDEST_YEARS = 120;
const MOST_DUPLICATES_SHOWN = 5;
/** Up to this many places are each one tap. More are in a list. */
const MOST_PLACE_BUTTONS = 8;

/** @type {(store: Store, study: Study, chosen: string) => HTMLElement | false} */
function placeField(store, study, chosen) {
  const places = placeChoices(store, study);
  // A place that this phone has yet to hear of must not be replaced by accident.
  if (!places.length || (chosen && !places.some(([id]) => id === chosen))) return false;
  const label = t(DETAILS.place_id);
  // A patient with no place would be hidden from the rest of this worker's clinic.
  const none = chosen && study.places?.length ? [] : [["", t("Not listed")]];
  if (places.length > MOST_PLACE_BUTTONS) {
    return labelled(label, select({ name: "place_id" }, [...none, ...places], chosen));
  }
  return choiceField(label, { name: "place_id", options: [...places, ...none], chosen: [chosen] });
}

/** @type {(store: Store, study: Study, typed: Typed) => HTMLElement[]} */
function detailFields(store, study, typed) {
  /** @type {(name: string, more: object) => HTMLElement} */
  const text = (name, more) => textField(t(DETAILS[name]), { name, value: typed[name], ...more });
  const options = Object.entries(SEXES).map(([sex, label]) => [sex, t(label)]);
  const age = textField(t("Age in years"), { name: "age", value: typed.age, inputmode: "numeric" });
  const born = textField(t("or date of birth"), {
    name: "birth_date",
    value: typed.birth_date,
    type: "date",
  });
  for (const [one, other] of [
    [age, born],
    [born, age],
  ]) {
    one.addEventListener("input", () =>
      Object.assign(other.querySelector("input") ?? {}, { value: "" }),
    );
  }
  return [
    card(
      "",
      text("name", { maxlength: 200, autocapitalize: "words", autofocus: !typed.name }),
      choiceField(t(DETAILS.sex), { name: "sex", options, chosen: [typed.sex] }),
      h("div", { class: "pair" }, age, born),
      placeField(store, study, typed.place_id),
    ),
    card(
      t("If known"),
      text("phone", { type: "tel", maxlength: 40 }),
      text("place", { maxlength: 200 }),
      text("record_number", { maxlength: 60 }),
    ),
  ];
}

/** @type {(store: Store, typed: Typed) => Record<string, string | false>} */
function errorsIn(store, { name, sex, age, birth_date: born }) {
  const today = dayOf(believedNow(store));
  const years = plainDigits(age).trim();
  const isAge = /^\d+$/.test(years) && Number(years) <= OLDEST_YEARS;
  const isDate =
    born.length === today.length &&
    born <= today &&
    parseInt(today) - parseInt(born) <= OLDEST_YEARS;
  return {
    name: needed(name),
    sex: needed(sex),
    age:
      !born && !isAge && t("Enter a number from {low} to {high}.", { low: 0, high: OLDEST_YEARS }),
    birth_date: Boolean(born) && !isDate && t("Check this date."),
  };
}

/** @type {(store: Store, typed: Typed) => Details} */
function detailsOf(store, typed) {
  const born = typed.birth_date;
  return {
    name: typed.name.trim(),
    sex: typed.sex,
    birth_date: born || estimatedBirthDate(Number(plainDigits(typed.age)), dayOfAsking(store)),
    birth_date_estimated: !born,
    phone: plainDigits(typed.phone).trim(),
    place: typed.place.trim(),
    ...("place_id" in typed && { place_id: typed.place_id || null }),
    record_number: typed.record_number.trim(),
  };
}

/** @type {(store: Store, alike: Patient[]) => Promise<boolean | null>} */
function isSomeoneNew(store, alike) {
  const rows = alike
    .slice(0, MOST_DUPLICATES_SHOWN)
    .map((patient) => patientRow(store, patient, patient.phone));
  const detail = [h("p", {}, t("If this is the same person, tap their name.")), list("", rows)];
  return confirmed(t("Already registered?"), detail, t("No, register a new patient"));
}

/** @type {(view: StudyView) => Screen} */
export function registerScreen(view) {
  const { store, sync, study, signal } = view;
  const draft = /** @type {const} */ ({ table: "drafts", id: `register/${study.id}` });
  const consent = study.consent_texts.find(({ version }) => version === study.consent_version);
  const element = form(
    async () => {
      const typed = valuesOf(element);
      const refused = !typed.consent && t("A patient is registered only with their consent.");
      if (!showErrors(element, { ...errorsIn(store, typed), consent: refused })) return;
      const details = detailsOf(store, typed);
      const alike = likelyDuplicates(patientsOf(store, study.id), details);
      if (alike.length && !(await isSomeoneNew(store, alike))) {
        // They chose someone on the list, so what was typed is no longer needed.
        return signal.aborted && store.write(() => [draft]);
      }
      const id = await register(
        store,
        study,
        { ...details, age_years: Number(plainDigits(typed.age)) },
        [draft],
      );
      sync.soon();
      const patient = /** @type {Patient} */ (findPatient(store, id));
      go(await advance({ ...view, patient }));
    },
    detailFields(store, study, {
      place_id: likelyPlace(store, study),
      ...store.get("drafts", draft.id)?.answers,
    }),
    card(
      t("Consent"),
      h("p", { class: "muted" }, t("Read this aloud to the patient.")),
      h("p", { class: "consent", dir: "auto" }, consent && t(consent.text)),
      choiceField(h("span", { class: "visually-hidden" }, t("Consent")), {
        name: "consent",
        options: [["yes", t("The patient agrees")]],
        many: true,
        style: "checklist",
      }),
    ),
    actions(submit(t("Register"))),
  );
  element.addEventListener("input", () => {
    const value = { study: study.id, patient: "", answers: valuesOf(element) };
    void store.write(() => [{ ...draft, value }]);
  });
  return { title: t("New patient"), back: "", body: element };
}

/** @type {(view: PatientView) => Screen} */
export function editScreen({ store, sync, study, patient }) {
  const { name, sex, phone, place, record_number: number } = patient;
  const age = patient.birth_date_estimated ? String(ageAt(patient, believedNow(store))) : "";
  const element = form(
    async () => {
      const typed = valuesOf(element);
      if (!showErrors(element, errorsIn(store, typed))) return;
      const details = detailsOf(store, typed);
      if (age && typed.age === age) details.birth_date = patient.birth_date;
      await correct(store, { place_id: null, ...patient }, details);
      sync.soon();
      go(`patient/${patient.id}`);
    },
    detailFields(store, study, {
      name,
      sex,
      phone,
      place,
      place_id: patient.place_id ?? "",
      record_number: number,
      age,
      birth_date: age ? "" : patient.birth_date,
    }),
    actions(submit(t("Save"))),
  );
  return { title: t("Correct details"), back: `patient/${patient.id}`, body: element };
}
