/** The shapes that the app stores, and what its screens are given. */
import type { Contact, FollowUp, Plan } from "./care/types.js";
import type { Assessment, Definition, Field, Inputs, Outcome, Result } from "./rules/types.js";
import type { Unlocked } from "./store/accounts.js";
import type { Store } from "./store/store.js";
import type { Sync } from "./sync/engine.js";

export interface User {
  id: string;
  username: string;
  name: string;
}

/** A sign-in as the server grants it. */
export interface Grant {
  token: string;
  user: User;
}

export interface Study {
  id: string;
  name: string;
  role: "patient" | "health_worker" | "clinician" | "admin";
  country: string;
  who_region: string;
  waist_population: string;
  units: "mg_dl" | "mmol_l";
  thresholds: Record<string, number>;
  questions_changed_at?: string | null;
  /** These three are absent until a phone updated from release 0.1 has synced. */
  time_zone?: string;
  kinds?: string[];
  emergency_phone?: string;
  /** The worker's own. With none, they see the whole study. */
  places?: string[];
  consent_version: number;
  consent_texts: { version: number; text: string }[];
}

export interface Kind {
  name: string;
  title: string;
  accept: string | null;
  fields: Field[];
  quantities: { name: string; label: string; unit: string }[];
}

/** A study's own question. Its words are by language, and its choices' include retired ones. */
export interface OwnQuestion extends Field {
  retired: boolean;
  translations: Record<string, string>;
  choice_words: Record<string, Record<string, string>>;
}

export interface Place {
  id: string;
  name: string;
  parent: string | null;
  is_clinic: boolean;
  phone: string;
}

export interface Definitions {
  places?: Place[];
  kinds: Kind[];
  rules: Definition;
  questions?: OwnQuestion[];
  study: string;
  fetched_ms: number;
  app_version: string;
}

export interface Details {
  name: string;
  sex: string;
  birth_date: string;
  birth_date_estimated: boolean;
  phone: string;
  place: string;
  place_id?: string | null;
  record_number: string;
}

export interface Patient extends Details {
  id: string;
  study: string;
  received_at: string;
  withdrawn_at?: string | null;
  merged_into?: string | null;
  consent_at?: string;
  /** As the server last gave it. */
  follow_up?: FollowUp | null;
}

interface AboutPatient {
  id: string;
  study: string;
  patient: string;
  received_at: string;
}

export interface Measurement extends AboutPatient {
  kind: string;
  metadata: {
    taken_at: string;
    recorded_by: User;
    visit?: string | null;
    replaces?: string | null;
  };
  data: Inputs;
  label: string | null;
  entered_in_error_at: string | null;
  result: (Result & { reason: { message: string } | null }) | null;
}

export interface Analysis extends AboutPatient {
  status: "pending" | "done";
  outcome: Outcome | null;
  revision: number;
  measurement_ids: string[];
  screened_at?: string;
  /** An outcome given by release 0.1 has no headline, days or risk. */
  assessment?: Assessment | null;
  /** Only on a patient's own phone, which has no plans or referrals to work it out from. */
  care?: {
    seen_on: string | null;
    medicines: string[] | null;
    next_visit_on: string | null;
    emergency_on: string | null;
  } | null;
}

export interface Diagnosis extends AboutPatient {
  by: User;
  diagnosis: string;
  notes: string;
}

export interface Referral extends AboutPatient {
  urgent: boolean;
  screened_at?: string;
  due_on: string;
  status: string;
  closed_at?: string | null;
}

export interface Page {
  study: string;
  html: string;
  revision: number;
  care?: Analysis["care"];
  /** What the page was made from: see `stampOf`. */
  stamp: string;
}

export interface Draft {
  study: string;
  patient: string;
  answers: Inputs;
  typed_ms?: number;
  /** Saving these answers would make the visit urgent. */
  urgent?: boolean;
  /** For a place on the guided path: its visit, and the steps that were left behind. */
  visit?: string;
  passed?: Record<string, "done" | "skipped">;
  finished?: boolean;
}

export interface Progress {
  study: string;
  cursor: string;
  /** Some rows before the cursor were not kept: by release 0.1, or of a patient then erased. */
  partial?: boolean;
  /** How many restores the server has announced. Each pulled row notes the count at its arrival. */
  restores?: number;
  /** That count when a pull last reached its end. */
  restores_pulled?: number;
  /** Analyses whose page is still to fetch. */
  pages_wanted: string[];
  /** This phone's measurements and analyses that the server is still working on. */
  pending: string[];
}

/** What came of one request. `sync/api.js` decides it. */
export type Verdict =
  | "accepted"
  | "offline"
  | "busy"
  | "server_error"
  | "signed_out"
  | "not_found"
  | "conflict"
  | "erased"
  | "consent_withdrawn"
  | "refused";

export interface Problem {
  verdict: Verdict | "left_study" | "recording_gone";
  message?: string;
  fields?: Record<string, string[]>;
}

/** One write to the server. It is `sent` once acknowledged, and `confirmed` once pulled back. */
export interface Item {
  id: string;
  type: "patient" | "edit" | "measurement" | "analysis" | "diagnosis" | "label" | "contact" | "undo";
  study: string;
  patient: string;
  /** Its place in the order. A count, because the phone's clock orders nothing. */
  number: number;
  /** Ids that must reach the server first. */
  needs: string[];
  body: Record<string, any>;
  state: "unsent" | "rejected" | "sent" | "confirmed";
  made_ms: number;
  problem?: Problem;
  acknowledgements?: number;
  /** By the server's clock. */
  sent_ms?: number;
  kind?: string;
  file?: { name: string; size: number; freed?: boolean };
  /** How much of a large file the server last said it had. */
  received_bytes?: number;
  /** The phone's own analysis of a recording. It is never sent. */
  result?: Result;
  /** The visit's outcome on this phone, once this item was added. */
  outcome?: Outcome;
  /** A measurement with no visit that is in an analysis, or was left out of one on purpose. */
  settled?: boolean;
}

export interface Tables {
  settings: any;
  studies: Study;
  definitions: Definitions;
  progress: Progress;
  outbox: Item;
  drafts: Draft;
  patients: Patient;
  referrals: Referral;
  closed_referrals: Referral;
  plans: Plan;
  contacts: Contact;
  measurements: Measurement;
  analyses: Analysis;
  diagnoses: Diagnosis;
  pages: Page;
}

/** A row to put or, with no value, to delete. */
export type Change = {
  [T in keyof Tables]: { table: T; id: string; value?: Tables[T] };
}[keyof Tables];

export type Child = Node | string | number | false | null | undefined | Child[];

/** What every screen is given. */
export interface View {
  unlocked: Unlocked;
  store: Store;
  sync: Sync;
  /** Aborted when the screen is left. */
  signal: AbortSignal;
  /** A part of the screen that is drawn again whenever the store, the sync or `control` changes. */
  live(draw: () => Child | Promise<Child>, control?: HTMLElement): Promise<HTMLElement>;
}

export interface StudyView extends View {
  study: Study;
  definitions: Definitions;
}

export interface PatientView extends StudyView {
  patient: Patient;
}

/** What a patient's records need, with no screen. */
export type PatientFacts = Pick<PatientView, "store" | "study" | "definitions" | "patient">;

export interface Screen {
  title: string;
  /** The route of the screen above this one. */
  back?: string;
  body: Child;
}
