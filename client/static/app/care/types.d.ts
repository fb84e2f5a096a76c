/** Care plans, contacts and next dates, as the server sends them and as the rule reads them. */
import type { Inputs } from "../rules/types.js";
import type { User } from "../types.js";

interface Recorded {
  id: string;
  study: string;
  patient: string;
  taken_at: string;
  by?: User;
}

export interface Plan extends Recorded {
  received_at: string;
  conditions: string[];
  medicines: { name: string; dose: string }[];
  next_visit_on: string | null;
  patient_seen: boolean;
  note: string;
  /** The history that later visits carry. */
  answers: Inputs;
}

export interface Contact extends Recorded {
  result: string;
  undone_at?: string | null;
}

export interface When {
  ms: number;
  /** In the study's time zone. */
  day: string;
}

/** Each list is oldest first. */
export interface CareFacts {
  enrolled: When;
  withdrawn: boolean;
  visits: (When & { outcome: string; again_in_days?: number | null; has_reading: boolean })[];
  plans: (When & { next_visit_on: string | null; in_care: boolean; patient_seen: boolean })[];
  referrals: { status: string; urgent: boolean; due_on: string; closed: When | null }[];
  contacts: (When & { result: string })[];
}

export interface NextDate {
  due_on: string | null;
  reason:
    "referral" | "plan" | "review" | "not_seen" | "screening" | "unscreened" | "died" | "withdrawn";
  urgent: boolean;
  remind_on: string | null;
}

export interface FollowUp extends NextDate {
  last_contact?: Pick<Contact, "id" | "result" | "taken_at"> | null;
}
