/**
 * Saves a day's screenings with the app's own code, then sends them over a link and prints how long
 * that took. It reads its settings from standard input.
 */
import "fake-indexeddb/auto";
import { readFileSync } from "node:fs";

const given = JSON.parse(readFileSync(0, "utf8"));
globalThis.document = { getElementById: () => null };
globalThis.navigator ??= { userAgent: "(Node)" };
const realFetch = fetch;
let [url, requests] = [given.url, 0];
globalThis.fetch = async (path, options) => {
  // Told at no cost that there is no push, the app sends one plain request for each item.
  if (given.singly && path.endsWith("push/")) {
    return Response.json({ error: { code: "not_found" } }, { status: 404 });
  }
  requests += 1;
  return realFetch(url + path, options);
};

const app = (name) => import(`../client/static/app/${name}.js`);
const { FINGERTIP } = await app("capture/sensors");
const { Take, toCsv } = await app("capture/take");
const { factsOf, register } = await app("records/patients");
const { keepMeasurement } = await app("records/visits");
const { Store } = await app("store/store");
const { push } = await app("sync/push");
const { refreshDefinitions, refreshStudies } = await app("sync/studies");

/** The file of a take that ends at 30 s, from rows of time, red, green and blue. */
async function recorded(frames) {
  const take = new Take(FINGERTIP, { analyse: async () => null });
  for (const [timeS, ...means] of frames) take.add(timeS, means);
  await take.judging;
  return new File([toCsv(take.ended.columns)], "pulse.csv");
}

const store = await Store.open(crypto.randomUUID(), crypto.getRandomValues(new Uint8Array(32)));
await store.set("token", given.token);
await refreshStudies(store);
await refreshDefinitions(store, given.study, true);
for (const { person, steps, frames } of given.screenings) {
  const patient = await register(store, store.get("studies", given.study), person);
  const view = { ...factsOf(store, patient), sync: { soon() {} } };
  for (const data of steps) await keepMeasurement(view, "questionnaire", { data });
  const device = { camera: given.camera };
  await keepMeasurement(view, "pwa", { data: {}, file: await recorded(frames), device });
}

[url, requests] = [given.link, 0];
const startMs = performance.now();
await push(store);
const seconds = (performance.now() - startMs) / 1000;
const left = store.all("outbox").filter(({ state }) => state !== "sent");
if (left.length) throw new Error(`${left.length} not sent: ${JSON.stringify(left[0].problem)}`);
console.log(JSON.stringify({ seconds, requests }));
process.exit();
