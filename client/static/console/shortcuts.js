/**
 * Keyboard shortcuts. A single key only moves about, since stray typing must change no record:
 * choosing an answer takes Alt too. They can be turned off, for speech input.
 */

const OFF = "console-shortcuts-off";
const TYPING = "input:not([type=radio], [type=checkbox], [type=range]), textarea, select";
const STEPS = new Map([
  ["j", 1],
  ["k", -1],
]);

/** @param {number} step */
function moveThroughRows(step) {
  const links = [...document.querySelectorAll("tr:has(a.name)")].map(
    (row) => row.querySelector("a[data-row]") ?? row.querySelector("a.name"),
  );
  const at = links.findIndex((link) => link?.closest("tr")?.contains(document.activeElement));
  const link = links[Math.max(at + step, 0)];
  if (link instanceof HTMLElement) link.focus();
}

/** @param {KeyboardEvent} event */
function press(event) {
  const key = event.key.toLowerCase();
  const step = STEPS.get(key);
  if (step) return moveThroughRows(step);
  activate(event, `[data-key="${CSS.escape(key)}"]`);
}

/** @type {(event: KeyboardEvent, selector: string) => void} */
function activate(event, selector) {
  const target = document.querySelector(selector);
  if (!(target instanceof HTMLElement)) return;
  event.preventDefault();
  target.focus();
  target.click();
}

export function enableShortcuts() {
  const toggle = document.getElementById("shortcuts");
  if (!(toggle instanceof HTMLInputElement)) return;
  const show = () => document.body.classList.toggle("with-shortcuts", toggle.checked);
  toggle.checked = !localStorage.getItem(OFF);
  toggle.closest("label")?.removeAttribute("hidden");
  show();
  toggle.addEventListener("change", () => {
    localStorage.setItem(OFF, toggle.checked ? "" : "yes");
    show();
  });
  document.addEventListener("keydown", (event) => {
    const { target } = event;
    const chord = event.ctrlKey || event.metaKey || event.altKey;
    if (chord && event.key === "Enter" && target instanceof HTMLTextAreaElement) {
      target.form?.requestSubmit();
    }
    const typing = target instanceof Element && target.matches(TYPING);
    if (!toggle.checked || typing || event.repeat) return;
    if (!chord) press(event);
    else if (event.altKey && !event.ctrlKey) {
      activate(event, `[data-alt-key="${CSS.escape(event.code)}"]`);
    }
  });
}
