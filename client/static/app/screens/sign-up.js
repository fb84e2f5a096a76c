/** A new account, which sees nothing until an admin lets it into a study. */
import { t } from "../i18n.js";
import { request } from "../sync/api.js";
import { needed, showErrors, textField, valuesOf } from "../ui/controls.js";
import { actions, card, fill, form, h, notice, submit } from "../ui/dom.js";
import { failureText } from "../ui/words.js";
import { logIn } from "./sign-in.js";

/** @param {import("./sign-in.js").Granted} granted */
export function signUpForm(granted) {
  const problem = h("div", { role: "alert" });
  const element = form(
    async () => {
      const body = valuesOf(element);
      const missing = Object.entries(body).map(([name, value]) => [name, needed(value)]);
      if (!showErrors(element, Object.fromEntries(missing))) return;
      const made = await request("auth/register/", { body });
      // The name may be taken by this very person, if the answer to a first try was lost.
      const mayExist = made.verdict === "accepted" || made.error?.code === "username_taken";
      const reply = mayExist ? await logIn(body.username.trim(), body.password) : made;
      if (reply.verdict === "accepted") await granted(reply.body, body.password);
      else fill(problem, notice("problem", failureText(made.error ? made : reply)));
    },
    card(
      "",
      textField(t("Your name"), { name: "name", maxlength: 200 }),
      textField(t("User name"), { name: "username", autocapitalize: "none" }),
      textField(t("Password"), {
        name: "password",
        type: "password",
        autocomplete: "new-password",
      }),
      problem,
    ),
    actions(submit(t("Make an account"))),
  );
  return element;
}
