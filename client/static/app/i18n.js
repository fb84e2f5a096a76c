/** Translation from the server's catalogues, and dates and sizes in the chosen language. */
import { config } from "./config.js";
import { timeZone } from "./sync/clock.js";

/** @import { Note, Params } from "./rules/types.js" */

/** @type {Map<string, string>} */
let messages = new Map();
export let language = "en";
let locale = "en";
/**
 * Kept, since making them is slow.
 * @type {Map<string, Intl.DateTimeFormat>}
 */
const formats = new Map();

/** @param {string} [chosen] By default, the last one chosen, or else the phone's own. */
export async function useLanguage(chosen) {
  if (chosen) localStorage.setItem("language", chosen);
  const phones = navigator.languages.flatMap((tag) => [tag.replace("-", "_"), tag.split("-")[0]]);
  const wanted = [localStorage.getItem("language") ?? "", ...phones];
  const code = wanted.find((tag) => Object.hasOwn(config.languages, tag)) ?? "en";
  const response = await fetch(new URL(`strings/${code}.json`, import.meta.url));
  messages = new Map(Object.entries(await response.json()));
  language = code;
  const tag = code.replace("_", "-");
  // The phone's region decides whether the day or the month comes first.
  locale = navigator.languages.find((own) => own.startsWith(`${tag}-`)) ?? tag;
  document.documentElement.lang = tag;
  document.documentElement.dir = config.languages[code].direction;
}

/**
 * The text in the chosen language, with its braces filled. Parameters are left as they are.
 * @param {string} text
 * @param {Params} [params]
 */
export function t(text, params = {}) {
  const translated = messages.get(text) ?? text;
  return translated.replace(/\{(\w+)\}/g, (braces, name) => String(params[name] ?? braces));
}

/**
 * Marks a text that is translated where it is shown.
 * @param {string} text
 */
export const N_ = (text) => text;

/**
 * A note from the rules, whose text parameters are translated too.
 * @param {Note} note
 */
export function sentence({ template, params }) {
  const shown = Object.entries(params).map(([name, value]) => [
    name,
    [value]
      .flat()
      .map((part) => t(String(part)))
      .join(", "),
  ]);
  return t(template, Object.fromEntries(shown));
}

/** @type {(date: Date, options: Intl.DateTimeFormatOptions) => string} */
function dateText(date, options) {
  const key = locale + JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.DateTimeFormat(locale, options);
  formats.set(key, format);
  return format.format(date);
}

/** @param {string} day As 2024-03-31. */
export const dayText = (day) => dateText(new Date(day), { dateStyle: "medium", timeZone: "UTC" });

/** @param {string | number} moment Shown in the study's time zone. */
export const momentText = (moment) =>
  dateText(new Date(moment), { dateStyle: "medium", timeStyle: "short", timeZone });

/** @param {number} bytes */
export function sizeText(bytes) {
  const kilobytes = Math.ceil(bytes / 1024);
  return kilobytes < 1024 ? `${kilobytes} kB` : `${Number((kilobytes / 1024).toFixed(1))} MB`;
}
