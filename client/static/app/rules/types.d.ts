/** The shapes of `screening.outcome.definition()` and of what the rules take and give. */

export type Grade = "established" | "supported" | "research";
export type Outcome = "urgent" | "refer" | "advise" | "incomplete" | "low";
export type Status = "ok" | "retake" | "invalid" | "pending" | "failed";
export type Answer = number | boolean | string | string[];
/** Checked answers by field name, age and sex included. An unanswered field is absent. */
export type Inputs = Record<string, any>;
export type Params = Record<string, string | number | string[]>;

/** Translate the template and each text parameter, join lists with ", ", and fill the braces. */
export interface Note {
  code: string;
  template: string;
  params: Params;
}

export interface Result {
  kind: string;
  status: Status;
  version?: string;
  values: Record<string, any>;
  evidence: Record<string, Grade>;
  warnings?: Note[];
}

export interface Entry {
  inputs: Inputs;
  result: Result;
  /** When it was taken. */
  ms?: number;
}

/** The one 10-year risk that decided. `at_least`: the person is older than the score's last age. */
export interface Risk {
  score: string;
  percent: number;
  chart: "lab" | "nonlab" | "";
  at_least: boolean;
}

export interface Assessment {
  outcome: Outcome;
  headline: Note;
  reasons: Note[];
  next_steps: Note[];
  within_days: number | null;
  again_in_days: number | null;
  risk: Risk | null;
}

/** The answers from earlier visits that still stand, each with when it was given. */
export type History = Record<string, { value: Answer; ms: number }>;

export type Limits = Record<string, number>;

/** What the rules read of a study. */
export interface StudySettings {
  thresholds: Limits;
  referral_days?: number;
  country?: string;
  who_region?: string;
  waist_population?: string;
}

export interface Field {
  name: string;
  label: string;
  type: "number" | "boolean" | "choice" | "choices" | "text";
  /** The most characters of a text. */
  longest?: number;
  unit?: string;
  low?: number;
  high?: number;
  /** Each value with its label. */
  choices?: [string, string][];
}

export interface Score {
  name: string;
  label: string;
  formula: "who" | "framingham_coronary" | "framingham_general";
  model: string;
  ages: [number, number];
  needs: string[];
}

export interface Sign {
  limits: Record<string, Record<string, number>>;
  below?: boolean;
  needs_all?: boolean;
  treatment?: string;
}

export type Test = [
  fact: string,
  op: ">=" | ">" | "<" | "has" | "is" | "yes" | "known",
  limit: string,
];

/** As in rules.py and advice.py. What is empty is left out. */
export interface Conditions {
  given?: Test[];
  also?: Test[];
  unless?: Test[];
}

export interface Rule extends Conditions {
  code: string;
  level: Outcome;
  topic: string;
  when: Test[];
  reason: string;
  steps?: string[];
  within: string;
  tally?: string;
}

export interface Advice extends Conditions {
  code: string;
  text: string;
}

export interface Parameters {
  scores: Score[];
  /** As in who_2019.json and framingham.json of `screening/risk/`. */
  who: Record<string, any>;
  framingham: Record<string, any>;
  country_regions: Record<string, string>;
  blood_tests: [string, { factor: number; decimals: number }][];
  decimals: number;
  unit_tolerance: number;
  bmi_tolerance: number;
  adult_years: number;
  usual_ranges: [string, [number, number]][];
  pressure: { grades: [string, string][]; edges: Record<string, number[]> };
  metabolic: {
    label: string;
    signs: [string, Sign][];
    signs_needed: number;
    waist_limits_cm: Record<string, Record<string, number>>;
  };
}

export interface Definition {
  version: string;
  digest: string;
  fields: Field[];
  quantities: { name: string; label: string; unit: string }[];
  /** Each kind's title. */
  kinds: Record<string, string>;
  /** The kinds that never change an outcome. */
  research_kinds?: string[];
  words: { yes: string[]; no: string[] };
  /** How warnings name an input, and the label to show for each such name. */
  input_names: Record<string, string>;
  input_labels: Record<string, string>;
  parameters: Parameters;
  models: import("./models.js").Model[];
  outcome: {
    levels: Outcome[];
    /** The thresholds that give a referral its days, soonest first. */
    times: string[];
    again: Partial<Record<Outcome, string>>;
    time_units: Record<string, [one: string, other: string]>;
    limit_decimals: Limits;
    rules: Rule[];
    at_least: Record<string, string>;
    headlines: Record<string, Advice[]>;
    steps: Advice[];
    outcome_steps: Record<string, string[]>;
    first_aid: string[];
    comforting: string[];
    medicines: string[];
    low_scores: [string, string][];
    bedside_scores: string[];
    need_no_score: string[];
    deciding: { scores: string[]; last_age_years: number; lowest: Limits };
  };
  /** Absent from a definition of version 1, as are most parts of `outcome`: see `upgraded`. */
  visit: { carried: Record<string, number | null>; answers: string[][] };
  thresholds: Limits;
  messages: Record<"errors" | "warnings" | "headlines" | "reasons", Record<string, string>>;
}
