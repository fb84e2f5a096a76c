/** What is unsent or rejected, and why. Its count is in the bar on every screen. */
import { N_, momentText, sizeText, t } from "../i18n.js";
import { findPatient, settleConflict } from "../records/patients.js";
import { lineage } from "../records/places.js";
import { knownRefusal } from "../sync/consent.js";
import { dependants, discard, inOrder, isBlocked, isUnsent, update } from "../sync/outbox.js";
import { actions, button, card, confirmed, h, link, notice } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { everyAnswerLine } from "../ui/questions.js";
import { DETAILS, PROBLEMS, SEXES } from "../ui/words.js";

/** @import { Store } from "../store/store.js" */
/** @import { Child, Item, Screen, View } from "../types.js" */

/** @type {Record<Item["type"], string>} */
const TYPES = {
  patient: N_("Registration"),
  edit: N_("Corrected details"),
  measurement: N_("Measurement"),
  analysis: N_("Request for a result"),
  diagnosis: N_("Diagnosis"),
  label: N_("Label"),
  contact: N_("Call or home visit"),
  undo: N_("Undo"),
};
/** Of those that are only waiting. All that are rejected are shown. */
const MOST_SHOWN = 50;
const ANSWERS_SHOWN = 2;

/** @param {View} view */
export function syncStatus({ store, sync, live }) {
  return live(() => {
    const unsent = store.all("outbox").filter(isUnsent);
    const count = unsent.length;
    const needsHelp =
      sync.trouble === "signed_out" || unsent.some(({ state }) => state === "rejected");
    const symbol = needsHelp ? "urgent" : sync.trouble ? "offline" : count ? "send" : "tick";
    const text = count ? t("{count} unsent", { count }) : t("All sent");
    return h(
      "a",
      { href: "#/outbox", class: `status ${needsHelp ? "urgent" : count ? "advise" : ""}` },
      icon(symbol),
      text,
    );
  });
}

/** @type {(view: View, item: Item) => Child} */
function conflictChoice({ store, sync }, { id, study, body, problem }) {
  /** @type {(name: string, value: string) => string} */
  function shown(name, value) {
    if (name === "place_id") return lineage(store, study, value)[0]?.name ?? "–";
    return name === "sex" ? t(SEXES[value]) : value || "–";
  }
  const rows = Object.entries(problem?.fields ?? {}).map(([name, [theirs]]) => [
    h("dt", {}, t(DETAILS[name] ?? name)),
    h("dd", {}, t("Yours: {value}", { value: shown(name, body.changes[name]) })),
    h("dd", {}, t("Theirs: {value}", { value: shown(name, theirs) })),
  ]);
  /** @param {"mine" | "theirs"} whose */
  const keep = (whose) => () => settleConflict(store, id, whose).then(() => sync.soon());
  return [
    h("dl", {}, rows),
    h(
      "div",
      { class: "pair" },
      button(t("Keep mine"), keep("mine")),
      button(t("Keep theirs"), keep("theirs")),
    ),
  ];
}

/** @type {(view: View, item: Item) => Child} */
function remedies({ store, sync }, item) {
  const { id, state } = item;
  async function remove() {
    const count = dependants(store, id).lost.length;
    const warning = [
      h("p", {}, t("It has not reached the server. It will be lost for ever.")),
      count > 0 && h("p", {}, t("Other unsent items that will go with it: {count}.", { count })),
    ];
    if (await confirmed(t("Delete this from the phone?"), warning, t("Delete")))
      await discard(store, id);
    sync.soon();
  }
  const retry = () =>
    update(store, id, { state: "unsent", problem: undefined }).then(() => sync.now());
  if (state !== "rejected") return button(t("Delete"), remove, "quiet");
  if (knownRefusal(store, item)) return button(t("Delete"), remove, "danger");
  return h(
    "div",
    { class: "pair" },
    button(t("Try again"), retry),
    button(t("Delete"), remove, "danger"),
  );
}

/** @type {(store: Store, item: Item) => Child} */
function reasonFor(store, item) {
  const { problem } = item;
  if (!problem && item.received_bytes) return null;
  if (!problem)
    return h(
      "p",
      {},
      isBlocked(store, item) ? t("Waiting for an earlier item.") : t("Waiting to be sent."),
    );
  const details = new Set(Object.values(problem.fields ?? {}).flat());
  return [
    h("p", { class: item.state === "rejected" && "error" }, t(PROBLEMS[problem.verdict])),
    problem.verdict === "refused" &&
      h("p", { lang: "en" }, [...details].join(" ") || problem.message),
  ];
}

/** @type {(item: Item) => Child} */
function amountSent({ state, file, received_bytes: bytes }) {
  if (state !== "unsent" || !file || !bytes) return null;
  const text = t("Sent so far: {sent} of {size}", { sent: sizeText(bytes), size: sizeText(file.size) });
  return h("p", {}, text, h("progress", { value: bytes, max: file.size, "aria-label": text }));
}

/** @type {(view: View, item: Item) => HTMLElement} */
function itemCard(view, item) {
  const { store } = view;
  const definitions = store.get("definitions", item.study);
  const title = definitions?.rules.kinds[item.kind ?? ""] ?? TYPES[item.type];
  // A visit is several forms, and the worker must see which one Delete would lose.
  const answers = definitions && item.body.data ? everyAnswerLine(definitions, item.body.data) : [];
  const facts = [
    findPatient(store, item.patient)?.name,
    momentText(item.made_ms),
    item.file && sizeText(item.file.size),
  ];
  const element = card(
    t(title),
    h("small", {}, facts.filter(Boolean).join(" · ")),
    answers.length > 0 && h("p", {}, h("b", {}, answers.slice(0, ANSWERS_SHOWN).join(" · "))),
    amountSent(item),
    reasonFor(store, item),
    item.problem?.verdict === "conflict" ? conflictChoice(view, item) : remedies(view, item),
  );
  element.classList.add("item", item.state);
  element.dataset.id = item.id;
  return element;
}

/** @param {View} view */
function summary({ store, sync }) {
  const syncedMs = store.get("settings", "synced_ms");
  const isClear = !store.all("outbox").some(isUnsent);
  return [
    sync.trouble === "signed_out"
      ? notice("problem", t(PROBLEMS.signed_out), link(t("Sign in again"), "sign-in", "primary"))
      : sync.trouble && notice("warning", t(PROBLEMS[sync.trouble])),
    isClear && notice("success", t("Everything has been sent.")),
    h(
      "p",
      { class: "whose" },
      sync.running
        ? t("Syncing…")
        : syncedMs
          ? t("Last sync: {when}", { when: momentText(syncedMs) })
          : t("Not synced yet."),
    ),
  ];
}

/** @param {View} view */
function items(view) {
  const all = inOrder(view.store);
  const [rejected, waiting] = ["rejected", "unsent"].map((state) =>
    all.filter((item) => item.state === state),
  );
  const count = waiting.length - MOST_SHOWN;
  return [
    [...rejected, ...waiting.slice(0, MOST_SHOWN)].map((item) => itemCard(view, item)),
    count > 0 && h("p", { class: "empty" }, t("More waiting: {count}.", { count })),
  ];
}

/** @type {(view: View) => Promise<Screen>} */
export async function outboxScreen(view) {
  const body = [
    await view.live(() => summary(view)),
    await view.live(() => items(view)),
    actions(button([icon("sync"), t("Sync now")], () => view.sync.now(), "primary")),
  ];
  return { title: t("Sending"), back: "", body };
}
