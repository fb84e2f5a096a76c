/** Pulling a study's changes. Each page is stored with its cursor, or not at all. */
import { requestAs, required } from "./api.js";
import { believedNow } from "./clock.js";
import { refusalNoted, withKnownConsent } from "./consent.js";
import { changed, deleteFiles, dropped, isUnsent, visitIdOf } from "./outbox.js";
import { afterRestore, resendMissing } from "./restore.js";
import { leaveStudy } from "./studies.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Progress } from "../types.js" */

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
 * Release 0.1 passed over plans, contacts and closed referrals, so its rows are pulled once more.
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

/** @type {(store: Store, study: string, page: any) => Promise<void>} */
async function keep(store, study, page) {
  const withFiles = store.all("outbox").filter((item) => item.file);
  await store.write(async () => [
    ...LISTS.flatMap((table) => page[table].flatMap(arrival.bind(null, store, table))),
    ...(await removals(store, page.removed)),
    { table: "progress", id: study, value: advanced(store, study, page) },
  ]);
  const gone = withFiles.filter((item) => !store.get("outbox", item.id));
  await deleteFiles(store, gone);
}

/**
 * A row that this phone wrote is confirmed by its arrival, even if the acknowledgement was lost.
 * @type {(store: Store, table: typeof LISTS[number], row: any) => Change[]}
 */
function arrival(store, table, row) {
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
    changes.push(...(await store.places("patient", id)).filter(({ table }) => table !== "outbox"));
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
  const partial = before.partial ?? before.cursor !== "";
  return { study, cursor: page.cursor, partial, pending: [...pending], pages_wanted: [...wanted] };
}
