/** Pulling a study's changes. Each page is stored with its cursor, or not at all. */
import { requestAs, required } from "./api.js";
import { believedNow } from "./clock.js";
import { consentsAgain, isErased, refusalNoted, withKnownConsent } from "./consent.js";
import { changed, deleteFiles, dropped, isUnsent, visitIdOf } from "./outbox.js";
import { afterRestore, resendMissing } from "./restore.js";
import { leaveStudy } from "./studies.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Patient, Progress } from "../types.js" */

const LISTS = /** @type {const} */ ([
  "patients",
  "measurements",
  "analyses",
  "diagnoses",
  "referrals",
  "plans",
  "contacts",
]);

/** @type {(store: Store, study: string) => Progress} */
export function progressOf(store, study) {
  return store.get("progress", study) ?? { study, cursor: "", pages_wanted: [], pending: [] };
}

/**
 * @param {Store} store
 * @param {string} study
 * @returns {Promise<boolean>} Whether the server lacks something that must be sent again.
 */
export async function pull(store, study) {
  let restored = false;
  for (let more = true; more;) {
    const query = new URLSearchParams({ study, cursor: progressOf(store, study).cursor });
    const reply = await requestAs(store, `sync/pull/?${query}`);
    if (reply.verdict === "not_found") return leaveStudy(store, study).then(() => false);
    const page = required(reply);
    // First, and apart: until the new cursor is stored, the next pull would say so again.
    if (page.restored) await store.write(() => afterRestore(store, study));
    await keep(store, study, page);
    restored ||= page.restored;
    more = page.more || (await startOverIfPartial(store, study));
  }
  return (await resendMissing(store, study)) || restored;
}

/**
 * Rows that were passed over are pulled once more: release 0.1 kept no plans, contacts or closed
 * referrals, and nothing is kept of an erased patient until they consent again.
 * @type {(store: Store, study: string) => Promise<boolean>}
 */
async function startOverIfPartial(store, study) {
  if (!progressOf(store, study).partial) return false;
  await store.write(() => [
    {
      table: "progress",
      id: study,
      value: { ...progressOf(store, study), cursor: "", partial: false },
    },
  ]);
  return true;
}

/**
 * A page as it would be if the server still knew of every erasure that this phone knows of.
 * @type {(store: Store, study: string, page: any) => any}
 */
function withoutErased(store, study, page) {
  /** @type {Patient[]} */
  const arriving = page.patients;
  const returned = arriving.filter((row) => isErased(store, row.id) && consentsAgain(store, row));
  /** @param {string} id */
  const staysErased = (id) => isErased(store, id) && !returned.some((row) => row.id === id);
  const held = store.all("patients").filter((row) => row.study === study);
  const sent = store.all("outbox").filter((item) => item.study === study && !isUnsent(item));
  const erased = new Set([
    ...[...held, ...arriving]
      .filter(({ id, merged_into: kept }) => staysErased(id) || (kept && staysErased(kept)))
      .map(({ id }) => id),
    ...sent.map(({ patient }) => patient).filter(staysErased),
  ]);
  /** @param {any} row */
  function isKept(row) {
    const patient = (row.metadata ?? row).patient ?? row.id;
    return !erased.has(patient) && !staysErased(patient);
  }
  return {
    ...page,
    ...Object.fromEntries(LISTS.map((list) => [list, page[list].filter(isKept)])),
    removed: [...page.removed, ...[...erased].map((id) => ({ list: "patients", id }))],
    partial: returned.length > 0,
  };
}

/** @type {(store: Store, study: string, pulled: any) => Promise<void>} */
async function keep(store, study, pulled) {
  const withFiles = store.all("outbox").filter((item) => item.file);
  await store.write(async () => {
    const page = withoutErased(store, study, pulled);
    const progress = advanced(store, study, page);
    return [
      ...LISTS.flatMap((table) => page[table].flatMap(arrival.bind(null, store, progress, table))),
      ...(await removals(store, page.removed)),
      { table: "progress", id: study, value: progress },
    ];
  });
  const gone = withFiles.filter((item) => !store.get("outbox", item.id));
  await deleteFiles(store, gone);
}

/**
 * A row that this phone wrote is confirmed by its arrival, even if the acknowledgement was lost.
 * @type {(store: Store, progress: Progress, table: typeof LISTS[number], pulled: any) => Change[]}
 */
function arrival(store, { restores }, table, pulled) {
  const row = { ...pulled, restores };
  const { study, patient } = row.metadata ?? row;
  if (table === "referrals") {
    // Only the open ones are held in memory.
    const isOpen = row.status === "open";
    return [
      { table, id: row.id, value: isOpen ? row : undefined },
      { table: "closed_referrals", id: row.id, value: isOpen ? undefined : row },
    ];
  }
  const known = table === "patients" ? withKnownConsent(store, row) : { row, notes: [] };
  /** @type {Change[]} */
  const stored = [{ table, id: row.id, value: { ...known.row, study, patient } }, ...known.notes];
  const item = store.get("outbox", row.id);
  if (!item || item.state === "confirmed") return stored;
  const sentMs = item.sent_ms ?? believedNow(store);
  return [...stored, changed(item, { state: "confirmed", problem: undefined, sent_ms: sentMs })];
}

/** @type {(store: Store, removed: { list: typeof LISTS[number], id: string, moved?: boolean }[]) => Promise<Change[]>} */
async function removals(store, removed) {
  /** @type {Change[]} */
  const changes = removed.flatMap(({ list, id }) => [
    { table: list, id },
    { table: "pages", id },
    { table: "outbox", id },
  ]);
  const gone = new Set(removed.map(({ id }) => id));
  for (const { id, moved } of removed.filter(({ list }) => list === "patients")) {
    if (!moved) changes.push(...refusalNoted(store, id, "erased"));
    const rows = (await store.places("patient", id)).filter(({ table }) => table !== "outbox");
    for (const row of rows) changes.push(row, { table: "pages", id: row.id });
  }
  const moved = new Set(removed.filter((row) => row.moved).map(({ id }) => id));
  // Unsent work on an erased patient stays, with its reason, until the worker has seen it.
  // On one who has only moved, it is still sent.
  for (const item of store.all("outbox")) {
    if (!gone.has(item.patient) || gone.has(item.id)) continue;
    if (moved.has(item.patient) && isUnsent(item)) continue;
    const rejected = changed(item, { state: "rejected", problem: { verdict: "erased" } });
    changes.push(isUnsent(item) ? rejected : dropped(item));
  }
  return changes;
}

/** @type {(store: Store, study: string, page: any) => Progress} */
function advanced(store, study, page) {
  const before = progressOf(store, study);
  const [pending, wanted] = [
    new Set(page.restored ? [] : before.pending),
    new Set(before.pages_wanted),
  ];
  const own = new Set(store.all("outbox").flatMap((item) => [item.id, visitIdOf(item)]));
  for (const row of [...page.measurements, ...page.analyses]) {
    pending.delete(row.id);
    if (!own.has(row.id)) continue;
    if ((row.result ?? row).status === "pending") pending.add(row.id);
    else if (row.outcome) wanted.add(row.id);
  }
  for (const { id } of page.removed) pending.delete(id);
  const restores = (before.restores ?? 0) + (page.restored ? 1 : 0);
  return {
    study,
    cursor: page.cursor,
    partial: page.partial || (before.partial ?? before.cursor !== ""),
    restores,
    restores_pulled: page.more ? before.restores_pulled : restores,
    pending: [...pending],
    pages_wanted: [...wanted],
  };
}
