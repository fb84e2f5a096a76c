// Reads { definition, job, cases } as JSON and writes the phone's answer to each case.
import process from "node:process";
import { json } from "node:stream/consumers";

import * as rules from "../../../client/static/app/rules/index.js";

const { definition, job, cases } = await json(process.stdin);
const score = (inputs) => rules.scoreQuestionnaire(definition, inputs);

const JOBS = {
  clean: (answers) => rules.clean(definition, answers),
  values: (answers) => score(rules.clean(definition, answers).inputs).values,
  defaults: ([inputs, study]) => rules.withStudyDefaults(definition, inputs, study),
  // An entry with no result is a questionnaire, which the phone scores itself.
  visit: ({ entries, thresholds }) => {
    const scored = entries.map(({ inputs, result }) => ({
      inputs,
      result: result ?? score(inputs),
    }));
    const results = scored.map(({ result }) => result);
    return { results, assessment: rules.assess(definition, scored, thresholds) };
  },
};

process.stdout.write(JSON.stringify(cases.map(JOBS[job])));
