/** The bar at the top and the screen under it. */
import { t } from "../i18n.js";
import { button, fill, h, notice } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Child, Screen } from "../types.js" */

const bar = h("header", { class: "bar" });
const main = h("main");
const alerts = h("div", { class: "alerts", role: "alert" });

/**
 * @param {Screen} screen
 * @param {{ lead?: Child, trail?: Child }} [corners]
 */
export function show({ title, back, body }, { lead, trail } = {}) {
  if (!main.isConnected) fill(document.body, bar, main, alerts);
  const heading = h("h1", { tabindex: -1 }, title);
  const up =
    back !== undefined &&
    h("a", { href: `#/${back}`, class: "corner", "aria-label": t("Back") }, icon("back"));
  fill(bar, up || lead, heading, trail);
  fill(main, body);
  scrollTo(0, 0);
  /** @type {HTMLElement} */ (main.querySelector("[autofocus]") ?? heading).focus();
}

/**
 * Nothing may fail in silence: the worker must know when something was not saved.
 * @param {unknown} error
 */
export function showFailure(error) {
  const isFull = error instanceof DOMException && error.name === "QuotaExceededError";
  const text = isFull
    ? t("The phone is full, so this was not saved. Free some space and try again.")
    : t("Something went wrong, and the last step may not be saved. Try it again.");
  if (!alerts.isConnected) document.body.append(alerts);
  const cause = !isFull && h("p", {}, h("small", { lang: "en" }, String(error)));
  fill(
    alerts,
    notice(
      "problem",
      h("p", {}, text),
      cause,
      button(t("Close"), () => fill(alerts)),
    ),
  );
}
