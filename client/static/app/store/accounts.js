/** Who uses this phone. Each account holds the wrapped secret of a store of its own. */
import { newSecret, unwrap, wrap } from "./cipher.js";
import { commit, openDatabase, result } from "./idb.js";
import { deleteStore } from "./store.js";

/** @import { Wrapped } from "./cipher.js" */
/** @import { User } from "../types.js" */
/**
 * @typedef {object} Account
 * @property {string} id Names the store.
 * @property {number} number Rises with each account added.
 * @property {User} user
 * @property {Wrapped} by_pin
 * @property {Wrapped} [by_password] Opens the store when the PIN is forgotten.
 * @property {number} wrong_pins In a row.
 */
/** @typedef {{ account: Account, secret: ArrayBuffer }} Unlocked */

const FREE_GUESSES = 5;
const FIRST_WAIT_S = 15;
const LONGEST_WAIT_S = 15 * 60;

/** @type {Promise<IDBDatabase> | undefined} */
let opened;
const database = () =>
  (opened ??= openDatabase("pymedserver-accounts", (created) => {
    created.createObjectStore("accounts", { keyPath: "id" });
  }));

/** @returns {Promise<Account[]>} */
export async function accounts() {
  return result((await database()).transaction("accounts").objectStore("accounts").getAll());
}

/** @param {Account} account */
async function save(account) {
  await commit(await database(), (writing) => writing.objectStore("accounts").put(account));
  return account;
}

/**
 * Set the PIN of a store that is unlocked, or else of a new one.
 * @param {User} user
 * @param {{ pin: string, password?: string }} words
 * @param {Unlocked} [existing]
 * @returns {Promise<Unlocked>}
 */
export async function setPin(user, { pin, password }, existing) {
  const secret = existing?.secret ?? newSecret();
  const [byPin, byPassword] = await Promise.all([
    wrap(secret, pin),
    password ? wrap(secret, password) : existing?.account.by_password,
  ]);
  const id = existing?.account.id ?? crypto.randomUUID();
  const last = Math.max(0, ...(await accounts()).map(({ number }) => number));
  const number = existing?.account.number ?? last + 1;
  const account = { id, number, user, by_pin: byPin, by_password: byPassword, wrong_pins: 0 };
  return { account: await save(account), secret };
}

/** @type {(unlocked: Unlocked, password: string) => Promise<void>} */
export async function rememberPassword({ account, secret }, password) {
  account.by_password = await wrap(secret, password);
  await save(account);
}

/** @type {(account: Account, pin: string) => Promise<Unlocked | null>} */
export async function unlockByPin(account, pin) {
  // Counted first, so that closing the app does not take a guess back.
  account.wrong_pins += 1;
  // A phone that is full must still unlock, since that is how space is freed.
  await save(account).catch(console.warn);
  const secret = await unwrap(account.by_pin, pin);
  if (!secret) return null;
  account.wrong_pins = 0;
  await save(account).catch(console.warn);
  return { account, secret };
}

/** @type {(account: Account, password?: string) => Promise<Unlocked | null>} */
export async function unlockByPassword(account, password) {
  const secret = account.by_password && password && (await unwrap(account.by_password, password));
  return secret ? { account, secret } : null;
}

/**
 * Seconds to sit out before the next guess. It is counted on the screen, not by the clock.
 * @param {Account} account
 */
export function waitS({ wrong_pins: wrong }) {
  if (wrong < FREE_GUESSES) return 0;
  return Math.min(FIRST_WAIT_S * 2 ** (wrong - FREE_GUESSES), LONGEST_WAIT_S);
}

/** @param {string} id */
export async function removeAccount(id) {
  await deleteStore(id);
  await commit(await database(), (writing) => writing.objectStore("accounts").delete(id));
}
