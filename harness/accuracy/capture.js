/**
 * Plays recordings through the phone app's take, a sample at a time. The first line of input holds
 * the definitions, and each later one a recording. Each line of output says how its take ended.
 */
import { createInterface } from "node:readline";
import { coverOf } from "../../client/static/app/capture/fingertip.js";
import { FINGERTIP } from "../../client/static/app/capture/sensors.js";
import { Take, toCsv } from "../../client/static/app/capture/take.js";
import { analysePulse } from "../../client/static/app/pulse/index.js";

async function play(definitions, { time_s: times, red, green, blue }) {
  const analyse = async (samples) => analysePulse(definitions, samples);
  const take = new Take(FINGERTIP, { analyse });
  const frames = times.map((_, i) => [red[i], green[i], blue[i]]);
  for (let i = 0; i < times.length && !take.ended; i++) {
    take.add(times[i], frames[i]);
    await take.judging;
  }
  // The data sets hold colour means only, so the test of evenness is not tried here.
  const covered = frames.filter((means) => coverOf({ means, unevenness: 0 }) === "covered");
  const { columns, results, verdict } = take.ended ?? {};
  return {
    covered: covered.length / frames.length,
    recorded_s: take.recordedS,
    verdict: verdict ?? null,
    result: results?.[0] ?? null,
    csv: columns ? toCsv(columns) : null,
  };
}

let definitions;
for await (const line of createInterface({ input: process.stdin })) {
  if (definitions) console.log(JSON.stringify(await play(definitions, JSON.parse(line))));
  else definitions = JSON.parse(line);
}
