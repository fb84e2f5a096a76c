/** The server's result page or, until it comes, what the phone can say by itself. */
import { t } from "../i18n.js";
import { findPatient } from "../records/patients.js";
import { historyOf } from "../records/visits.js";
import { Interrupted } from "../sync/api.js";
import { isUnsent } from "../sync/outbox.js";
import { refreshPage } from "../sync/pages.js";
import { actions, button, h, link, notice } from "../ui/dom.js";
import { outcomeSoFar } from "../ui/outcome.js";
import { rejectedNotice } from "../ui/words.js";

/** @import { Child, Screen, View } from "../types.js" */

const STYLE = /<style>(.*?)<\/style>/s;

/**
 * The page in a frame that can run nothing. Its style is applied as an object, which the app's
 * policy allows: a hash in the policy would not fit a page kept from before a server update.
 * @param {string} html
 */
function pageFrame(html) {
  const sandbox = "allow-same-origin allow-modals";
  const frame = h("iframe", {
    class: "page",
    sandbox,
    title: t("Result"),
    srcdoc: html.replace(STYLE, ""),
  });
  frame.onload = () => {
    const inside = /** @type {typeof globalThis | null} */ (frame.contentWindow);
    if (!inside) return;
    const sheet = new inside.CSSStyleSheet();
    sheet.replaceSync(html.match(STYLE)?.[1] ?? "");
    inside.document.adoptedStyleSheets = [sheet];
    const { body } = inside.document;
    const fit = () => (frame.style.height = `${Math.ceil(body.getBoundingClientRect().height)}px`);
    new inside.ResizeObserver(fit).observe(body);
    fit();
  };
  return frame;
}

/** @type {(view: View, id: string) => Promise<Child>} */
async function whileWaiting(view, id) {
  const { store } = view;
  const item = store.get("outbox", id);
  const patient = item && findPatient(store, item.patient);
  const [study, definitions] = [
    store.get("studies", item?.study ?? ""),
    store.get("definitions", item?.study ?? ""),
  ];
  if (!item || !patient || !study || !definitions) {
    return notice(
      "",
      view.sync.trouble
        ? t("This result is not on the phone. It needs a network.")
        : t("Getting the result…"),
    );
  }
  const { measurements } = await historyOf(store, patient.id);
  const chosen = measurements.filter((taken) => item.needs.includes(taken.id));
  const isStuck = [id, ...item.needs].some(
    (other) => store.get("outbox", other)?.state === "rejected",
  );
  const text =
    isUnsent(item) && view.sync.trouble
      ? t("Saved. The full result will come when there is a network.")
      : t("Getting the result…");
  return [
    h("p", { class: "whose" }, h("bdi", {}, patient.name)),
    isStuck ? rejectedNotice() : notice("", text),
    outcomeSoFar({ ...view, study, definitions, patient }, chosen),
    actions(link(t("Next patient"), "", "primary")),
  ];
}

/** @type {(view: View, id: string) => Promise<Screen>} */
export async function resultScreen(view, id) {
  const { store, sync, signal } = view;
  const about = (await store.load("analyses", id)) ?? store.get("outbox", id);
  const isOwn = store.get("studies", about?.study ?? "")?.role === "patient";
  /** With no network, the page that is kept, if any, stays. */
  const refresh = () =>
    refreshPage(store, id).catch((error) => error instanceof Interrupted || Promise.reject(error));
  sync.addEventListener("change", () => sync.running || sync.trouble || refresh(), { signal });
  void refresh().then((failed) => failed && sync.soon());

  const body = await view.live(async () => {
    const [page, analysis] = await Promise.all([
      store.load("pages", id),
      store.load("analyses", id),
    ]);
    if (!page || !analysis) return whileWaiting(view, id);
    const isCorrected = page.revision !== analysis.revision;
    const frame = pageFrame(page.html);
    return [
      isCorrected &&
        notice("warning", t("This result has since been corrected. Connect to get the new page.")),
      frame,
      actions(
        button(t("Print"), () => frame.contentWindow?.print()),
        !isOwn && link(t("Next patient"), "", "primary"),
      ),
    ];
  });
  return { title: t("Result"), back: about && !isOwn ? `patient/${about.patient}` : "", body };
}
