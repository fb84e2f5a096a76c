/** The server's result pages, kept for reading with no network. */
import { language } from "../i18n.js";
import { nearestClinic } from "../records/places.js";
import { listAll, requestAs, required } from "./api.js";
import { progressOf } from "./pull.js";

/** @import { Store } from "../store/store.js" */
/** @import { Analysis, Change, Page } from "../types.js" */

/** A patient's own newest pages are fetched before they are asked for. */
const OWN_PAGES_AHEAD = 5;

/**
 * Differs whenever a page fetched now would.
 * @type {(store: Store, analysis: Analysis) => string}
 */
function stampOf(store, { revision, patient }) {
  const whose = store.get("patients", patient);
  const clinic = whose && nearestClinic(store, whose);
  return [revision, language, whose?.name, ...(clinic ? [clinic.name, clinic.phone] : [])].join("|");
}

/**
 * Whether the outcome, or what the clinic has done about it, has changed since the page was made.
 * @type {(page: Page, analysis: Analysis) => boolean}
 */
export const isOutdated = (page, { revision, care }) =>
  page.revision !== revision || JSON.stringify(page.care ?? null) !== JSON.stringify(care ?? null);

/**
 * Fetch an analysis's page, unless the one kept is current.
 * @type {(store: Store, id: string) => Promise<void>}
 */
export async function refreshPage(store, id) {
  const [analysis, kept] = await Promise.all([store.load("analyses", id), store.load("pages", id)]);
  if (analysis?.status !== "done") return;
  if (kept?.stamp === stampOf(store, analysis) && !isOutdated(kept, analysis)) return;
  const query = new URLSearchParams({ ids: id, language, ...(analysis.care && { care: "true" }) });
  const [fetched] = required(await requestAs(store, `diagnostics/view_analyses/?${query}`)).results;
  if (!fetched?.html) return;
  const value = {
    study: analysis.study,
    html: fetched.html,
    revision: fetched.revision,
    care: fetched.care,
    stamp: stampOf(store, fetched),
  };
  // The patient may have been erased, or the study left, while the page was on its way.
  await store.write(async () =>
    (await store.load("analyses", id)) ? [{ table: "pages", id, value }] : [],
  );
}

/** @type {(store: Store, study: string) => Promise<void>} */
export async function fetchWantedPages(store, study) {
  // A page changes with each step, so it is fetched only once its visit is finished.
  const unfinished = store.all("drafts").map(({ visit, finished }) => !finished && visit);
  for (const id of progressOf(store, study).pages_wanted) {
    if (unfinished.includes(id)) continue;
    await refreshPage(store, id);
    await store.write(() => {
      const progress = progressOf(store, study);
      const left = progress.pages_wanted.filter((other) => other !== id);
      return [{ table: "progress", id: study, value: { ...progress, pages_wanted: left } }];
    });
  }
}

/**
 * A patient has no pull: the list of analyses holds only their own.
 * @type {(store: Store, study: string) => Promise<void>}
 */
export async function pullOwnResults(store, study) {
  const query = new URLSearchParams({ study_ids: study, html: "false", care: "true" });
  const { rows } = await listAll(store, `diagnostics/view_analyses/?${query}`);
  const ids = new Set(rows.map(({ id }) => id));
  await store.write(async () => [
    ...(await store.places("study", study)).filter(
      ({ table, id }) => (table === "analyses" || table === "pages") && !ids.has(id),
    ),
    ...rows.map((value) => /** @type {Change} */ ({ table: "analyses", id: value.id, value })),
  ]);
  for (const { id } of rows.slice(0, OWN_PAGES_AHEAD)) await refreshPage(store, id);
}
