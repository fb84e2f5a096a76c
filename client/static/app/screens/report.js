/** The server's full page for a visit, kept for reading with no network. */
import { seenLine } from "../care/seen.js";
import { t } from "../i18n.js";
import { historyOf, visitOf } from "../records/history.js";
import { factsOf } from "../records/patients.js";
import { Interrupted } from "../sync/api.js";
import { isOutdated, refreshPage } from "../sync/pages.js";
import { actions, button, h, link, notice } from "../ui/dom.js";

/** @import { Store } from "../store/store.js" */
/** @import { Analysis, Child, Screen, View } from "../types.js" */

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

export const goneNotice = () =>
  notice("", t("This result is not on this phone. The patient's record may have been erased or moved."));

/**
 * A worker's page is the screening as it was given, and may send a treated patient to the clinic.
 * @type {(store: Store, analysis: Analysis) => Promise<Child>}
 */
async function seenNotice(store, { id, patient }) {
  const facts = factsOf(store, patient);
  if (!facts) return null;
  const history = await historyOf(store, facts.patient.id);
  const seen = seenLine(facts, history, visitOf(history, id));
  return seen && notice("", h("b", {}, seen), h("p", {}, t("The advice below is from before that.")));
}

/** @type {(view: View, id: string) => Promise<Screen>} */
export async function reportScreen(view, id) {
  const { store, sync, signal } = view;
  const about = await store.load("analyses", id);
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
    if (!analysis && !sync.running && !sync.trouble) return goneNotice();
    if (!page || !analysis) {
      const absent = t("This result is not on the phone. It needs a network.");
      return notice("", sync.trouble ? absent : t("Getting the result…"));
    }
    const frame = pageFrame(page.html);
    return [
      isOutdated(page, analysis) &&
        notice("warning", t("This result has since changed. Connect to get the new page.")),
      await seenNotice(store, analysis),
      frame,
      actions(
        button(t("Print"), () => frame.contentWindow?.print()),
        !isOwn && link(t("Next patient"), "", "primary"),
      ),
    ];
  });
  const back = about?.assessment?.headline ? `result/${id}` : `patient/${about?.patient}`;
  return { title: t("Result"), back: about && !isOwn ? back : "", body };
}
