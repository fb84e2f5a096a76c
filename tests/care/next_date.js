/** The phone's next date for each patient's facts on standard input. */
import { json } from "node:stream/consumers";
import { nextDate } from "../../client/static/app/care/next-date.js";

console.log(JSON.stringify((await json(process.stdin)).map(nextDate)));
