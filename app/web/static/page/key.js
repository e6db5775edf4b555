// The API key. It lasts as long as the browser tab, and travels only in a header.

import { h } from "../report/dom.js";
import { ask } from "./dialog.js";

const STORED_AS = "taktline-key";
const forget = document.getElementById("forget-key");
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORED_AS);

/** A header holds bytes, so a secret in any script is sent as its UTF-8. */
export const keyHeaders = (key) => (key ? { "X-API-Key": String.fromCharCode(...new TextEncoder().encode(key)) } : {});

/** Resolves once there is a key other than the refused one. Requests that are refused together share one dialog. */
export async function replaceKey(refused) {
  if (currentKey() === refused) await (asking ??= askForKey(refused).finally(() => (asking = null)));
}

async function askForKey(refused) {
  const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const body = [
    refused
      ? h("p.notice.error", {}, "That key was not accepted.")
      : h("p", {}, "This service needs a key. Ask whoever runs it for yours."),
    h("label.field", {}, "API key", input),
  ];
  await ask({ title: "Sign in", body, action: "Continue", required: true });
  sessionStorage.setItem(STORED_AS, input.value.trim());
  forget.hidden = false;
}

forget.hidden = !currentKey();
forget.addEventListener("click", () => {
  sessionStorage.removeItem(STORED_AS);
  location.reload();
});
