/** Patients as this phone knows them: the server's rows, with what is still on its way there. */
import { DAY_MS, believedNow, dayOf } from "../sync/clock.js";
import { changed, dropped, inOrder, isUnsent, queued } from "../sync/outbox.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Details, Item, Patient, PatientFacts, Study } from "../types.js" */

const DAYS_PER_YEAR = 365.2425;

/**
 * As on the server: someone who says 55 is, on average, 55 and a half.
 * @type {(ageYears: number, day: string) => string}
 */
export function estimatedBirthDate(ageYears, day) {
  const years = Math.min(Number.isInteger(ageYears) ? ageYears + 0.5 : ageYears, 120);
  const bornMs = Date.parse(day) - Math.round(years * DAYS_PER_YEAR) * DAY_MS;
  return new Date(bornMs).toISOString().slice(0, 10);
}

/**
 * Today, here or in Greenwich, whichever is earlier: the server takes no day in its own future.
 * @param {Store} store
 */
export function dayOfAsking(store) {
  const nowMs = believedNow(store);
  return [dayOf(nowMs), new Date(nowMs).toISOString().slice(0, 10)].sort()[0];
}

/**
 * Completed years.
 * @type {(patient: Details, ms: number) => number}
 */
export function ageAt({ birth_date: born }, ms) {
  const day = dayOf(ms);
  return Math.max(0, parseInt(day) - parseInt(born) - Number(day.slice(5) < born.slice(5)));
}

/** @type {(item: Item) => Patient} */
function asRegistered({ id, body, made_ms: madeMs }) {
  return {
    .../** @type {Patient} */ (body),
    id,
    birth_date: body.birth_date ?? estimatedBirthDate(body.age_years, body.age_on),
    birth_date_estimated: !body.birth_date,
    received_at: new Date(madeMs).toISOString(),
  };
}

/** @type {WeakMap<Store, { version: number, byId: Map<string, Patient> }>} */
const rosters = new WeakMap();

/** @param {Store} store */
function roster(store) {
  const kept = rosters.get(store);
  if (kept?.version === store.version) return kept.byId;
  const byId = new Map(store.all("patients").map((patient) => [patient.id, patient]));
  for (const item of inOrder(store)) {
    if (item.state === "confirmed" || item.problem?.verdict === "erased") continue;
    const known = byId.get(item.patient);
    if (item.type === "patient" && !known) byId.set(item.id, asRegistered(item));
    if (item.type === "edit" && known && item.state !== "rejected") {
      byId.set(known.id, { ...known, ...item.body.changes });
    }
  }
  rosters.set(store, { version: store.version, byId });
  return byId;
}

/**
 * After a merge, the record that was kept.
 * @type {(store: Store, id: string) => Patient | undefined}
 */
export function findPatient(store, id) {
  const patient = roster(store).get(id);
  return (patient?.merged_into && roster(store).get(patient.merged_into)) || patient;
}

/**
 * A patient with their study and its definitions, if the phone has all three.
 * @type {(store: Store, id: string) => PatientFacts | undefined}
 */
export function factsOf(store, id) {
  const patient = findPatient(store, id);
  const study = patient && store.get("studies", patient.study);
  const definitions = study && store.get("definitions", study.id);
  return definitions && { store, study, definitions, patient };
}

/** @type {(store: Store, study: string) => Patient[]} */
export function patientsOf(store, study) {
  return [...roster(store).values()].filter((p) => p.study === study && !p.merged_into);
}

/**
 * This phone's writes about a patient, under any of their merged ids.
 * @type {(store: Store, id: string) => Item[]}
 */
export function itemsAbout(store, id) {
  return inOrder(store).filter((item) => findPatient(store, item.patient)?.id === id);
}

/**
 * @param {Store} store
 * @param {Study} study
 * @param {Details & { age_years?: number }} details
 * @param {Change[]} alongside
 */
export async function register(store, study, details, alongside = []) {
  const { birth_date: born, birth_date_estimated: estimated, age_years: age, ...rest } = details;
  const id = crypto.randomUUID();
  const body = {
    ...rest,
    ...(estimated ? { age_years: age, age_on: dayOfAsking(store) } : { birth_date: born }),
    study: study.id,
    consent: true,
    consent_at: new Date(believedNow(store)).toISOString(),
    consent_version: study.consent_version,
  };
  await store.write(() => [
    ...queued(store, { id, type: "patient", study: study.id, patient: id, body }),
    ...alongside,
  ]);
  return id;
}

/**
 * Send only what changed, with what it replaced, so that another phone's edit is not overwritten.
 * @type {(store: Store, seen: Patient, details: Partial<Details>) => Promise<void>}
 */
export function correct(store, seen, details) {
  const names = /** @type {(keyof Details)[]} */ (Object.keys(details));
  const differing = names.filter((name) => details[name] !== seen[name]);
  /** @param {Partial<Details>} from */
  const pick = (from) => Object.fromEntries(differing.map((name) => [name, from[name]]));
  return store.write(() => {
    if (!differing.length) return [];
    const needs = itemsAbout(store, seen.id)
      .filter((item) => item.type === "edit" && isUnsent(item))
      .filter((item) => differing.some((name) => name in item.body.changes))
      .map((item) => item.id);
    const body = { changes: pick(details), base: pick(seen) };
    return queued(store, { type: "edit", study: seen.study, patient: seen.id, needs, body });
  });
}

/**
 * Settle an edit that clashed with another phone's. Its other changes are sent either way.
 * @type {(store: Store, id: string, keep: "mine" | "theirs") => Promise<void>}
 */
export function settleConflict(store, id, keep) {
  return store.write(() => {
    const item = store.get("outbox", id);
    if (item?.problem?.verdict !== "conflict") return [];
    const { changes, base } = structuredClone(item.body);
    for (const [name, [theirs]] of Object.entries(item.problem.fields ?? {})) {
      base[name] = theirs;
      if (keep === "mine") continue;
      delete changes[name];
      if (name === "birth_date") delete changes.birth_date_estimated;
    }
    if (!Object.keys(changes).length) return [dropped(item)];
    return [changed(item, { state: "unsent", problem: undefined, body: { changes, base } })];
  });
}
