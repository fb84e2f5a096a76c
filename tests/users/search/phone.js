/** For each case, whether the phone's search and its duplicate warning find the stored patient. */
import { text } from "node:stream/consumers";

const { app, cases } = JSON.parse(await text(process.stdin));
const { search, likelyDuplicates } = await import(`${app}/records/search.js`);

const answers = cases.map(({ stored, typed, words }) => ({
  search: search([stored], words).length > 0,
  duplicate: likelyDuplicates([stored], typed).length > 0,
}));
process.stdout.write(JSON.stringify(answers));
