/** Getting a token, with a password or the admin's QR code. */
import { t } from "../i18n.js";
import { phoneModel } from "../records/device.js";
import { rememberPassword } from "../store/accounts.js";
import { request } from "../sync/api.js";
import { needed, showErrors, textField, valuesOf } from "../ui/controls.js";
import { button, card, fill, form, go, h, notice, submit } from "../ui/dom.js";
import { failureText } from "../ui/words.js";

/** @import { Reply } from "../sync/api.js" */
/** @import { Grant, Screen, View } from "../types.js" */
/** @typedef {(grant: Grant, password?: string) => Promise<string | void>} Granted May give an objection. */

const SCAN_EVERY_MS = 200;

/** @param {string} text An address that ends `#pair=CODE`. */
export const pairingCode = (text) => text.match(/#pair=([\w-]+)$/)?.[1];

/** @param {string} code */
export async function pair(code) {
  return request("auth/pair/", { body: { code, device_name: await phoneModel() } });
}

/** @type {(username: string, password: string) => Promise<Reply>} */
export async function logIn(username, password) {
  return request("auth/login/", { body: { username, password, device_name: await phoneModel() } });
}

/**
 * The first pairing code that the camera sees, or nothing once `video` has left the page.
 * @param {HTMLVideoElement} video
 */
async function scan(video) {
  const detector = new /** @type {any} */ (globalThis).BarcodeDetector({ formats: ["qr_code"] });
  const stream = await navigator.mediaDevices.getUserMedia({
    video: { facingMode: "environment" },
  });
  try {
    video.srcObject = stream;
    await video.play();
    while (video.isConnected) {
      /** @type {{ rawValue: string }[]} */
      const seen = await detector.detect(video);
      const code = seen.map(({ rawValue }) => pairingCode(rawValue)).find(Boolean);
      if (code) return code;
      await new Promise((resolve) => setTimeout(resolve, SCAN_EVERY_MS));
    }
  } finally {
    for (const track of stream.getTracks()) track.stop();
  }
}

/** @type {(granted: Granted, username?: string) => HTMLElement} */
export function signInForm(granted, username) {
  const [problem, viewfinder] = [h("div", { role: "alert" }), h("div")];
  const otherWay = t("You can also scan the admin's QR code with the phone's camera app.");
  /** @type {(reply: Reply, password?: string) => Promise<void>} */
  async function answered(reply, password) {
    const objection =
      reply.verdict === "accepted" ? await granted(reply.body, password) : failureText(reply);
    fill(problem, objection ? notice("problem", objection) : null);
  }
  async function scanned() {
    const video = h("video", {
      class: "viewfinder",
      playsinline: true,
      "aria-label": t("Scan a QR code"),
    });
    fill(viewfinder, video);
    const code = await scan(video).catch(() => fill(problem, notice("warning", otherWay)));
    fill(viewfinder);
    if (code) await answered(await pair(code));
  }
  const element = form(
    async () => {
      const given = valuesOf(element);
      if (
        !showErrors(element, { username: needed(given.username), password: needed(given.password) })
      )
        return;
      await answered(await logIn(given.username.trim(), given.password), given.password);
    },
    card(
      t("Sign in"),
      textField(t("User name"), { name: "username", value: username, autocapitalize: "none" }),
      textField(t("Password"), { name: "password", type: "password" }),
      problem,
      h(
        "div",
        { class: "stack" },
        submit(t("Sign in")),
        "BarcodeDetector" in globalThis
          ? button(t("Scan a QR code"), scanned)
          : h("small", {}, otherWay),
      ),
      viewfinder,
    ),
  );
  return element;
}

/** @type {(view: View) => Screen} */
export function signInAgainScreen({ store, sync, unlocked }) {
  const { user } = unlocked.account;
  /** @type {Granted} */
  async function granted(grant, password) {
    // One worker's unsent work must never go up under another's name.
    if (grant.user.id !== user.id) {
      await request("auth/logout/", { token: grant.token, body: {} });
      return t("This is someone else's sign-in. Lock the app first, then add them.");
    }
    await store.set("token", grant.token);
    if (password) await rememberPassword(unlocked, password);
    void sync.now();
    go("outbox");
  }
  return { title: t("Sign in again"), back: "outbox", body: signInForm(granted, user.username) };
}
