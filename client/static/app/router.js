/** From the address's fragment to a screen. Routes hold ids, and never a patient's details. */
import { todayScreen } from "./care/today.js";
import { t } from "./i18n.js";
import { findPatient } from "./records/patients.js";
import { checkScreen } from "./screens/check.js";
import { diagnoseScreen } from "./screens/diagnose.js";
import { homeScreen } from "./screens/home.js";
import { measureScreen } from "./screens/measure.js";
import { outboxScreen, syncStatus } from "./screens/outbox.js";
import { ownResultsScreen } from "./screens/own-results.js";
import { editScreen, registerScreen } from "./screens/patient-form.js";
import { patientScreen } from "./screens/patient.js";
import { reportScreen } from "./screens/report.js";
import { resultScreen } from "./screens/result.js";
import { settingsScreen } from "./screens/settings.js";
import { signInAgainScreen } from "./screens/sign-in.js";
import { correctScreen } from "./screens/steps/correct.js";
import { stepScreen } from "./screens/steps/index.js";
import { currentStudy, studiesScreen } from "./screens/studies.js";
import { useTimeZone } from "./sync/clock.js";
import { fill, h } from "./ui/dom.js";
import { show } from "./ui/frame.js";
import { icon } from "./ui/icons.js";
import { updates } from "./updates.js";

/** @import { Store } from "./store/store.js" */
/** @import { PatientView, Screen, View } from "./types.js" */
/** @template V @typedef {Record<string, (view: V, rest: string) => Screen | Promise<Screen>>} Routes */

/** @type {Routes<View>} */
const ANYWHERE = {
  check: checkScreen,
  outbox: outboxScreen,
  settings: settingsScreen,
  studies: studiesScreen,
  "sign-in": signInAgainScreen,
  result: resultScreen,
  report: reportScreen,
};

/** @type {Routes<PatientView>} */
const OF_PATIENT = {
  edit: editScreen,
  measure: measureScreen,
  ask: stepScreen,
  correct: correctScreen,
  diagnose: diagnoseScreen,
};

/** @type {(view: View, route: string[]) => Screen | Promise<Screen>} */
function screenFor(view, [first, id, action, rest]) {
  if (Object.hasOwn(ANYWHERE, first)) return ANYWHERE[first](view, id);
  const study = currentStudy(view.store);
  if (study?.role === "patient") return ownResultsScreen(view, study);
  const definitions = study && view.store.get("definitions", study.id);
  if (!definitions) return studiesScreen(view);
  const inStudy = { ...view, study, definitions };
  if (first === "today") return todayScreen(inStudy);
  if (first === "register") return registerScreen(inStudy);
  const patient = first === "patient" ? findPatient(view.store, id) : undefined;
  if (patient?.study !== study.id) return homeScreen(inStudy);
  const screen = Object.hasOwn(OF_PATIENT, action) ? OF_PATIENT[action] : patientScreen;
  return screen({ ...inStudy, patient }, rest);
}

/**
 * What a route rests on. When it changes, as when a patient is erased, the screen must go.
 * @type {(store: Store, route: string[]) => string}
 */
function footing(store, [first, id]) {
  const study = currentStudy(store);
  const isReady = Boolean(study && store.get("definitions", study.id));
  if (first !== "result" && first !== "report" && Object.hasOwn(ANYWHERE, first)) return "";
  return [
    study?.id,
    study?.role,
    study?.time_zone,
    isReady,
    first === "patient" && Boolean(findPatient(store, id)),
  ].join();
}

/** @type {(sources: EventTarget[], signal: AbortSignal) => View["live"]} */
const liveParts = (sources, signal) => async (draw, control) => {
  const part = h("div", { class: "live" }, await draw());
  // Compared with what was drawn, not with the page, where a worker may have opened a fold.
  let drawn = part.cloneNode(true);
  let queue = Promise.resolve();
  let isQueued = false;
  async function redraw() {
    isQueued = false;
    if (signal.aborted) return;
    const next = h("div", { class: "live" }, await draw());
    if (next.isEqualNode(drawn)) return;
    drawn = next.cloneNode(true);
    fill(part, [...next.childNodes]);
  }
  function schedule() {
    if (!isQueued) queue = queue.then(redraw).catch(reportError);
    isQueued = true;
  }
  for (const source of sources) source.addEventListener("change", schedule, { signal });
  control?.addEventListener("input", schedule);
  schedule(); // Something may have changed during the first drawing.
  return part;
};

/** @param {Pick<View, "store" | "sync" | "unlocked">} session */
export function startRouter(session) {
  const { store, sync } = session;
  let leaving = new AbortController();
  let shownOn = "";
  const route = () => location.hash.split("/").slice(1);

  async function navigate() {
    leaving.abort();
    leaving = new AbortController();
    shownOn = footing(store, route());
    useTimeZone(currentStudy(store)?.time_zone);
    const { signal } = leaving;
    const view = { ...session, signal, live: liveParts([store, sync, updates], signal) };
    const [screen, trail] = await Promise.all([screenFor(view, route()), syncStatus(view)]);
    const lead = h(
      "a",
      { href: "#/settings", class: "corner", "aria-label": t("Menu") },
      icon("menu"),
    );
    if (!signal.aborted) show(screen, { lead, trail });
  }

  addEventListener("hashchange", navigate);
  store.addEventListener("change", () => footing(store, route()) === shownOn || navigate());
  void navigate();
}
