/** Who is using the phone: a PIN for someone it knows, or a first sign-in and a new PIN. */
import { t } from "../i18n.js";
import { plainDigits } from "../rules/answers.js";
import * as phone from "../store/accounts.js";
import { unsentIn } from "../store/store.js";
import { showErrors, textField, valuesOf } from "../ui/controls.js";
import { actions, button, card, confirmed, form, h, notice, say, submit } from "../ui/dom.js";
import { show } from "../ui/frame.js";
import { icon } from "../ui/icons.js";
import { languagePicker } from "../ui/languages.js";
import { badge, failureText } from "../ui/words.js";
import { pair, pairingCode, signInForm } from "./sign-in.js";
import { signUpForm } from "./sign-up.js";
import { urgentWaiting } from "./urgent-waiting.js";

/** @import { Account, Unlocked } from "../store/accounts.js" */
/** @import { Child, Grant, User } from "../types.js" */
/** @typedef {Unlocked & { grant?: Grant }} Entry */
/** @typedef {(entry: Entry) => void} Enter */
/** @typedef {{ grant: Grant, password?: string }} SignedIn */

const PIN = /^\d{4,12}$/;

/** @param {User} user */
const nameOf = (user) => user.name || user.username;

/** @type {(title: string, back: (() => unknown) | null, ...body: Child[]) => void} */
function step(title, back, ...body) {
  const lead =
    back && h("button", { class: "corner", "aria-label": t("Back"), onclick: back }, icon("back"));
  show({ title, body }, { lead });
}

/** @type {(label: string, name: string, autofocus?: boolean) => HTMLElement} */
const pinField = (label, name, autofocus) =>
  textField(label, { name, type: "password", inputmode: "numeric", class: "pin", autofocus });

/** @returns {Promise<Entry>} */
export function unlock() {
  return new Promise((enter, fail) => void begin(enter).catch(fail));
}

/** @param {Enter} enter */
async function begin(enter) {
  const code = pairingCode(location.href);
  if (code) {
    history.replaceState(null, "", location.pathname);
    const reply = await pair(code);
    if (reply.verdict === "accepted") return afterSignIn(enter, { grant: reply.body });
    return signIn(enter, notice("problem", failureText(reply)));
  }
  const known = await phone.accounts();
  return known.length === 1 ? askPin(enter, known[0]) : chooseWorker(enter);
}

/** @param {Enter} enter */
async function chooseWorker(enter) {
  const known = await phone.accounts();
  if (!known.length) return signIn(enter);
  const choices = known.map(async (account) => {
    const count = await unsentIn(account.id);
    const label = [icon("person"), h("span", {}, nameOf(account.user))];
    const unsent = count > 0 && badge(t("{count} unsent", { count }), "advise");
    return button([label, unsent], () => askPin(enter, account), "worker");
  });
  step(
    t("Who is working?"),
    null,
    await urgentWaiting(),
    h("div", { class: "stack" }, await Promise.all(choices)),
    card(
      "",
      languagePicker(() => chooseWorker(enter)),
    ),
    actions(button([icon("add"), t("Add a person")], () => signIn(enter))),
  );
}

/** @type {(enter: Enter, lead?: Child) => Promise<void>} */
async function signIn(enter, lead) {
  const back = (await phone.accounts()).length ? () => chooseWorker(enter) : null;
  /** @type {(grant: Grant, password?: string) => Promise<void>} */
  const done = (grant, password) => afterSignIn(enter, { grant, password });
  const signUp = () => step(t("Make an account"), () => signIn(enter), signUpForm(done));
  step(
    t("Heart screening"),
    back,
    lead,
    card(
      "",
      languagePicker(() => signIn(enter)),
    ),
    signInForm(done),
    h("div", { class: "stack" }, button(t("New here? Make an account"), signUp, "quiet")),
  );
}

/**
 * Someone who is already on the phone gets their own store back, never an empty one unasked.
 * @type {(enter: Enter, signedIn: SignedIn) => Promise<void>}
 */
async function afterSignIn(enter, signedIn) {
  const own = (await phone.accounts()).filter(({ user }) => user.id === signedIn.grant.user.id);
  for (const account of own) {
    const unlocked = await phone.unlockByPassword(account, signedIn.password);
    if (unlocked) return choosePin(enter, signedIn, unlocked);
  }
  const newest = own.sort((a, b) => b.number - a.number).at(0);
  return newest ? askPin(enter, newest, signedIn) : choosePin(enter, signedIn);
}

