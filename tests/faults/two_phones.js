/**
 * Plays random visits on two phones, with the app's own records, store and sync, against a real
 * server. It reads its settings from standard input, and prints what each phone says of each visit.
 */
import "fake-indexeddb/auto";
import { readFileSync } from "node:fs";

const given = JSON.parse(readFileSync(0, "utf8"));
globalThis.document = { getElementById: () => null };
globalThis.navigator ??= { userAgent: "(Node)" };
const realFetch = fetch;
globalThis.fetch = (path, options) => realFetch(given.url + path, options);

const app = (name) => import(`../../client/static/app/${name}.js`);
const { analysePulse } = await app("pulse/index");
const { assessHere, historyOf, standing, visitsOf } = await app("records/history");
const { todaysVisit } = await app("records/todays-visit");
const { factsOf } = await app("records/patients");
const { openReferrals } = await app("records/referrals");
const { keepMeasurement } = await app("records/visits");
const { Store } = await app("store/store");
const { useTimeZone } = await app("sync/clock");
const { changed } = await app("sync/outbox");
const { pull } = await app("sync/pull");
const { push } = await app("sync/push");
const { refreshDefinitions, refreshStudies } = await app("sync/studies");

let state = given.seed;
/** Lehmer's generator: the same seed plays the same visits. */
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
const pick = (list) => list[Math.floor(random() * list.length)];

/** Most answers of a well patient are among the first, harmless ones. */
let isWell = false;
const answerAmong = (list, harmless) =>
  pick(isWell && random() < 0.9 ? list.slice(0, harmless) : list);

const PRESSURES = [
  [112, 70],
  [120, 80],
  [126, 80],
  [84, 55],
  [134, 86],
  [150, 96],
  [162, 100],
  [185, 112],
  [210, 80],
];
const reading = (upper, lower) => () => {
  const [high, low] = answerAmong(PRESSURES, 3);
  return { [upper]: high, [lower]: low };
};
/** What a worker may answer at each step, by one name that the step always holds. */
const ANSWERS = {
  systolic_mmhg: reading("systolic_mmhg", "diastolic_mmhg"),
  systolic_2_mmhg: reading("systolic_2_mmhg", "diastolic_2_mmhg"),
  symptoms: () => ({
    symptoms: answerAmong([[], [], ["vomiting"], ["severe_headache"], ["chest_pain"]], 1),
  }),
  weight_kg: () => ({
    weight_kg: answerAmong([55, 62, 90], 2),
    height_cm: 160,
    smoker: answerAmong([false, true], 1),
    ...answerAmong(
      [{ diabetes: false }, {}, { diabetes: true }, { bp_medication: true }, { pregnant: true }],
      1,
    ),
  }),
  random_glucose_mmol_l: () => ({ random_glucose_mmol_l: answerAmong([6, 3.4, 12, 19], 1) }),
};

async function newPhone(token) {
  const store = await Store.open(crypto.randomUUID(), crypto.getRandomValues(new Uint8Array(32)));
  await store.set("token", token);
  await refreshStudies(store);
  await refreshDefinitions(store, given.study, true);
  await pull(store, given.study);
  useTimeZone(store.get("studies", given.study).time_zone);
  return store;
}

const viewOf = (store, patient) => ({ ...factsOf(store, patient), sync: { soon() {} } });

function answer(view) {
  const name = pick(["systolic_mmhg", ...Object.keys(ANSWERS)]);
  return keepMeasurement(view, "questionnaire", { data: ANSWERS[name]() });
}

async function correct(view) {
  const visit = await todaysVisit(view, await historyOf(view.store, view.patient.id));
  const replaces = pick(standing(visit.taken).filter(({ kind }) => kind === "questionnaire"));
  if (!replaces) return answer(view);
  const name = Object.keys(ANSWERS).find((key) => key in replaces.data);
  const data = name && random() < 0.85 ? ANSWERS[name]() : {};
  return keepMeasurement(view, "questionnaire", { data, replaces });
}

function record(view) {
  const text = answerAmong(given.takes, 2);
  const rows = text.trim().split("\n").slice(1);
  const [time_s, red, green, blue] = [0, 1, 2, 3].map((i) => rows.map((row) => +row.split(",")[i]));
  const result = analysePulse(view.definitions, { time_s, red, green, blue });
  return keepMeasurement(view, "pwa", { data: {}, file: new File([text], "pulse.csv"), result });
}

/** Send all that is unsent, in a random order: a request can be held up on its way. */
async function sendShuffled(store) {
  const unsent = () => store.all("outbox").filter((item) => item.state === "unsent");
  const held = unsent().map((item) => [random(), item]);
  await store.write(() => held.map(([, item]) => changed(item, { needs: [item.id] })));
  for (const [, item] of held.sort(([a], [b]) => a - b)) {
    await store.write(() => [changed(item)]);
    await push(store);
  }
}

async function sync(store) {
  await (random() < 0.7 ? sendShuffled(store) : push(store));
  await pull(store, given.study);
}

/** The phone's own working, never the outcome that it pulled. */
async function said(store, patient) {
  const history = await historyOf(store, patient);
  return {
    visits: visitsOf(history).map((visit) => ({
      id: visit.id,
      assessment: assessHere(viewOf(store, patient), history, visit),
    })),
    referred: openReferrals(store, given.study).some((open) => open.patient === patient),
  };
}

const phones = [await newPhone(given.tokens[0]), await newPhone(given.tokens[1])];
const played = [];
for (const patient of given.patients) {
  isWell = random() < 0.5;
  const [last, other] = random() < 0.5 ? phones : [...phones].reverse();
  for (let steps = 2 + random() * 7; steps > 0; steps--) {
    const store = pick([last, last, other]);
    await pick([answer, answer, answer, correct, correct, record])(viewOf(store, patient));
    if (random() < 0.25) await sync(pick(phones));
  }
  // One phone hears of all the other's work, and gives its outcome before it sends its own.
  await sync(other);
  do await pull(last, given.study);
  while (await isAnalysing(last, patient));
  played.push({ patient, offline: await said(last, patient) });
  await sync(last);
}
for (const each of played) {
  each.synced = [];
  for (const store of phones) {
    do await pull(store, given.study);
    while (await isAnalysing(store, each.patient));
    each.synced.push(await said(store, each.patient));
  }
}

async function isAnalysing(store, patient) {
  const { measurements, analyses } = await historyOf(store, patient);
  const isBusy =
    standing(measurements).some(({ stage }) => stage === "uploaded") ||
    analyses.some(({ status }) => status === "pending");
  if (isBusy) await new Promise((resolve) => setTimeout(resolve, 50));
  return isBusy;
}

// Each open store listens for other tabs, and would keep the process alive.
process.stdout.write(JSON.stringify(played), () => process.exit());
