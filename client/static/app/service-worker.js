/**
 * Keeps one whole version of the app for use with no network. It never sees patient data: the
 * API is left to the network, and records live in IndexedDB, which an update does not touch.
 */
/* global RELEASE */

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
/** @type {{ version: string, files: string[] }} */
// @ts-expect-error The server writes RELEASE above this file.
const release = RELEASE;
const SHELL = "/app/";
const PREFIX = "pymedserver-app-";
const CACHE = PREFIX + release.version;

async function install() {
  const shell = await fetch(SHELL);
  if (!(await shell.clone().text()).includes(release.version)) {
    throw new Error("The server was updated again during this update.");
  }
  const cache = await caches.open(CACHE);
  await cache.addAll(release.files);
  await cache.put(SHELL, shell);
}

/** The version before this one stays, for a tab that still runs it. */
async function activate() {
  const others = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(others.slice(0, -1).map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/** @param {Request} request */
async function respond(request) {
  const kept =
    request.mode === "navigate"
      ? await caches.match(SHELL, { cacheName: CACHE, ignoreVary: true })
      : await caches.match(request, { ignoreVary: true });
  return kept ?? fetch(request);
}

/**
 * A new version takes over only once the old one is idle, which a sync that keeps retrying could
 * put off for minutes. So, where the browser can, API requests do not wake this worker at all.
 * @param {ExtendableEvent & { addRoutes?: (rule: object) => Promise<void> }} event
 */
async function bypassForApi(event) {
  const rule = { condition: { urlPattern: { pathname: "/apis/*" } }, source: "network" };
  await event.addRoutes?.(rule).catch(() => {});
}

worker.addEventListener("install", (event) =>
  event.waitUntil(Promise.all([bypassForApi(event), install()])),
);
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("message", () => worker.skipWaiting());
worker.addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (pathname === SHELL || pathname.startsWith(`${SHELL}files/`)) {
    event.respondWith(respond(event.request));
  }
});
