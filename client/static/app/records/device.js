/** What phone this is, for the list of devices and for retake rates by model. */

/** @returns {Promise<string>} */
export async function phoneModel() {
  const hints = /** @type {any} */ (navigator).userAgentData;
  const { model, platform } = (await hints?.getHighEntropyValues(["model"]).catch(() => {})) ?? {};
  return model || platform || navigator.userAgent.match(/\((\w+)/)?.[1] || "";
}
