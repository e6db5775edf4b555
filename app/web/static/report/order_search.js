// The box that finds an order by its id, or by a part that only one id has.

import { fill, h } from "./dom.js";

const MOST_SUGGESTIONS = 20;

export class OrderSearch {
  #suggestions = h("datalist", { id: "order-ids" });
  #input = h("input", {
    type: "search",
    placeholder: "Find an order",
    "aria-label": "Find an order",
    list: "order-ids",
  });
  element = h("span.search", {}, this.#input, this.#suggestions);
  ids = [];

  /** `onSearch` gets the text and the ids that match it. */
  constructor(onSearch) {
    this.#input.addEventListener("input", () => {
      const text = this.#input.value;
      const part = text.trim().toLowerCase();
      const containing = part ? this.ids.filter((id) => id.toLowerCase().includes(part)) : [];
      const exact = this.ids.includes(text) ? text : containing.find((id) => id.toLowerCase() === part);
      fill(
        this.#suggestions,
        containing.slice(0, MOST_SUGGESTIONS).map((value) => h("option", { value })),
      );
      onSearch(text.trim(), exact === undefined ? containing : [exact]);
    });
  }

  set text(text) {
    this.#input.value = text;
  }
}
