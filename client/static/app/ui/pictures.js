/** The drawings that show where a finger, a tape or a stethoscope goes. */
import { t } from "../i18n.js";
import { svg } from "./dom.js";

/** @import { Child } from "../types.js" */

/** @type {(box: string, label: string, ...parts: Child[]) => SVGElement} */
const picture = (box, label, ...parts) =>
  svg("svg", { class: "picture", viewBox: box, role: "img", "aria-label": label }, parts);
/** @type {(style: string, d: string) => SVGElement} */
const path = (style, d) => svg("path", { class: style, d });
/** @type {(style: string, cx: number, cy: number, r: number) => SVGElement} */
const disc = (style, cx, cy, r) => svg("circle", { class: style, cx, cy, r });

export function fingerPicture() {
  /** @param {number} x */
  const phone = (x) => [
    svg("rect", { class: "phone", x, y: 10, width: 92, height: 150, rx: 14 }),
    disc("lens", x + 28, 36, 12),
    disc("torch", x + 28, 62, 6),
  ];
  return picture(
    "0 0 300 140",
    t("A fingertip lies flat over both the lens and the light."),
    phone(22),
    path("arrow", "M132 75h34m-11-11 11 11-11 11"),
    phone(184),
    path("skin", "M190 150V42a22 22 0 0 1 44 0v108"),
    disc("glow", 212, 52, 19),
    path("crease", "M200 52V41a12 12 0 0 1 24 0v11q-12 7-24 0zM201 92q11 4 22 0M201 100q11 4 22 0"),
  );
}

/**
 * Each tape measurement's two ends, and where its number goes.
 * @type {Record<string, number[]>}
 */
const TAPES = {
  ear_carotid_cm: [168, 28, 157, 54, 186, 38],
  carotid_shoulder_cm: [157, 54, 186, 70, 204, 60],
  shoulder_elbow_cm: [186, 70, 206, 118, 220, 90],
  elbow_finger_cm: [206, 118, 228, 178, 240, 142],
  carotid_groin_cm: [157, 54, 160, 160, 142, 110],
  groin_knee_cm: [160, 160, 168, 220, 192, 192],
  knee_ankle_cm: [168, 220, 170, 278, 194, 248],
  ankle_toe_cm: [170, 278, 190, 290, 208, 282],
};
export const TAPE_NAMES = Object.keys(TAPES);

export function bodyPicture() {
  const limbs =
    "M150 40v30M116 72 94 118l-22 60M184 72l22 46 22 60M137 160l-5 60-2 60-20 10M163 160l5 60 2 60 20 10";
  const tapes = Object.values(TAPES).map(([x1, y1, x2, y2, x, y], index) => [
    path("tape", `M${x1} ${y1}L${x2} ${y2}`),
    disc("joint", x1, y1, 3),
    disc("joint", x2, y2, 3),
    disc("number", x, y, 11),
    svg("text", { x, y: y + 5 }, index + 1),
  ]);
  return picture(
    "20 0 260 304",
    t("The numbered tape measurements, from the ear to the fingertip and to the toe."),
    path("limb", limbs),
    path("flesh", "M116 62h68l-8 56 0 52h-52l0-52z"),
    disc("flesh", 150, 26, 20),
    tapes,
  );
}

export function chestPicture() {
  return picture(
    "0 0 300 140",
    t("The stethoscope sits on the patient's left chest, just below the nipple."),
    path(
      "skin",
      "M132 -5v16Q128 24 92 30 66 36 62 70l-6 75h32l8-68 6 68h96l6-68 8 68h32l-6-75q-4-34-30-40-36-6-40-19V-5",
    ),
    path("crease", "M110 38l34 6M190 38l-34 6M150 50v42"),
    disc("joint", 122, 80, 2),
    disc("joint", 178, 80, 2),
    path("arrow", "M186 112q30 34 100 10"),
    disc("lens", 176, 103, 14),
  );
}
