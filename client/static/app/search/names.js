/** Whether two spellings may be of one name. As in users/search/names.py. */
import data from "./data.js";
import { apply, read } from "./spelling.js";

/** @import { Word } from "./spelling.js" */

const NUMBER = /[0-9]/;
const [HAN, TWO_HAN] = [new RegExp(data.han), new RegExp(`^${data.han}{2}$`)];

/** @type {(one: string, other: string) => boolean} */
export function alike(one, other) {
  if (one === other) return true;
  if (NUMBER.test(one) || NUMBER.test(other)) return false;
  const [a, b] = [read(one), read(other)];
  if (!a.key || a.initials !== b.initials || TWO_HAN.test(one + other)) return false;
  if (a.key === b.key || isSlip(a.key, b.key)) return true;
  return [a, b].some(({ script }) => {
    if (!script || a.script === b.script) return false;
    const [x, y] = [a, b].map(({ sounds }) => apply(data.unwritten[script], sounds));
    return x !== "" && x === y;
  });
}

/**
 * One letter added, left out or changed, or two swapped.
 * @type {(a: string, b: string) => boolean}
 */
function isOneEdit(a, b) {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const [x, y] = [a.slice(at), b.slice(at)];
  const swapped = x.slice(1, 2) + x.slice(0, 1) + x.slice(2);
  return x.slice(1) === y.slice(1) || x.slice(1) === y || x === y.slice(1) || swapped === y;
}

/** @type {(a: string, b: string) => boolean} */
function isSlip(a, b) {
  const length = Math.max(a.length, b.length);
  if (length < data.least_for_vowel_slip || a[0] !== b[0] || !isOneEdit(a, b)) return false;
  const isSwap = [...a].sort().join() === [...b].sort().join();
  const isE = ["", "i"].some((vowel) => a.replaceAll("e", vowel) === b.replaceAll("e", vowel));
  return length >= data.least_for_any_slip || isSwap || isE;
}

/**
 * Whether a stored word answers a search, where the word may not have been typed to its end.
 * @type {(typed: string) => (stored: Word) => boolean}
 */
export function finder(typed) {
  if (NUMBER.test(typed)) return () => false;
  const { key, initials } = read(typed);
  const mayBegin = key.length >= data.least_for_prefix;
  // Few words pass the test of initials, and `alike` is too slow to ask of them all.
  return (stored) =>
    (mayBegin && stored.key.startsWith(key)) ||
    (stored.initials === initials && alike(typed, stored.text));
}

/**
 * The same for Ram Kumar and Ramkumar.
 * @param {string[]} words
 */
function joinedKey(words) {
  const whole = words.join("");
  return NUMBER.test(whole) || HAN.test(whole) ? whole : read(whole).key || whole;
}

/**
 * The words may be in any order. One name may lack some of them, but not the first.
 * @type {(one: string[], other: string[]) => boolean}
 */
export function sameName(one, other) {
  const [shorter, longer] = one.length <= other.length ? [one, other] : [other, one];
  if (!shorter.length) return false;
  if (shorter.length < longer.length && joinedKey(one) === joinedKey(other)) return true;
  const matched = new Set();
  for (const word of shorter) {
    const match = longer.findIndex((each, at) => !matched.has(at) && alike(word, each));
    if (match < 0) return false;
    matched.add(match);
  }
  return matched.has(0);
}
