/** A patient's pressure over time, drawn above the medicines that they were on. */
import { dayText, t } from "../i18n.js";
import { standing } from "../records/history.js";
import { FIRST_READING, SECOND_READING } from "../records/path.js";
import { dayOf } from "../sync/clock.js";
import { card, svg } from "../ui/dom.js";

/** @import { History } from "../records/history.js" */
/** @import { Child } from "../types.js" */
/** @typedef {{ name: string, dose: string, start: string, end?: string }} Course */

const [WIDTH, LEFT, RIGHT, TOP, BOTTOM] = [320, 28, 318, 14, 120];
const [FIRST_ROW, ROW_HEIGHT] = [156, 34];
/** The lines below which a pressure counts as controlled. */
const CONTROLLED = [140, 90];
/** Room that a figure or a letter needs, so that labels do not run into each other. */
const [FIGURE_WIDTH, LETTER_WIDTH] = [26, 7];

/**
 * Each day's last reading, oldest first.
 * @param {History} history
 */
function dailyPressures({ measurements }) {
  /** @type {Map<string, number[]>} */
  const byDay = new Map();
  for (const { data, ms } of standing(measurements)) {
    for (const names of [FIRST_READING, SECOND_READING]) {
      const reading = names.map((name) => Number(data[name]));
      if (reading.every(Boolean)) byDay.set(dayOf(ms), reading);
    }
  }
  return [...byDay];
}

/**
 * Each stretch of time on one dose. A plan that was replaced on the same day was never followed.
 * @param {History} history
 */
function courses({ plans }) {
  /** @type {Course[]} */
  const all = [];
  const regimens = new Map(plans.map((plan) => [dayOf(Date.parse(plan.taken_at)), plan.medicines]));
  for (const [day, medicines] of regimens) {
    const running = all.filter(({ end }) => !end);
    /** @type {(a: { name: string, dose: string }) => (b: typeof a) => boolean} */
    const sameAs = (a) => (b) => a.name === b.name && a.dose === b.dose;
    for (const course of running) if (!medicines.some(sameAs(course))) course.end = day;
    for (const one of medicines) if (!running.some(sameAs(one))) all.push({ ...one, start: day });
  }
  return all;
}

/** @type {(low: number, high: number, start: number, end: number) => (value: number) => number} */
const scale = (low, high, start, end) => (value) =>
  Math.round(start + (end - start) * (high > low ? (value - low) / (high - low) : 0.5));

/** @type {(x: number, y: number, anchor: string, words: Child) => SVGElement} */
const label = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);

/** @type {(taken: Course[], x: (day: string) => number, y: number) => Child} */
function medicineRow(taken, x, y) {
  const bars = taken.map(({ dose, start, end }) => {
    const width = (end ? x(end) : RIGHT) - x(start);
    return [
      svg("rect", { x: x(start), y: y + 3, width, height: 16, rx: 3 }),
      dose.length * LETTER_WIDTH < width && label(x(start) + 3, y + 15, "start", dose),
    ];
  });
  return [label(RIGHT, y, "end", taken[0].name), bars];
}

/**
 * Nothing until there is something to compare.
 * @type {(history: History, today: string) => Child}
 */
export function pressureChart(history, today) {
  const [pressures, taken] = [dailyPressures(history), courses(history)];
  if (pressures.length + Number(taken.length > 0) < 2) return null;
  const days = [today, ...pressures.map(([day]) => day), ...taken.map(({ start }) => start)].sort();
  const across = scale(
    Date.parse(days[0]),
    Date.parse(days[days.length - 1]),
    LEFT + 12,
    RIGHT - 12,
  );
  /** @param {string} day */
  const x = (day) => across(Date.parse(day));
  const values = [...CONTROLLED, ...pressures.flatMap(([, reading]) => reading)];
  const y = scale(Math.min(...values) - 15, Math.max(...values) + 5, BOTTOM, TOP);
  const lines = [0, 1].map((part) => {
    const points = pressures.map(([day, reading]) => `${x(day)} ${y(reading[part])}`);
    const dots = points.map((point) => `M${point}h0`).join("");
    return [svg("path", { d: `M${points.join("L")}` }), svg("path", { class: "dots", d: dots })];
  });
  // Where the figures crowd, the first and the later ones are kept.
  let room = Infinity;
  const figures = [...pressures].reverse().map(([day, [high, low]]) => {
    const [[firstDay]] = pressures;
    if (x(day) > room || (day > firstDay && room < Infinity && x(day) - x(firstDay) < FIGURE_WIDTH))
      return null;
    room = x(day) - FIGURE_WIDTH;
    return [label(x(day), y(high) - 7, "middle", high), label(x(day), y(low) + 16, "middle", low)];
  });
  const names = [...new Set(taken.map(({ name }) => name.toLowerCase()))];
  const rows = names.map((name, index) => {
    const own = taken.filter((course) => course.name.toLowerCase() === name);
    return medicineRow(own, x, FIRST_ROW + index * ROW_HEIGHT);
  });
  const limits = CONTROLLED.map((limit) => [
    svg("path", { class: "limit", d: `M${LEFT} ${y(limit)}H${RIGHT}` }),
    label(LEFT - 4, y(limit) + 4, "end", limit),
  ]);
  const axis = [label(LEFT, 136, "start", dayText(days[0])), label(RIGHT, 136, "end", t("Today"))];
  const spoken = pressures
    .map(([day, reading]) => `${dayText(day)}: ${reading.join("/")}`)
    .join("; ");
  const viewBox = `0 0 ${WIDTH} ${FIRST_ROW - 14 + rows.length * ROW_HEIGHT}`;
  const picture = { class: "chart", viewBox, role: "img", "aria-label": spoken };
  const muted = svg("g", { class: "axis" }, limits, axis);
  return card(t("Pressure and medicines"), svg("svg", picture, muted, lines, figures, rows));
}
