/** Line icons on a 24-unit square. The outcomes' are those of the result page. */
import { svg } from "./dom.js";

/** @type {Record<string, string>} */
const PATHS = {
  back: "M15 5l-7 7 7 7",
  next: "M9 5l7 7-7 7",
  add: "M12 5v14M5 12h14",
  menu: "M4 6h16M4 12h16M4 18h16",
  tick: "M5 12.5l4.5 4.5L19 7.5",
  send: "M12 17V5M6.5 10.5 12 5l5.5 5.5M5 20h14",
  sync: "M20 12a8 8 0 1 1-2.5-5.8L20 8.5M20 3.5v5h-5",
  offline:
    "M3 3l18 18M2.5 9a15 15 0 0 1 3.5-2.3M10.5 5.1A15 15 0 0 1 21.5 9M6 13a9 9 0 0 1 4-2.3M16 11.6l2 1.4M9.5 16.5a4 4 0 0 1 5 0M12 20v.1",
  person: "M12 3.5a4 4 0 1 0 .01 0zM4.5 21a7.5 6.5 0 0 1 15 0",
  lock: "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
  file: "M6 3h8l5 5v13H6zM14 3v5h5",
  urgent: "M12 2.5 22.5 21h-21zM12 9.5v5M12 17.7v.1",
  refer: "M3 3h18v18H3zM12 7.5v9M7.5 12h9",
  advise: "M3 4h18v13H11l-5 4v-4H3zM7.5 8.7h9M7.5 12.5h5",
  low: "M12 2a10 10 0 1 0 .01 0zM7.3 12.3l3.3 3.3 6-6.6",
  incomplete: "M12 1.5 22.5 12 12 22.5 1.5 12zM9.5 10a2.5 2.5 0 1 1 2.5 2.5v1M12 16.5v.1",
  call: "M5 3h4l2 5-2.5 1.5a11 11 0 0 0 6 6L16 13l5 2v4a2 2 0 0 1-2 2A16 16 0 0 1 3 5a2 2 0 0 1 2-2z",
  danger: "M12 2.5 22.5 21h-21zM12 9.5v5M12 17.7v.1",
  pressure: "M12 3a9 9 0 1 0 .01 0zM12 13l4-5M7 13h.1M8.5 8.5h.1M17 13h.1M10 17h4",
  history: "M8 4H5v17h14V4h-3M8 2.5h8v4H8zM8.5 11.5h7M8.5 16h5",
  pwa: "M12 20.5C5 15.5 3 12.3 3 9a4.7 4.7 0 0 1 9-2 4.7 4.7 0 0 1 9 2c0 3.3-2 6.5-9 11.5z",
  pwv: "M2 10c2 0 2-7 4-7s2 7 6 7h10M2 21h8c2 0 2-7 4-7s2 7 6 7h2",
  ecg: "M2 13h5l2.5-9 4 16 2.5-7h6",
  heart_sound:
    "M5 3v6a4.5 4.5 0 0 0 9 0V3M9.5 13.5V16a4.8 4.8 0 0 0 9.5 0v-2M19 9a2.5 2.5 0 1 0 .01 0z",
};

/** @param {string} name A kind that has no icon of its own gets a plain one. */
export function icon(name) {
  const path = svg("path", { d: PATHS[name] ?? PATHS.file });
  return svg(
    "svg",
    { class: `icon icon-${name}`, viewBox: "0 0 24 24", "aria-hidden": "true" },
    path,
  );
}
