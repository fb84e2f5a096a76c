/** Finding patients by what people type, and spotting someone who is already registered. */
import { plainDigits } from "../rules/answers.js";

/** @import { Details, Patient } from "../types.js" */

/** As in users/search.py: accents and other marks that people leave out. */
const OPTIONAL_MARKS =
  // eslint-disable-next-line no-misleading-character-class
  /[\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u0640\u0670\u093c\u09bc\u0a3c\u0abc\u0b3c\u200c\u200d]/g;
const [WRITTEN, MEANT] = ["øłđħıɓɗƙىیک’ँς", "oldhibdkييك'ंσ"];
const LOOKALIKES = new RegExp(WRITTEN.split("").join("|"), "g");
/** Guessed ages of one person differ by years. */
const SAME_AGE_YEARS = 7;
/** One slip is allowed in every so many letters of a name. */
const LETTERS_PER_SLIP = 5;

/**
 * Without case or accents, and with the digits of any script as 0 to 9.
 * @param {string} text
 */
export function fold(text) {
  const lower = text.normalize("NFKD").toLowerCase().replaceAll("ß", "ss");
  const plain = lower
    .replace(OPTIONAL_MARKS, "")
    .replace(LOOKALIKES, (c) => MEANT[WRITTEN.indexOf(c)]);
  return plainDigits(plain).replace(/\s+/g, " ").trim();
}

/** @type {WeakMap<Details, string>} */
const searchTexts = new WeakMap();

/** @param {Details} patient */
function searchText(patient) {
  let text = searchTexts.get(patient);
  if (text === undefined) {
    const { name, phone, place, record_number: number } = patient;
    text = fold([name, phone, digitsOf(phone), place, number].join(" "));
    searchTexts.set(patient, text);
  }
  return text;
}

/** @param {string} text */
const digitsOf = (text) => plainDigits(text).replace(/\D/g, "");

/**
 * Those whose name, phone, place or record number holds every word.
 * @type {(patients: Patient[], words: string) => Patient[]}
 */
export function search(patients, words) {
  const wanted = fold(words).split(" "); // Even no words visit everyone, which prepares their text.
  return patients.filter((patient) => {
    const text = searchText(patient);
    return wanted.every((word) => text.includes(word));
  });
}

/**
 * Levenshtein's distance.
 * @type {(a: string, b: string) => number}
 */
function slips(a, b) {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + Number(a[i] !== b[j])));
    }
    above = row;
  }
  return above[b.length];
}

/** @type {(a: string, b: string) => boolean} */
function soundAlike(a, b) {
  const allowed = Math.floor(Math.min(a.length, b.length) / LETTERS_PER_SLIP);
  if (Math.abs(a.length - b.length) > allowed || digitsOf(a) !== digitsOf(b)) return false;
  /** @param {string} name */
  const sorted = (name) => name.split(" ").sort().join(" ");
  return slips(a, b) <= allowed || slips(sorted(a), sorted(b)) <= allowed;
}

/**
 * The same record number, or the same sex, about the same age and much the same name. Families
 * share a phone, so a phone number counts only beside the same first name.
 * @type {(patients: Patient[], details: Details) => Patient[]}
 */
export function likelyDuplicates(patients, details) {
  const [name, number] = [fold(details.name), fold(details.record_number)];
  const [phone, year] = [digitsOf(details.phone), parseInt(details.birth_date)];
  return patients.filter((other) => {
    if (number && number === fold(other.record_number)) return true;
    if (other.sex !== details.sex) return false;
    if (Math.abs(parseInt(other.birth_date) - year) > SAME_AGE_YEARS) return false;
    const otherName = fold(other.name);
    const samePhone = phone && phone === digitsOf(other.phone);
    const firstNames = [name, otherName].map((whole) => whole.split(" ")[0]);
    return soundAlike(name, otherName) || (samePhone && soundAlike(firstNames[0], firstNames[1]));
  });
}
