// A question that must be answered before going on.

import { button, h } from "../report/dom.js";

/** Resolves to whether it was confirmed. One that is `required` has no way out but its action. */
export function ask({ title, body, action, danger = false, required = false }) {
  const cancel = !required && button("Cancel", () => dialog.close());
  const confirm = h(`button.${danger ? "danger" : "primary"}`, { value: "yes" }, action);
  const form = h("form.stack", { method: "dialog" }, h("h2", {}, title), body, h("div.actions", {}, cancel, confirm));
  const dialog = h("dialog", { "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      const confirmed = dialog.returnValue === "yes";
      if (required && !confirmed) return dialog.showModal();
      dialog.remove();
      resolve(confirmed);
    });
  });
}
