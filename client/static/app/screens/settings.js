/** Language, study, storage, and leaving the phone. */
import { config } from "../config.js";
import { sizeText, t } from "../i18n.js";
import { lock } from "../session.js";
import { removeAccount } from "../store/accounts.js";
import { requestAs } from "../sync/api.js";
import { KEPT_DAYS, freeSpace, freeable, isUnsent } from "../sync/outbox.js";
import { actions, button, card, confirmed, h, link, notice, redraw } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { languagePicker } from "../ui/languages.js";
import { worksOffline } from "../updates.js";
import { ROLES, currentStudy } from "./studies.js";

/** @import { Screen, View } from "../types.js" */

/** @param {View} view */
async function storage({ store }) {
  const isKept = await navigator.storage?.persisted?.();
  const bytes = freeable(store).reduce((sum, { file }) => sum + (file?.size ?? 0), 0);
  async function free() {
    const why = t(
      "The server has them. The phone keeps them for {days} days only in case the server loses them.",
      { days: KEPT_DAYS },
    );
    if (await confirmed(t("Remove uploaded recordings?"), why, t("Remove"))) await freeSpace(store);
  }
  return card(
    t("Storage"),
    h(
      "p",
      {},
      worksOffline()
        ? t("The app is ready to work with no network.")
        : t("The app is not yet ready to work with no network."),
    ),
    isKept
      ? notice("success", t("The browser has promised to keep this app's data."))
      : notice(
          "warning",
          t(
            "The browser may delete this app's data if the phone fills up. Add the app to the home screen, and sync often.",
          ),
        ),
    h("p", {}, t("Unsent items: {count}.", { count: store.all("outbox").filter(isUnsent).length })),
    h("p", {}, t("Uploaded recordings on this phone: {size}.", { size: sizeText(bytes) })),
    bytes > 0 && h("div", { class: "stack" }, button(t("Free this space"), free)),
  );
}

/** @param {View} view */
async function signOut({ store, unlocked: { account } }) {
  const count = store.all("outbox").filter(isUnsent).length + store.all("drafts").length;
  const warning = count
    ? t("Unsent items: {count}. They will be lost for ever.", { count })
    : t("Everything has been sent.");
  const name = account.user.name || account.user.username;
  if (!(await confirmed(t("Remove {name} from this phone?", { name }), warning, t("Remove"))))
    return;
  await requestAs(store, "auth/logout/", {});
  await removeAccount(account.id);
  lock();
}

/** @type {(view: View) => Promise<Screen>} */
export async function settingsScreen(view) {
  const { user } = view.unlocked.account;
  const study = currentStudy(view.store);
  const body = [
    card(
      user.name || user.username,
      study && h("p", { class: "muted" }, `${t(ROLES[study.role])} · ${study.name}`),
      h("div", { class: "stack" }, link(t("Choose a study"), "studies")),
    ),
    card("", languagePicker(redraw)),
    h("div", { class: "stack" }, link(t("Check this phone"), "check")),
    await view.live(() => storage(view)),
    h(
      "div",
      { class: "stack" },
      button(t("Remove from this phone"), () => signOut(view), "danger"),
    ),
    h("p", { class: "empty" }, t("Version {version}", { version: config.version })),
    actions(button([icon("lock"), t("Lock, or change person")], lock, "primary")),
  ];
  return { title: t("Menu"), back: "", body };
}
