/**
 * One worker's encrypted rows. Only ids, whether a row is unsent, and the number of unsent urgent
 * cases are stored in the clear.
 *
 * One tab owns a store at a time. The newest takes it over, and every write checks the owner in
 * its own transaction, so a tab that slept through the takeover can write nothing.
 */
import { keyOf, seal, unseal } from "./cipher.js";
import { commit, openDatabase, result, startingWith } from "./idb.js";

/** @import { Sealed } from "./cipher.js" */
/** @import { Change, Tables } from "../types.js" */
/** @typedef {Sealed & { place: string, study?: string, patient?: string, unsent?: 1 }} Stored */

/** Held in memory. The other tables grow with every visit, and are read a patient at a time. */
const RESIDENT = /** @type {const} */ ([
  "settings",
  "studies",
  "definitions",
  "progress",
  "outbox",
  "drafts",
  "patients",
  "referrals",
]);
/** @typedef {typeof RESIDENT[number]} Resident */

/** Its key in the table `owner`, which is not encrypted. */
const URGENT_COUNT = "urgent";

const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

/** @param {string} id */
const nameOf = (id) => `pymedserver-store-${id}`;

/** @param {string} id */
function open(id) {
  return openDatabase(nameOf(id), (database) => {
    const rows = database.createObjectStore("rows", { keyPath: "place" });
    for (const tag of ["study", "patient", "unsent"]) rows.createIndex(tag, tag);
    database.createObjectStore("chunks");
    database.createObjectStore("owner");
  });
}

/**
 * Known without the PIN, so that nobody removes unsent work unawares.
 * @param {string} id
 */
export async function unsentIn(id) {
  const database = await open(id);
  const rows = database.transaction("rows").objectStore("rows");
  return result(rows.index("unsent").count()).finally(() => database.close());
}

/**
 * Known without the PIN, so that others can fetch the worker who has it.
 * @type {(id: string) => Promise<number>}
 */
export async function urgentIn(id) {
  const database = await open(id);
  const count = database.transaction("owner").objectStore("owner").get(URGENT_COUNT);
  return (await result(count).finally(() => database.close())) ?? 0;
}

/** @param {string} id */
export const deleteStore = (id) => result(indexedDB.deleteDatabase(nameOf(id)));

/** @param {string} place */
function locate(place) {
  const [table, ...id] = place.split("/");
  return { table: /** @type {keyof Tables} */ (table), id: id.join("/") };
}

/** Fires `change` after each write, and `taken` when another tab opens the same store. */
export class Store extends EventTarget {
  /** @type {Map<string, Map<string, any>>} */
  #memory = new Map(RESIDENT.map((table) => [table, new Map()]));
  #owner = crypto.randomUUID();
  /** @type {Promise<unknown>} */
  #writes = Promise.resolve();
  #tabs;
  /** Rises with each write. */
  version = 0;

  /** @type {(id: string, secret: ArrayBuffer) => Promise<Store>} */
  static async open(id, secret) {
    const store = new Store(id, await open(id), await keyOf(secret));
    await commit(store.database, (writing) => writing.objectStore("owner").put(store.#owner, 0));
    store.#tabs.postMessage("taken");
    for (const table of RESIDENT) {
      const rows = await store.#read(store.#rows().getAll(startingWith(`${table}/`)));
      store.#memory.set(table, new Map(rows.map((row) => [row.id, row.value])));
    }
    return store;
  }

  /**
   * @param {string} id
   * @param {IDBDatabase} database
   * @param {CryptoKey} key
   */
  constructor(id, database, key) {
    super();
    this.id = id;
    this.database = database;
    this.key = key;
    this.#tabs = new BroadcastChannel(nameOf(id));
    this.#tabs.onmessage = () => this.dispatchEvent(new Event("taken"));
  }

  /** @type {<T extends Resident>(table: T, id: string) => Tables[T] | undefined} */
  get(table, id) {
    return this.#memory.get(table)?.get(id);
  }

  /** @type {<T extends Resident>(table: T) => Tables[T][]} */
  all(table) {
    return [...(this.#memory.get(table)?.values() ?? [])];
  }

  /** @type {<T extends keyof Tables>(table: T, id: string) => Promise<Tables[T] | undefined>} */
  async load(table, id) {
    return (await this.#read(this.#rows().getAll(`${table}/${id}`)))[0]?.value;
  }

  /**
   * The rows of one study or patient, by table.
   * @param {"study" | "patient"} tag
   * @param {string} id
   * @returns {Promise<{ [T in keyof Tables]?: Tables[T][] }>}
   */
  async loadAll(tag, id) {
    /** @type {Record<string, any[]>} */
    const tables = {};
    for (const { table, value } of await this.#read(this.#rows().index(tag).getAll(id))) {
      (tables[table] ??= []).push(value);
    }
    return tables;
  }

  /**
   * Where the rows of one study or patient are. To write these as they are deletes them.
   * @type {(tag: "study" | "patient", id: string) => Promise<Change[]>}
   */
  async places(tag, id) {
    const keys = await result(this.#rows().index(tag).getAllKeys(id));
    return keys.map((place) => locate(String(place)));
  }

  /**
   * Make all the changes or none. Plans run one at a time, so what a plan reads is current.
   * @param {() => Change[] | Promise<Change[]>} plan
   */
  write(plan) {
    const written = this.#writes.then(plan).then((changes) => this.#apply(changes));
    this.#writes = written.catch(() => {}); // The caller is told; later writes go on.
    return written;
  }

  /** @type {(id: string, value: unknown) => Promise<void>} */
  set(id, value) {
    return this.write(() => [{ table: "settings", id, value }]);
  }

  /** @param {number} count */
  setUrgentCount(count) {
    return this.commit((writing) => writing.objectStore("owner").put(count, URGENT_COUNT));
  }

  /** @param {(transaction: IDBTransaction) => void} work */
  commit(work) {
    return commit(this.database, async (writing) => {
      if ((await result(writing.objectStore("owner").get(0))) === this.#owner) return work(writing);
      this.dispatchEvent(new Event("taken"));
      throw new Error("The app is open in another tab.");
    });
  }

  /** @param {Change[]} changes */
  async #apply(changes) {
    if (!changes.length) return;
    const rows = await Promise.all(changes.map((change) => this.#sealed(change)));
    await this.commit((writing) => {
      const target = writing.objectStore("rows");
      for (const row of rows) {
        if (typeof row === "string") target.delete(row);
        else target.put(row);
      }
    });
    for (const { table, id, value } of changes) {
      if (value === undefined) this.#memory.get(table)?.delete(id);
      else this.#memory.get(table)?.set(id, value);
    }
    this.version += 1;
    this.dispatchEvent(new Event("change"));
  }

  /** @type {(change: Change) => Promise<Stored | string>} */
  async #sealed({ table, id, value }) {
    const place = `${table}/${id}`;
    if (value === undefined) return place;
    const sealed = await seal(this.key, place, encoder.encode(JSON.stringify(value)));
    const unsent = table === "outbox" && ["unsent", "rejected"].includes(value.state);
    const tags = { study: value?.study, patient: value?.patient };
    return { ...sealed, ...tags, place, unsent: unsent ? 1 : undefined };
  }

  #rows() {
    return this.database.transaction("rows").objectStore("rows");
  }

  /** @param {IDBRequest<Stored[]>} request */
  async #read(request) {
    const opening = (await result(request)).map(async (row) => ({
      ...locate(row.place),
      value: JSON.parse(decoder.decode(await unseal(this.key, row.place, row))),
    }));
    return Promise.all(opening);
  }
}
