/** IndexedDB as promises. */

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
export function result(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/**
 * @param {string} name
 * @param {(database: IDBDatabase) => void} create
 */
export async function openDatabase(name, create) {
  const request = indexedDB.open(name, 1);
  request.onupgradeneeded = () => create(request.result);
  const database = await result(request);
  database.onversionchange = () => database.close();
  return database;
}

/**
 * All of `work` or none of it, resolved only once it is on the disk.
 * @param {IDBDatabase} database
 * @param {(transaction: IDBTransaction) => unknown} work May await only its own requests.
 */
export async function commit(database, work) {
  const names = [...database.objectStoreNames];
  const transaction = database.transaction(names, "readwrite", { durability: "strict" });
  const done = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error ?? new Error("Nothing was saved."));
  });
  const working = async () => {
    try {
      await work(transaction);
    } catch (error) {
      if (!transaction.error) transaction.abort();
      throw error;
    }
  };
  await Promise.all([working(), done]);
}

/** @param {string} prefix */
export const startingWith = (prefix) => IDBKeyRange.bound(prefix, `${prefix}\uffff`);
