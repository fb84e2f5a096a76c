import { config } from "../config.js";
import { language, t, useLanguage } from "../i18n.js";
import { choiceField } from "./controls.js";

/**
 * Each language by its own name.
 * @param {() => unknown} redraw
 */
export function languagePicker(redraw) {
  const options = Object.entries(config.languages).map(([code, { name }]) => [code, name]);
  const picker = choiceField(t("Language"), { name: "language", options, chosen: [language] });
  picker.addEventListener("change", async ({ target }) => {
    await useLanguage(/** @type {HTMLInputElement} */ (target).value);
    redraw();
  });
  return picker;
}
