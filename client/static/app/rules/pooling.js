/** A visit holds each answer once, and remembers the patient. Mirrors pooling.py. */

import { SECOND_READING } from "./answers.js";
import { CUFF, QUESTIONNAIRE } from "./findings.js";
import { upgraded } from "./first-release.js";

/** @import { Definition, Entry, History, Inputs } from "./types.js" */

const DAY_MS = 24 * 60 * 60 * 1000;

/**
 * What still stands at a visit's time, of the answers given before it.
 * @type {(definition: Definition, earlier: { data: Inputs, ms: number }[], ms: number) => History}
 */
export function carriedHistory(definition, earlier, ms) {
  const newestFirst = earlier.filter((one) => one.ms < ms).sort((a, b) => a.ms - b.ms).reverse();
  /** @type {History} */
  const history = {};
  for (const [name, days] of Object.entries(upgraded(definition).visit.carried)) {
    const latest = newestFirst.find(({ data }) => name in data);
    if (latest && (days === null || ms - latest.ms < days * DAY_MS)) {
      history[name] = { value: latest.data[name], ms: latest.ms };
    }
  }
  return history;
}

/**
 * Each entry, in order of time, with the answers that it lacks: from the latest entry that has
 * them, or else from the history. Symptoms add up.
 * @type {(definition: Definition, entries: Entry[], history?: Inputs) => Entry[]}
 */
export function pooled({ visit: { answers } }, entries, history = {}) {
  const asked = entries.filter(({ inputs }) => "symptoms" in inputs);
  const symptoms = [...new Set(asked.flatMap(({ inputs }) => inputs.symptoms))].sort();
  return entries.map((entry) => {
    const others = [...entries].reverse();
    const first = [entry, ...others].find((one) => has(one.inputs, CUFF) && !isStaleRest(entry, one));
    const inputs = { ...entry.inputs, ...part(first?.inputs ?? {}, CUFF) };
    for (const other of others) {
      const isStale = first && isStaleRest(other, first);
      for (const answer of answers) {
        if (CUFF.includes(answer[0]) || has(inputs, answer)) continue;
        if (answer[0] in SECOND_READING && isStale) continue;
        Object.assign(inputs, part(other.inputs, answer));
      }
    }
    return { ...entry, inputs: { ...history, ...inputs, ...(asked.length && { symptoms }) } };
  });
}

/**
 * A rested reading excuses no pressure that was taken after it, or that is of another pair.
 * @type {(rested: Entry, first: Entry) => boolean}
 */
function isStaleRest(rested, first) {
  if (!has(rested.inputs, Object.keys(SECOND_READING))) return false;
  if (has(rested.inputs, CUFF)) return !isAlike(rested.inputs, first.inputs, CUFF);
  return Number(rested.ms) < Number(first.ms);
}

/**
 * The entries, less each answer that a recording's form repeats from a corrected questionnaire.
 * @type {(definition: Definition, entries: Entry[], corrected: Inputs[]) => Entry[]}
 */
export function withoutCopies({ visit: { answers } }, entries, corrected) {
  const asked = entries.filter(({ result }) => result.kind === QUESTIONNAIRE);
  const wrong = corrected.flatMap((before) =>
    answers.flatMap((answer) => {
      const now = asked.filter(({ inputs }) => has(inputs, answer));
      const isChanged = now.length && !now.some(({ inputs }) => isAlike(inputs, before, answer));
      return isChanged ? [part(before, answer)] : [];
    }),
  );
  return entries.map((entry) => {
    if (asked.includes(entry)) return entry;
    const copies = wrong.filter((each) => isAlike(each, entry.inputs, Object.keys(each)));
    const kept = Object.keys(entry.inputs).filter((name) => !copies.some((each) => name in each));
    return { ...entry, inputs: part(entry.inputs, kept) };
  });
}

/** @type {(inputs: Inputs, answer: string[]) => boolean} */
const has = (inputs, answer) => answer.some((name) => name in inputs);

/** @type {(one: Inputs, other: Inputs, answer: string[]) => boolean} */
const isAlike = (one, other, answer) => answer.every((name) => `${one[name]}` === `${other[name]}`);

/** @type {(inputs: Inputs, answer: string[]) => Inputs} */
const part = (inputs, answer) =>
  Object.fromEntries(answer.filter((name) => name in inputs).map((name) => [name, inputs[name]]));
