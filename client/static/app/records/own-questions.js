/** The questions that a study asks for itself, as fields in the language now chosen. */
import { language } from "../i18n.js";

/** @import { Definition, Field } from "../rules/types.js" */
/** @import { Definitions } from "../types.js" */

/** @param {string} name */
export const isOwn = (name) => name.startsWith("own_");

/**
 * Those that are asked today.
 * @type {(definitions: Definitions) => string[]}
 */
export const askedNow = ({ questions = [] }) =>
  questions.filter(({ retired }) => !retired).map(({ name }) => name);

/**
 * The rules, with the study's questions among their fields.
 * @param {Definitions} definitions
 * @param {{ answered?: Record<string, unknown> }} [options] A retired choice is kept if it is here.
 * @returns {Definition}
 */
export function withOwnQuestions({ rules, questions = [] }, { answered = {} } = {}) {
  /** @type {Field[]} */
  const own = questions.map(({ translations, choice_words: words, choices = [], ...field }) => {
    const chosen = [answered[field.name]].flat();
    const names = Object.keys(words).filter((name) => chosen.includes(name));
    return {
      ...field,
      label: translations[language] ?? field.label,
      choices: [...new Set([...choices.map(([name]) => name), ...names])].map((name) => [
        name,
        words[name][language] ?? words[name].en,
      ]),
    };
  });
  return { ...rules, fields: [...rules.fields, ...own] };
}
