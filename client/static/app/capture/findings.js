/** What trying a phone showed, in plain words. Nothing here is about a person, not even a rate. */
import { sentence, sizeText, t } from "../i18n.js";
import { phoneModel } from "../records/device.js";
import { worksOffline } from "../updates.js";
import { isWellExposed } from "./exposure.js";
import { probeRoutes } from "./probe-port.js";

/** @import { FingerWatch } from "./finger-watch.js" */
/** @import { Judged } from "./take.js" */
/** @typedef {"works" | "limited" | "fails" | "untried"} Level */
/** @typedef {{ part: string, level: Level, text: string }} Finding */

/** Room for some weeks of unsent work, and a few videos. */
const ENOUGH_BYTES = 200 * 1024 * 1024;
/** A camera below this share of the rate that it was set to is losing frames. */
const FULL_RATE_SHARE = 0.8;

/** @type {(part: string) => (level: Level, text: string) => Finding} */
const about = (part) => (level, text) => ({ part, level, text });

/** @type {(watch: FingerWatch, slowestHz: number) => Finding} */
export function frameRateFinding({ camera }, slowestHz) {
  const found = about(t("Frame rate"));
  const rateHz = camera?.rateHz ?? 0;
  const rate = Math.round(rateHz);
  if (!rateHz || rateHz < slowestHz)
    return found("fails", t("{rate} frames a second is too slow for a pulse.", { rate }));
  return rateHz < FULL_RATE_SHARE * (camera?.settings().frameRate ?? 0)
    ? found("limited", t("Only {rate} frames a second. More light may help.", { rate }))
    : found("works", t("{rate} frames a second.", { rate }));
}

/** @type {(watch: FingerWatch) => Finding} */
export function exposureFinding({ frame, isExposureHeld }) {
  const found = about(t("Exposure"));
  if (!frame) return found("untried", t("No finger was seen."));
  if (!isExposureHeld)
    return found("limited", t("The brightness cannot be held steady. Expect more retakes."));
  return isWellExposed(frame)
    ? found("works", t("The brightness is held steady."))
    : found("limited", t("The picture is too dim or too bright. Expect more retakes."));
}

/** @type {(judged: Judged | null) => Finding} */
export function pulseFinding(judged) {
  const found = about(t("Pulse"));
  if (!judged) return found("untried", t("The check was stopped before 30 seconds of pulse."));
  const { verdict, results } = judged;
  if (verdict === "enough") return found("works", t("The rate and the rhythm could be read."));
  if (verdict === "rate_only")
    return found("limited", t("The rate could be read, but not the rhythm."));
  return results[0]?.reason
    ? found("fails", sentence(results[0].reason))
    : found("limited", t("This phone cannot judge a pulse yet. Sync it, then check again."));
}

/** @returns {Promise<Finding>} */
export async function storageFinding() {
  const found = about(t("Storage"));
  const { quota, usage = 0 } = (await navigator.storage?.estimate?.()) ?? {};
  if (quota !== undefined && quota - usage < ENOUGH_BYTES) {
    const size = sizeText(Math.max(quota - usage, 0));
    return found("fails", t("Only {size} is free. Free some space on the phone.", { size }));
  }
  return (await navigator.storage?.persist?.())
    ? found("works", t("The browser has promised to keep this app's data."))
    : found(
        "limited",
        t(
          "The browser may delete this app's data if the phone fills up. Add the app to the home screen, and sync often.",
        ),
      );
}

export function offlineFinding() {
  const found = about(t("With no network"));
  return worksOffline()
    ? found("works", t("The app is ready to work with no network."))
    : found("fails", t("The app is not yet ready to work with no network."));
}

export function probesFinding() {
  const found = about(t("Probe box"));
  return probeRoutes().length
    ? found("untried", t("This browser can look for one."))
    : found("limited", t("This browser cannot use the probe box. Use Chrome, or choose a file."));
}

/**
 * For whoever must find out why a phone fails, and so not translated.
 * @type {(watch: FingerWatch) => Promise<string[]>}
 */
export async function technicalDetails({ camera, frame }) {
  const { exposureMode, exposureTime, iso, whiteBalanceMode, torch } = camera?.capabilities ?? {};
  const offered = { exposureMode, exposureTime, iso, whiteBalanceMode, torch };
  const settings = camera?.settings() ?? {};
  return [
    `Model: ${await phoneModel()}`,
    `Browser: ${navigator.userAgent}`,
    `Camera offers: ${JSON.stringify(offered)}`,
    `Camera settings: ${JSON.stringify(settings)}`,
    `Red, green, blue: ${frame?.means.map(Math.round).join(", ") ?? "-"}`,
  ];
}
