/** Runs the phone's pulse code. Reads the definitions, then one call a line, and answers each. */
import { createInterface } from "node:readline";

import * as pulse from "../../client/static/app/pulse/index.js";

let definitions;
for await (const line of createInterface({ input: process.stdin })) {
  if (!definitions) {
    definitions = JSON.parse(line);
    continue;
  }
  const [name, ...given] = JSON.parse(line);
  console.log(JSON.stringify(pulse[name](definitions, ...given)));
}
