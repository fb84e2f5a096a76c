/** Text as it is compared in a search. As in users/search/text.py. */
import { plainDigits } from "../rules/answers.js";

/** Accents and other marks that people leave out. */
const OPTIONAL_MARKS =
  // eslint-disable-next-line no-misleading-character-class
  /[\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u0640\u0670\u093c\u09bc\u0a3c\u0abc\u0b3c\u200c\u200d]/g;
const [WRITTEN, MEANT] = ["øłđħıɓɗƙىیک’ँς", "oldhibdkييك'ंσ"];
const LOOKALIKES = new RegExp(WRITTEN.split("").join("|"), "g");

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
