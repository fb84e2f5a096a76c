/** What every console page gains from script. Each page also works without it. */
import { enableShortcuts } from "./shortcuts.js";
import { Viewer } from "./viewer.js";

const POLL_MS = 1500;
/** A second press sooner than this is a double click. */
const RESEND_MS = 3000;

/** A menu closes on Escape, and on a click or focus elsewhere. */
function closeMenus() {
  /** @param {EventTarget | null} target */
  const closeAllBut = (target) => {
    for (const menu of document.querySelectorAll("details.menu[open]")) {
      if (!(target instanceof Node && menu.contains(target))) menu.removeAttribute("open");
    }
  };
  document.addEventListener("click", (event) => closeAllBut(event.target));
  document.addEventListener("focusin", (event) => closeAllBut(event.target));
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    document.activeElement?.closest("details.menu")?.querySelector("summary")?.focus();
    closeAllBut(null);
  });
}

function ignoreDoubleClicks() {
  /** @type {WeakMap<EventTarget, number>} */
  const sentAt = new WeakMap();
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!(form instanceof HTMLFormElement) || "repeatable" in form.dataset) return;
    if (event.timeStamp - (sentAt.get(form) ?? -Infinity) < RESEND_MS) event.preventDefault();
    else sentAt.set(form, event.timeStamp);
  });
}

/** Keeps `#live` up to date, and reloads when the server's page no longer has one. */
async function followProgress() {
  const live = document.getElementById("live");
  while (live) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const html = await fetch(location.href)
      .then((response) => response.text())
      .catch(() => null);
    if (html === null) continue;
    const fresh = new DOMParser().parseFromString(html, "text/html").getElementById("live");
    if (!fresh) return location.reload();
    if (fresh.textContent !== live.textContent) live.replaceChildren(...fresh.childNodes);
  }
}

closeMenus();
ignoreDoubleClicks();
enableShortcuts();
for (const host of document.querySelectorAll("div.viewer")) {
  if (host instanceof HTMLElement) new Viewer(host);
}
followProgress();
