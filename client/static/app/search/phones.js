/** Phone numbers, with or without their prefixes. As in users/search/phones.py. */
import data from "./data.js";
import { fold } from "./text.js";

/** @param {string} text */
export const digitsOf = (text) => fold(text).replace(/\D/g, "");

/**
 * The digits that stay the same wherever the number is dialled from.
 * @param {string} phone
 */
export function national(phone) {
  const digits = digitsOf(phone).replace(/^0+/, "");
  const isInternational = /^\(?(\+|00)/.test(fold(phone));
  const code = isInternational && data.calling_codes.find((each) => digits.startsWith(each));
  return code ? digits.slice(code.length).replace(/^0+/, "") : digits;
}

/**
 * For two national numbers, of which one may still have a prefix.
 * @type {(one: string, other: string) => boolean}
 */
export function sameNumber(one, other) {
  const [shorter, longer] = one.length <= other.length ? [one, other] : [other, one];
  const isNear = longer.length - shorter.length <= data.longest_prefix;
  return shorter.length >= data.shortest_number && isNear && longer.endsWith(shorter);
}
