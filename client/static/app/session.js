/** Locking. The key lives only in the page, so loading the page again forgets it. */

/** @import { Sync } from "./sync/engine.js" */

const IDLE_MS = 15 * 60_000;

/** By choice, perhaps for another worker, who should not start on this one's patient. */
export function lock() {
  history.replaceState(null, "", location.pathname);
  location.reload();
}

/**
 * An upload is left to finish, but a touch after the time is up locks at once.
 * @param {Sync} sync
 */
export function lockWhenIdle(sync) {
  let touchedMs = Date.now();
  const isIdle = () => Math.abs(Date.now() - touchedMs) > IDLE_MS;
  const touched = () => (isIdle() ? location.reload() : (touchedMs = Date.now()));
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, touched, { capture: true });
  document.addEventListener(
    "visibilitychange",
    () => !document.hidden && isIdle() && location.reload(),
  );
  setInterval(() => isIdle() && !sync.running && location.reload(), 10_000);
}
