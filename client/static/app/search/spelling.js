/** A word of a name, reduced to what its spellings have in common. As in users/search/spelling.py. */
import data from "./data.js";
import { fold } from "./text.js";

/** @import { Rules } from "./data.js" */
/** @typedef {{ text: string, sounds: string, key: string, initials: string, script: string }} Word */

const LATIN = new Map(
  Object.entries(data.latin).flatMap(([latin, letters]) => [...letters].map((c) => [c, latin])),
);
const [HAN, SEPARATORS] = [new RegExp(data.han, "g"), new RegExp(data.separators)];
/** @type {Map<string, RegExp>} */
const patterns = new Map();
/** @type {Map<string, Word>} */
const known = new Map();

/** @param {string} source */
function pattern(source) {
  const compiled = patterns.get(source) ?? new RegExp(source, "g");
  patterns.set(source, compiled);
  return compiled;
}

/** @type {(rules: Rules, text: string) => string} */
export const apply = (rules, text) =>
  rules.reduce((result, [source, by]) => result.replace(pattern(source), by), text);

/** @param {string} name */
export function wordsOf(name) {
  const words = fold(name).replace(HAN, " $& ").split(SEPARATORS);
  return words.filter(Boolean).slice(0, data.most_words);
}

/**
 * @param {string} text One of `wordsOf`.
 * @returns {Word}
 */
export function read(text) {
  let word = known.get(text);
  if (!word) {
    const letters = [...apply(data.before_latin, text)];
    const sounds = apply(data.sounds, letters.map((c) => LATIN.get(c) ?? c).join(""));
    word = {
      text,
      sounds,
      key: apply(data.key, sounds),
      initials: apply(data.initials, sounds).slice(0, data.initials_kept),
      script: Object.keys(data.unwritten).find((each) => text.search(pattern(each)) >= 0) ?? "",
    };
    known.set(text, word);
  }
  return word;
}