/** @type {(enter: Enter, signedIn: SignedIn, existing?: Unlocked) => void} */
function choosePin(enter, { grant, password }, existing) {
  const element = form(
    async () => {
      const [pin, again] = Object.values(valuesOf(element)).map(plainDigits);
      const errors = {
        pin: !PIN.test(pin) && t("Use 4 to 12 digits."),
        again: pin !== again && t("The two PINs differ."),
      };
      if (!showErrors(element, errors)) return;
      enter({ ...(await phone.setPin(grant.user, { pin, password }, existing)), grant });
    },
    card(
      nameOf(grant.user),
      h(
        "p",
        {},
        t("Your PIN opens the app when there is no network. Six digits or more is safer."),
      ),
      pinField(t("New PIN"), "pin", true),
      pinField(t("New PIN again"), "again"),
    ),
    actions(submit(t("Save PIN"))),
  );
  step(t("Choose a PIN"), null, element);
}

/** @type {(enter: Enter, account: Account, signedIn?: SignedIn) => Promise<void>} */
async function askPin(enter, account, signedIn) {
  const open = submit([icon("lock"), t("Unlock")]);
  const wait = h("p", { class: "error" });
  const element = form(
    async () => {
      if (open.disabled) return;
      const unlocked = await phone.unlockByPin(account, plainDigits(valuesOf(element).pin));
      if (unlocked && signedIn?.password) await phone.rememberPassword(unlocked, signedIn.password);
      if (unlocked) return enter({ ...unlocked, grant: signedIn?.grant });
      element.reset();
      showErrors(element, { pin: t("Wrong PIN.") });
      countDown(phone.waitS(account));
    },
    card(nameOf(account.user), pinField(t("PIN"), "pin", true), wait),
    h(
      "div",
      { class: "stack" },
      button(t("I forgot my PIN"), () => forgotPin(enter, account, signedIn), "quiet"),
      button(t("Someone else"), () => chooseWorker(enter), "quiet"),
    ),
    actions(open),
  );
  /** @param {number} seconds */
  function countDown(seconds) {
    open.disabled = seconds > 0;
    say(wait, seconds ? t("Wait {seconds} s before trying again.", { seconds }) : "");
    if (seconds) setTimeout(countDown, 1000, seconds - 1);
  }
  countDown(phone.waitS(account));
  step(t("Heart screening"), null, await urgentWaiting(), element);
}

/** @type {(enter: Enter, account: Account, signedIn?: SignedIn) => Promise<void>} */
async function forgotPin(enter, account, signedIn) {
  const count = await unsentIn(account.id);
  const stillLocked = t(
    "Unsent items: {count}. They stay locked on this phone until the old PIN is remembered.",
    { count },
  );
  async function startAfresh(/** @type {SignedIn} */ fresh) {
    if (!count) await phone.removeAccount(account.id);
    choosePin(enter, fresh);
  }
  async function remove() {
    const warning = count
      ? t("Unsent items: {count}. They will be lost for ever.", { count })
      : t("Everything has been sent.");
    if (
      !(await confirmed(
        t("Remove {name} from this phone?", { name: nameOf(account.user) }),
        warning,
        t("Remove"),
      ))
    )
      return;
    await phone.removeAccount(account.id);
    await chooseWorker(enter);
  }
  const advice = account.by_password
    ? t(
        "Sign in with the password that you last used on this phone. You keep all your work and choose a new PIN.",
      )
    : t("Sign in again with a password or a new QR code, then start afresh.");
  step(
    t("I forgot my PIN"),
    () => askPin(enter, account, signedIn),
    card(
      "",
      h(
        "p",
        {},
        signedIn ? t("You can start afresh. What was sent comes back from the server.") : advice,
      ),
    ),
    count > 0 && (signedIn || !account.by_password) && notice("warning", stillLocked),
    h("div", { class: "stack" }, button(t("Remove from this phone"), remove, "danger")),
    actions(
      signedIn
        ? button(t("Start afresh"), () => startAfresh(signedIn), "primary")
        : button(t("Sign in"), () => signIn(enter), "primary"),
    ),
  );
}
