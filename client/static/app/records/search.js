/** Finding patients by what people type, and spotting someone who is already registered. */
import data from "../search/data.js";
import { alike, finder, sameName } from "../search/names.js";
import { digitsOf, national, sameNumber } from "../search/phones.js";
import { read, wordsOf } from "../search/spelling.js";
import { fold } from "../search/text.js";

/** @import { Word } from "../search/spelling.js" */
/** @import { Details, Patient } from "../types.js" */
/** @typedef {{ text: string, words: string[], terms: Word[], phone: string }} Indexed */

const PHONE = new RegExp(data.phone, "g");
/** Guessed ages of one person differ by years. */
const SAME_AGE_YEARS = 7;

/** @type {WeakMap<Details, Indexed>} */
const index = new WeakMap();

/** @param {Details} patient */
function indexed(patient) {
  let found = index.get(patient);
  if (!found) {
    const { name, phone, place, record_number: number } = patient;
    const text = fold([name, phone, digitsOf(phone), place, number].join(" "));
    const words = wordsOf(name);
    const joined = words.slice(1).map((word, at) => words[at] + word);
    found = { text, words, terms: [...words, ...joined].map(read), phone: national(phone) };
    index.set(patient, found);
  }
  return found;
}

/** @type {(typed: string) => (patient: Indexed) => boolean} */
function asPhone(typed) {
  const [number, parts] = [national(typed), typed.split(" ")];
  return ({ text, phone }) =>
    parts.every((part) => text.includes(part)) ||
    (number.length >= data.shortest_number && text.includes(number)) ||
    sameNumber(number, phone);
}

/** @type {(typed: string) => (patient: Indexed, village: string) => boolean} */
function asWord(typed) {
  const finders = wordsOf(typed).map(finder);
  return ({ text, terms }, village) =>
    text.includes(typed) ||
    village.includes(typed) ||
    (finders.length > 0 && finders.every((finds) => terms.some(finds)));
}

/**
 * Those whose name, phone, place or record number holds every word. A name is also found in its
 * other spellings, and a phone number with any prefix. As in users/search/index.py.
 * @type {(patients: Patient[], typed: string, villageOf?: (patient: Patient) => string) => Patient[]}
 */
export function search(patients, typed, villageOf = () => "") {
  /** @type {Map<string, string>} */
  const villages = new Map();
  const text = fold(typed);
  const words = text.replace(PHONE, " ").split(" ").filter(Boolean);
  /** @type {ReturnType<typeof asWord>[]} */
  const tests = [...(text.match(PHONE) ?? []).map(asPhone), ...words.map(asWord)];
  return patients.filter((patient) => {
    const known = indexed(patient); // Even with no words, so that the first letter typed is quick.
    const name = villageOf(patient);
    const village = villages.get(name) ?? fold(name);
    villages.set(name, village);
    return tests.every((test) => test(known, village));
  });
}

/**
 * The same record number, or the same sex, about the same age and much the same name. Families
 * share a phone, so a phone number counts only beside the same first name.
 * @type {(patients: Patient[], details: Details) => Patient[]}
 */
export function likelyDuplicates(patients, details) {
  const { words, phone } = indexed({ ...details });
  const [number, year] = [fold(details.record_number), parseInt(details.birth_date)];
  return patients.filter((patient) => {
    if (number && number === fold(patient.record_number)) return true;
    if (patient.sex !== details.sex) return false;
    if (Math.abs(parseInt(patient.birth_date) - year) > SAME_AGE_YEARS) return false;
    const other = indexed(patient);
    const isSamePhone = sameNumber(phone, other.phone);
    const [first = "", otherFirst = ""] = [words[0], other.words[0]];
    return sameName(words, other.words) || (isSamePhone && alike(first, otherFirst));
  });
}
