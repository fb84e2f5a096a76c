/** Telling whoever holds the phone that another worker's urgent case has not been sent. */
import { t } from "../i18n.js";
import { accounts } from "../store/accounts.js";
import { urgentIn } from "../store/store.js";
import { h, notice } from "../ui/dom.js";

/** @import { Child } from "../types.js" */

/**
 * One notice for each locked store that holds any.
 * @param {string} [unlockedId] The store that is open, and sends its own.
 * @returns {Promise<Child[]>}
 */
export async function urgentWaiting(unlockedId) {
  const locked = (await accounts()).filter(({ id }) => id !== unlockedId);
  const notices = locked.map(async ({ id, user }) => {
    // One store that cannot be read must not keep everyone out.
    const count = await urgentIn(id).catch(() => 0);
    const words = { count, name: user.name || user.username };
    if (!count) return null;
    const advice = t(
      "The clinic may not know. {name} must unlock this app where there is a network. If they are not here, call them now.",
      words,
    );
    const heading = t("Urgent cases of {name} not sent: {count}", words);
    return notice("problem", h("p", {}, h("b", {}, heading)), h("p", {}, advice));
  });
  return Promise.all(notices);
}
