/** Start: unlock a worker's store, then show their screens until it locks again. */
import { t, useLanguage } from "./i18n.js";
import { upgradeStore } from "./records/upgrade.js";
import { startRouter } from "./router.js";
import { unlock } from "./screens/unlock.js";
import { lockWhenIdle } from "./session.js";
import { deleteOrphans } from "./store/recordings.js";
import { Store } from "./store/store.js";
import { Sync } from "./sync/engine.js";
import { keepUrgentCount } from "./sync/urgent.js";
import { notice } from "./ui/dom.js";
import { show, showFailure } from "./ui/frame.js";
import { keepForOffline } from "./updates.js";

async function start() {
  await useLanguage();
  if (!isSecureContext) {
    const text = t("This app needs an address that starts with https. Ask your admin for it.");
    return show({ title: t("Heart screening"), body: notice("problem", text) });
  }
  void keepForOffline();
  const { account, secret, grant } = await unlock();
  const store = await Store.open(account.id, secret);
  store.addEventListener("taken", () => location.reload());
  if (grant) await store.set("token", grant.token);
  await deleteOrphans(store).catch(console.warn);
  await upgradeStore(store).catch(showFailure);
  keepUrgentCount(store);
  void navigator.storage?.persist?.();
  const sync = new Sync(store);
  sync.start();
  lockWhenIdle(sync);
  startRouter({ store, sync, unlocked: { account, secret } });
}

addEventListener("error", ({ error }) => error && showFailure(error));
addEventListener("unhandledrejection", ({ reason }) => showFailure(reason));
// The phone's camera app may open a pairing link in a tab that already shows the app.
addEventListener("hashchange", () => location.hash.startsWith("#pair=") && location.reload());
await start();
