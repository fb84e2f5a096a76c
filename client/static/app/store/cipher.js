/** AES-GCM for rows and recordings, under a random key that a PIN or a password wraps. */

/** @typedef {Uint8Array<ArrayBuffer>} Bytes */
/** @typedef {{ iv: Bytes, data: ArrayBuffer }} Sealed */
/** @typedef {Sealed & { salt: Bytes, iterations: number }} Wrapped */

/** Makes each guess slow, yet lets a cheap phone unlock in a second or two. */
const ITERATIONS = 600_000;
const encoder = new TextEncoder();

/** @param {number} length */
const random = (length) => crypto.getRandomValues(new Uint8Array(length));

export const newSecret = () => random(32).buffer;

/** @param {ArrayBuffer} secret */
export function keyOf(secret) {
  return crypto.subtle.importKey("raw", secret, "AES-GCM", false, ["encrypt", "decrypt"]);
}

/**
 * @param {CryptoKey} key
 * @param {string} place Where it is stored. It will open nowhere else.
 * @param {BufferSource} plain
 * @returns {Promise<Sealed>}
 */
export async function seal(key, place, plain) {
  const iv = random(12);
  const method = { name: "AES-GCM", iv, additionalData: encoder.encode(place) };
  return { iv, data: await crypto.subtle.encrypt(method, key, plain) };
}

/** @type {(key: CryptoKey, place: string, sealed: Sealed) => Promise<ArrayBuffer>} */
export function unseal(key, place, { iv, data }) {
  const method = { name: "AES-GCM", iv, additionalData: encoder.encode(place) };
  return crypto.subtle.decrypt(method, key, data);
}

/** @type {(words: string, salt: Bytes, iterations: number) => Promise<CryptoKey>} */
async function stretch(words, salt, iterations) {
  const { subtle } = crypto;
  const base = await subtle.importKey("raw", encoder.encode(words), "PBKDF2", false, [
    "deriveBits",
  ]);
  const method = { name: "PBKDF2", hash: "SHA-256", salt, iterations };
  return keyOf(await subtle.deriveBits(method, base, 256));
}

/** @type {(secret: ArrayBuffer, words: string) => Promise<Wrapped>} */
export async function wrap(secret, words) {
  const salt = random(16);
  const sealed = await seal(await stretch(words, salt, ITERATIONS), "secret", secret);
  return { ...sealed, salt, iterations: ITERATIONS };
}

/**
 * The secret, or null if the words are wrong.
 * @type {(wrapped: Wrapped, words: string) => Promise<ArrayBuffer | null>}
 */
export async function unwrap(wrapped, words) {
  const key = await stretch(words, wrapped.salt, wrapped.iterations);
  return unseal(key, "secret", wrapped).catch(() => null);
}
