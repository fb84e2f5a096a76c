/** The method's thresholds and sentences, which `screening/ppg/offline.py` sends by name. */

/** @type {Record<string, any>} */
let current = {};

/**
 * Reading a name that the server did not send throws, since `undefined` would give a wrong result.
 * @type {Record<string, any>}
 */
export const C = new Proxy(current, {
  get(_, name) {
    if (name in current) return current[String(name)];
    throw new Error(`The definitions lack the pulse constant ${String(name)}`);
  },
});

/** @param {Record<string, any>} constants */
export function useConstants(constants) {
  current = constants;
}
