/** The worker's places, and those above them. They come with the study's definitions. */
import { inOrder } from "../sync/outbox.js";

/** @import { Store } from "../store/store.js" */
/** @import { Definitions, Patient, Place, Study } from "../types.js" */

/** @type {WeakMap<Definitions, Map<string, Place>>} */
const trees = new WeakMap();

/** @type {(store: Store, study: string) => Map<string, Place>} */
function placesOf(store, study) {
  const definitions = store.get("definitions", study);
  if (!definitions) return new Map();
  const tree = trees.get(definitions) ?? new Map(definitions.places?.map((p) => [p.id, p]));
  trees.set(definitions, tree);
  return tree;
}

/**
 * A place, then each one above it.
 * @type {(store: Store, study: string, id?: string | null) => Place[]}
 */
export function lineage(store, study, id) {
  const place = placesOf(store, study).get(id ?? "");
  return place ? [place, ...lineage(store, study, place.parent)] : [];
}

/**
 * What to show of where a patient lives.
 * @type {(store: Store, patient: Patient) => string}
 */
export const villageOf = (store, { study, place_id: id, place }) =>
  placesOf(store, study).get(id ?? "")?.name ?? place;

/** @type {(store: Store, patient: Patient) => Place | undefined} */
export const nearestClinic = (store, { study, place_id: id }) =>
  lineage(store, study, id).find((place) => place.is_clinic);

/**
 * The id and name of each place whose patients this worker sees. A name that two of them have is
 * followed by the places above it.
 * @type {(store: Store, study: Study) => string[][]}
 */
export function placeChoices(store, { id: study, places: own = [] }) {
  const lines = [...placesOf(store, study).keys()]
    .map((id) => lineage(store, study, id))
    .filter((line) => !own.length || line.some(({ id }) => own.includes(id)));
  const names = lines.map(([{ name }]) => name);
  return lines
    .map((line) => {
      const [{ id, name }] = line;
      const isUnique = names.indexOf(name) === names.lastIndexOf(name);
      return [id, isUnique ? name : line.map((place) => place.name).join(", ")];
    })
    .sort((a, b) => a[1].localeCompare(b[1]));
}

/**
 * Where the next patient most likely lives: where the last one did, or else in the worker's one
 * place. With no place, their own clinic's staff would not see them.
 * @type {(store: Store, study: Study) => string}
 */
export function likelyPlace(store, study) {
  const last = inOrder(store)
    .filter((item) => item.type === "patient" && item.study === study.id)
    .pop()?.body.place_id;
  if (placeChoices(store, study).some(([id]) => id === last)) return last;
  return study.places?.length === 1 ? study.places[0] : "";
}
