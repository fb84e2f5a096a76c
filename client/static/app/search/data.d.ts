/** The server writes data.js from its own rules and tables: see client/phone/search_data.py. */
export type Rules = [pattern: string, replacement: string][];

declare const data: {
  /** Latin letters, and each letter of another script that they stand for. */
  latin: Record<string, string>;
  calling_codes: string[];
  before_latin: Rules;
  sounds: Rules;
  key: Rules;
  initials: Rules;
  initials_kept: number;
  unwritten: Record<string, Rules>;
  separators: string;
  han: string;
  most_words: number;
  least_for_prefix: number;
  least_for_vowel_slip: number;
  least_for_any_slip: number;
  phone: string;
  longest_prefix: number;
  shortest_number: number;
};
export default data;
