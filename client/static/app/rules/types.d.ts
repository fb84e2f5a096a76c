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
}

export interface Assessment {
  outcome: Outcome;
  reasons: Note[];
  next_steps: Note[];
}

export interface Field {
  name: string;
  label: string;
  type: "number" | "boolean" | "choice" | "choices";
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

export type Test = [fact: string, op: ">=" | ">" | "<" | "has" | "yes" | "known", limit: string];

export interface Rule {
  code: string;
  level: Outcome;
  topic: string;
  when: Test[];
  given: Test[];
  unless: Test[];
  reason: string;
  steps: string[];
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
  words: { yes: string[]; no: string[] };
  /** How warnings name an input, and the label to show for each such name. */
  input_names: Record<string, string>;
  input_labels: Record<string, string>;
  parameters: Parameters;
  models: import("./models.js").Model[];
  outcome: {
    levels: Outcome[];
    rules: Rule[];
    step_order: string[];
    stand_ins: Record<string, string[]>;
    low_scores: [string, string][];
    bedside_scores: string[];
  };
  thresholds: Record<string, number>;
  messages: Record<
    "errors" | "warnings" | "headlines" | "reasons" | "steps",
    Record<string, string>
  >;
}
