/** The worker's studies, their roles there, and each study's definitions. */
import { config } from "../config.js";
import { listAll, requestAs, required } from "./api.js";
import { HOUR_MS, believedNow, noteServerTime } from "./clock.js";
import { changed, isUnsent } from "./outbox.js";
import { doubted } from "./restore.js";

/** @import { Store } from "../store/store.js" */
/** @import { Change, Study } from "../types.js" */

const DEFINITIONS_FRESH_MS = 6 * HOUR_MS;

/**
 * Everything pulled from a study. The worker's own writes and drafts are not among it.
 * @type {(store: Store, study: string) => Promise<Change[]>}
 */
async function pulledRows(store, study) {
  const places = await store.places("study", study);
  return places.filter(({ table }) => table !== "outbox" && table !== "drafts");
}

/**
 * Sent items stay, out of sight, until they expire: a restore can end a membership too.
 * @type {(store: Store, study: string) => Promise<void>}
 */
export function leaveStudy(store, study) {
  return store.write(async () => [
    { table: "studies", id: study },
    ...(await pulledRows(store, study)),
    ...store
      .all("outbox")
      .filter((item) => item.study === study && isUnsent(item))
      .map((item) => changed(item, { state: "rejected", problem: { verdict: "left_study" } })),
  ]);
}

/** @type {(store: Store, id: string) => boolean} */
function isSentLabel(store, id) {
  const item = store.get("outbox", id);
  return item?.type === "label" && !isUnsent(item);
}

/**
 * A new role starts from nothing, so that a worker never keeps what only a clinician may see.
 * @type {(store: Store, study: Study) => Promise<Change[]>}
 */
async function joined(store, study) {
  const known = store.get("studies", study.id);
  if (JSON.stringify(known) === JSON.stringify(study)) return [];
  /** @type {Change} */
  const stored = { table: "studies", id: study.id, value: study };
  if (known?.role === study.role) {
    // The definitions follow the study's settings, such as its kinds, so they are stale too.
    const kept = store.get("definitions", study.id);
    const value = kept && { ...kept, fetched_ms: 0 };
    return [stored, { table: "definitions", id: study.id, value }];
  }
  // With no cursor a restore goes unannounced, so the pull must show each write again. A label
  // would have to be sent again instead, which the new role may not allow.
  const own = doubted(store, study.id).filter(({ id }) => !known || !isSentLabel(store, id));
  return [...(await pulledRows(store, study.id)), ...own, stored];
}

/** @param {Store} store */
export async function refreshStudies(store) {
  const { rows, server_ms: serverMs } = await listAll(store, "users/studies/");
  await noteServerTime(store, serverMs);
  for (const { id } of store.all("studies")) {
    if (!rows.some((study) => study.id === id)) await leaveStudy(store, id);
  }
  for (const study of rows) await store.write(() => joined(store, study));
}

/** @type {(store: Store, study: string, force: boolean) => Promise<void>} */
export async function refreshDefinitions(store, study, force) {
  const kept = store.get("definitions", study);
  const ageMs = Math.abs(believedNow(store) - (kept?.fetched_ms ?? 0));
  if (!force && kept?.app_version === config.version && ageMs < DEFINITIONS_FRESH_MS) return;
  const body = required(await requestAs(store, `sync/definitions/?study=${study}&version=2`));
  const value = { ...body, study, fetched_ms: believedNow(store), app_version: config.version };
  await store.write(() => [{ table: "definitions", id: study, value }]);
}
