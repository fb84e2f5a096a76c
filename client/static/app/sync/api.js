/** Requests to the public API, and the one function that names what came of each. */

/** @import { Verdict } from "../types.js" */
/** @import { Store } from "../store/store.js" */
/**
 * @typedef {object} Reply
 * @property {Verdict} verdict
 * @property {any} [body]
 * @property {{ code: string, message: string, fields: Record<string, string[]> }} [error]
 * @property {number} [retry_after_s]
 * @property {number} [server_ms]
 */

const PATIENCE_MS = 90_000;
/** An upload is given as long as it would take on a poor 2G link. */
const SLOWEST_BYTES_PER_MS = 2;
/** @type {Record<string, Verdict>} */
const NAMED_ERRORS = {
  not_signed_in: "signed_out",
  not_found: "not_found",
  edit_conflict: "conflict",
  erased: "erased",
  consent_withdrawn: "consent_withdrawn",
};

/**
 * Only the API's own JSON accepts or refuses: a hotspot's sign-in page may answer anything.
 * @type {(status: number, body: any) => Verdict}
 */
export function verdictOf(status, body) {
  if (status === 429 || status === 503) return "busy";
  if (status >= 500) return "server_error";
  if (status === 204 || (status < 300 && body)) return "accepted";
  if (body?.error?.code) return NAMED_ERRORS[body.error.code] ?? "refused";
  return status === 413 ? "refused" : "offline";
}

/**
 * A POST if there is a body, and otherwise a GET. It never throws. A Blob is JSON, perhaps gzipped.
 * @param {string} path Under /apis/.
 * @param {{ token?: string, body?: object | FormData }} [options]
 * @returns {Promise<Reply>}
 */
export async function request(path, { token, body } = {}) {
  const headers = new Headers(token ? { Authorization: `Token ${token}` } : {});
  const isForm = body instanceof FormData;
  if (body && !isForm) headers.set("Content-Type", "application/json");
  const isBlob = body instanceof Blob;
  if (isBlob && body.type === "application/gzip") headers.set("Content-Encoding", "gzip");
  const file = isForm ? body.get("file") : body;
  const uploadMs = file instanceof Blob ? Math.round(file.size / SLOWEST_BYTES_PER_MS) : 0;
  const response = await fetch(`/apis/${path}`, {
    method: body ? "POST" : "GET",
    headers,
    body: isForm || isBlob ? body : JSON.stringify(body),
    credentials: "omit",
    redirect: "error",
    signal: AbortSignal.timeout(PATIENCE_MS + uploadMs),
  }).catch(() => null);
  if (!response) return { verdict: "offline" };
  const answer = await response.json().catch(() => null);
  return {
    verdict: verdictOf(response.status, answer),
    body: answer,
    error: answer?.error,
    retry_after_s: Number(response.headers.get("Retry-After")) || 0,
    server_ms: Date.parse(response.headers.get("Date") ?? "") || undefined,
  };
}

/** @type {(store: Store, path: string, body?: object | FormData) => Promise<Reply>} */
export function requestAs(store, path, body) {
  return request(path, { token: store.get("settings", "token"), body });
}

/** Ends a round of sync. */
export class Interrupted extends Error {
  /** @param {Reply} reply */
  constructor(reply) {
    super(reply.verdict);
    this.reply = reply;
  }
}

/**
 * The body of a reply that a round cannot go on without.
 * @param {Reply} reply
 */
export function required(reply) {
  if (reply.verdict !== "accepted") throw new Interrupted(reply);
  return reply.body;
}

/**
 * Every row of a paged list.
 * @type {(store: Store, path: string) => Promise<{ rows: any[], server_ms?: number }>}
 */
export async function listAll(store, path) {
  const reply = await requestAs(store, path);
  const { results, next } = required(reply);
  const rest = next ? (await listAll(store, path.split("?")[0] + new URL(next).search)).rows : [];
  return { rows: [...results, ...rest], server_ms: reply.server_ms };
}
