/** Plays recordings through the phone app's capture code: JSON in, and JSON out. */
import { readFileSync } from "node:fs";
import { coverOf } from "../../client/static/app/capture/fingertip.js";
import { Take } from "../../client/static/app/capture/take.js";

function play({ times, channels }) {
  const names = Object.keys(channels);
  const take = new Take(names, 1);
  const rates = [];
  let [startS, pulses, covered] = [null, null, 0];
  times.forEach((timeS, i) => {
    const means = names.map((name) => channels[name][i]);
    // The data sets hold colour means only, so the test of evenness is not tried here.
    covered += coverOf({ means, unevenness: 0 }) === "covered";
    take.add(timeS, means);
    if (take.isRecording) startS ??= timeS;
    if (take.pulses !== pulses && take.isSteady) rates.push(take.best.bpm);
    pulses = take.pulses;
  });
  const isGood = take.isRecording && take.isGood;
  return { start_s: startS, is_good: isGood, rates, covered: covered / times.length };
}

console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(play)));
