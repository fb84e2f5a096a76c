/**
 * The questionnaire's checks, scores and outcome, offline. Every figure and sentence comes from
 * the server's definition, and tests hold these modules to the Python that they mirror.
 */
export { check, clean, withStudyDefaults } from "./answers.js";
export { assess } from "./outcome.js";
export { carriedHistory } from "./pooling.js";
export { scoreQuestionnaire } from "./scores.js";
export { assessVisit } from "./visit.js";
