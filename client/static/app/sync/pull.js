/** Pulling a study's changes. Each page is stored with its cursor, or not at all. */
import { requestAs, required } from "./api.js";
import { believedNow } from "./clock.js";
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
    more = page.more;
  }
  return (await resendMissing(store, study)) || restored;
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
  const isClosed = table === "referrals" && row.status !== "open";
  /** @type {Change} */
  const stored = { table, id: row.id, value: isClosed ? undefined : { ...row, study, patient } };
  const item = store.get("outbox", row.id);
  if (!item || item.state === "confirmed") return [stored];
  const sentMs = item.sent_ms ?? believedNow(store);
  return [stored, changed(item, { state: "confirmed", problem: undefined, sent_ms: sentMs })];
}

/** @type {(store: Store, removed: { list: typeof LISTS[number], id: string }[]) => Promise<Change[]>} */
async function removals(store, removed) {
  /** @type {Change[]} */
  const changes = removed.flatMap(({ list, id }) => [
    { table: list, id },
    { table: "pages", id },
    { table: "outbox", id },
  ]);
  const gone = new Set(removed.map(({ id }) => id));
  for (const { id } of removed.filter(({ list }) => list === "patients")) {
    changes.push(...(await store.places("patient", id)).filter(({ table }) => table !== "outbox"));
  }
  // Unsent work on an erased patient stays, with its reason, until the worker has seen it.
  for (const item of store.all("outbox")) {
    if (!gone.has(item.patient) || gone.has(item.id)) continue;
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
  return { study, cursor: page.cursor, pending: [...pending], pages_wanted: [...wanted] };
}
