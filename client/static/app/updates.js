/** Installing the service worker, and moving to a new version when the worker chooses. */

/** @type {ServiceWorkerRegistration | undefined} */
let registration;

/** Fires `change` when a new version is ready. */
export const updates = new EventTarget();

export async function keepForOffline() {
  // With no network this fails, and the version that is installed goes on.
  registration = await navigator.serviceWorker
    ?.register("/app/service-worker.js")
    .catch(() => undefined);
  const watch = () =>
    registration?.installing?.addEventListener("statechange", () =>
      updates.dispatchEvent(new Event("change")),
    );
  registration?.addEventListener("updatefound", watch);
  watch();
  updates.dispatchEvent(new Event("change"));
  document.addEventListener("visibilitychange", () => registration?.update().catch(() => {}));
}

export const worksOffline = () => Boolean(registration?.active);

export const updateIsReady = () => Boolean(registration?.waiting && registration.active);

export function applyUpdate() {
  navigator.serviceWorker.addEventListener("controllerchange", () => location.reload());
  registration?.waiting?.postMessage("activate");
}
