/** Picking the study to work in, and asking to join one. */
import { N_, t } from "../i18n.js";
import { requestAs } from "../sync/api.js";
import { choiceField, needed, showErrors, textField, valuesOf } from "../ui/controls.js";
import { button, fill, form, go, h, notice, submit } from "../ui/dom.js";
import { PROBLEMS, failureText } from "../ui/words.js";

/** @import { Store } from "../store/store.js" */
/** @import { Screen, Study, View } from "../types.js" */

/** @type {Record<Study["role"], string>} */
export const ROLES = {
  health_worker: N_("Health worker"),
  clinician: N_("Clinician"),
  admin: N_("Admin"),
  patient: N_("Patient"),
};

/**
 * The one picked, or the only one.
 * @param {Store} store
 */
export function currentStudy(store) {
  const all = store.all("studies");
  return all.length === 1 ? all[0] : store.get("studies", store.get("settings", "study"));
}

/** @param {View} view */
function choices({ store, sync }) {
  const studies = store.all("studies");
  const buttons = studies.map(({ id, name, role }) => {
    const pick = () => store.set("study", id).then(() => go(""));
    return button([h("span", {}, name), h("small", {}, t(ROLES[role]))], pick, "worker");
  });
  const isReady = store.get("settings", "synced_ms") && !sync.running;
  return [
    sync.trouble && notice("warning", t(PROBLEMS[sync.trouble])),
    !sync.trouble && !store.get("settings", "synced_ms") && notice("", t("Getting your studies…")),
    isReady &&
      !studies.length &&
      notice("", t("You are in no study yet. Ask its admin for the join code.")),
    h(
      "div",
      { class: "stack" },
      buttons,
      !studies.length && button(t("Check again"), () => sync.now()),
    ),
  ];
}

/** @param {View} view */
function joinForm({ store }) {
  const answer = h("div", { role: "status" });
  const options = [ROLES.health_worker, ROLES.clinician].map((label, i) => [
    Object.keys(ROLES)[i],
    t(label),
  ]);
  const element = form(
    async () => {
      const given = valuesOf(element);
      if (!showErrors(element, { join_code: needed(given.join_code) })) return;
      const reply = await requestAs(store, "users/join_requests/", given);
      if (reply.verdict !== "accepted") return fill(answer, notice("problem", failureText(reply)));
      const study = reply.body.study_name;
      fill(
        answer,
        notice(
          "success",
          t("You have asked to join {study}. Its admin must now approve.", { study }),
        ),
      );
    },
    textField(t("Join code"), { name: "join_code", autocapitalize: "characters" }),
    choiceField(t("Your role"), { name: "role", options, chosen: ["health_worker"] }),
    answer,
    h("div", { class: "stack" }, submit(t("Ask to join"))),
  );
  return h("details", { class: "card" }, h("summary", {}, t("Join a study")), element);
}

/** @type {(view: View) => Promise<Screen>} */
export async function studiesScreen(view) {
  const back = location.hash === "#/studies" ? "settings" : undefined;
  return {
    title: t("Choose a study"),
    back,
    body: [await view.live(() => choices(view)), joinForm(view)],
  };
}
