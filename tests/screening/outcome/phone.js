// Reads { app, definition, job, cases } as JSON and writes the phone's answer to each case.
import process from "node:process";
import { json } from "node:stream/consumers";

const { app, definition, job, cases } = await json(process.stdin);
const rules = await import(`${app}/rules/index.js`);
const score = (inputs) => rules.scoreQuestionnaire(definition, inputs);

const JOBS = {
  clean: (answers) => rules.clean(definition, answers),
  values: (answers) => score(rules.clean(definition, answers).inputs).values,
  defaults: ([inputs, study]) => rules.withStudyDefaults(definition, inputs, study),
  history: ([earlier, ms]) => rules.carriedHistory(definition, earlier, ms),
  whole: ({ study, ...visit }) => rules.assessVisit(definition, study, visit).assessment,
  typed(answers) {
    const { inputs } = rules.clean(definition, answers);
    return rules.assess(definition, [{ inputs, result: score(inputs) }]);
  },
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
