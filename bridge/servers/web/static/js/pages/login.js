import { request } from "../api.js";
import { fill, form, h } from "../dom.js";
import { field, notice } from "../parts.js";
import { state } from "../state.js";

const NO_USERS =
  "This bridge has no users. Add a [users.NAME] table with a password_hash from " +
  "“rfid-bridge hash-password” to its configuration, and restart it.";
const LOGIN_MS = 60_000;

export function loginPage({ query }) {
  const user = h("input", {
    autocomplete: "username",
    autocapitalize: "off",
    autofocus: true,
    required: true,
  });
  const password = h("input", { type: "password", autocomplete: "current-password" });
  const outcome = h("div", { role: "status" });

  async function logIn() {
    fill(outcome, notice("idle", "Checking"));
    try {
      await request(
        "POST",
        "session",
        { user: user.value.trim(), password: password.value },
        LOGIN_MS,
      );
    } catch (error) {
      fill(outcome, notice("bad", error.message));
      password.select();
      return;
    }
    if (location.hash.startsWith("#/login")) {
      const next = query.get("next") ?? "";
      location.hash = next.startsWith("#/login") ? "" : next;
    }
    location.reload();
  }

  const entry = [
    field("User", user),
    field("Password", password),
    h("button.primary", "Log in"),
    outcome,
  ];
  return {
    title: "Log in",
    content: form(
      "form.card.stack.login",
      logIn,
      h("h1", "Log in"),
      state.session.has_users ? entry : h("p", NO_USERS),
    ),
  };
}
