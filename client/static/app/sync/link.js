/** Requests that suit the link: compressed, and about as large as it carries in a few seconds. */
import { requestAs } from "./api.js";

/** @import { Store } from "../store/store.js" */
/** @import { Reply } from "./api.js" */

/** Long enough that the round trip counts for little, and short enough to fit between two cuts. */
const REQUEST_MS = 8000;
/** The least is the smallest part of a file that the server takes. */
const [LEAST_BYTES, FIRST_BYTES, MOST_BYTES] = [8 * 1024, 16 * 1024, 256 * 1024];
const FASTEST_GROWTH = 4;
/** Columns of numbers compress to about a third. */
const TEXT_SHRINKS = 3;

/** What the next request should take on the wire. */
export let budgetBytes = FIRST_BYTES;

const canCompress = () => "CompressionStream" in globalThis;

/**
 * About how many bytes of this file go in one byte on the wire.
 * @param {{ name: string }} file
 */
export const shrinkage = ({ name }) =>
  canCompress() && /\.(csv|tsv|txt)$/i.test(name) ? TEXT_SHRINKS : 1;

/**
 * The very same bytes, as text if they are text, since base64 compresses badly.
 * @type {(bytes: ArrayBuffer) => { text: string } | { base64: string }}
 */
export function contentOf(bytes) {
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  // The decoder puts U+FFFD for what is not UTF-8.
  if (!/[^\t\r\n -\ufffc]/.test(text)) return { text };
  return { base64: btoa(Array.from(new Uint8Array(bytes), (b) => String.fromCharCode(b)).join("")) };
}

/** @type {(value: object) => Promise<Blob>} */
async function packed(value) {
  const plain = new Blob([JSON.stringify(value)], { type: "application/json" });
  if (!canCompress()) return plain;
  const stream = plain.stream().pipeThrough(new CompressionStream("gzip"));
  return new Blob([await new Response(stream).arrayBuffer()], { type: "application/gzip" });
}

/** @type {(reply: Reply, bytes: number, tookMs: number) => number} */
function nextBudget({ verdict }, bytes, tookMs) {
  if (verdict === "offline") return Math.min(budgetBytes / 2, FIRST_BYTES);
  if (verdict !== "accepted") return budgetBytes;
  const carried = bytes * Math.min(REQUEST_MS / tookMs, FASTEST_GROWTH);
  // A small request that was quick says nothing against a larger one.
  return tookMs > REQUEST_MS ? carried : Math.max(carried, budgetBytes);
}

/** @type {(store: Store, path: string, value: object) => Promise<Reply>} */
export async function sendPacked(store, path, value) {
  const body = await packed(value);
  const startMs = performance.now();
  const reply = await requestAs(store, path, body);
  const bytes = nextBudget(reply, body.size, performance.now() - startMs);
  budgetBytes = Math.round(Math.min(Math.max(bytes, LEAST_BYTES), MOST_BYTES));
  return reply;
}
