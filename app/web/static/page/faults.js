// What went wrong, as a list in which each fault has its place.

import { button, fill, h } from "../report/dom.js";
import { Problem } from "./api.js";

export class Faults {
  element = h("div.slot", { role: "alert" });

  clear() {
    fill(this.element);
  }

  show({ message, errors = [] }) {
    const items = errors.map((fault) => h("li", {}, placeOf(fault), fault.detail));
    const title = errors.length === 1 ? "The request has 1 fault." : message;
    fill(
      this.element,
      h("div.notice.error", {}, h("strong", {}, title), items.length > 0 && h("ul.faults", {}, items)),
    );
    this.element.scrollIntoView({ block: "nearest" });
  }

  /** Resolves to what the work does, or shows its failure. Work that ends because its view was left has not failed. */
  async guard(work) {
    try {
      return await work();
    } catch (error) {
      if (error.name === "AbortError") return undefined;
      this.show(error);
      if (!(error instanceof Problem)) console.error(error);
    }
  }

  /** A button that is disabled while its work runs, and whose failure shows here. */
  button(label, work, attributes) {
    const element = button(
      label,
      async () => {
        this.clear();
        element.disabled = true;
        await this.guard(work);
        element.disabled = false;
      },
      attributes,
    );
    return element;
  }
}

/** "/orders/3/size" reads "orders › row 4 › size". */
function placeOf(fault) {
  const steps = (fault.pointer ?? "").split("/").slice(1);
  const named = steps.map((step, depth) =>
    /^\d+$/.test(step) && /^(orders|machines|stages|baths|families|route|downtime)$/.test(steps[depth - 1])
      ? `row ${Number(step) + 1}`
      : step.replaceAll("~1", "/").replaceAll("~0", "~"),
  );
  return named.length > 0 && [h("span.tag", { title: fault.pointer }, named.join(" › ")), " "];
}
