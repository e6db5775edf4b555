// The orders that need a look: the late ones with their reasons, or a cyclic plan's lots.

import { button, fill, h, table } from "./dom.js";
import { counted, duration, isLate, number } from "./format.js";

const PAGE = 50;
const CAUSES = {
  impossible: "Late even alone",
  capacity: "Machine busy",
  resource: "Tool or crew busy",
  predecessor: "Awaits an order",
  fixed: "Fixed",
  grouped: "Grouped",
  held: "Held back",
};

export class OrderTable {
  element = h("section.card.orders");
  #shown = PAGE;

  constructor(onChoose) {
    this.link = (order) =>
      button(h("bdi", {}, order.id), () => onChoose(order.id), { class: "link", title: "Show in the chart" });
  }

  show(orders, clock) {
    const lots = orders.some((order) => order.lot_size != null);
    const rows = lots ? orders : orders.filter(isLate).sort((one, other) => other.lateness - one.lateness);
    const title = lots ? "Lots" : "Late orders";
    const columns = [
      { title: lots ? "Product" : "Order", cell: this.link },
      ...(lots ? lotColumns : lateColumns)(clock),
    ];
    const showMore = () => {
      this.#shown *= 4;
      this.show(orders, clock);
    };
    this.element.ariaLabel = title;
    this.element.hidden = !lots && orders.every((order) => order.due == null);
    fill(
      this.element,
      h("h2", {}, title),
      rows.length
        ? h("div.scrolls", {}, table(columns, rows.slice(0, this.#shown)))
        : h("p.empty", {}, "Every order is on time."),
      rows.length > this.#shown &&
        h(
          "p.hint.spread",
          {},
          `The first ${number(this.#shown)} of ${number(rows.length)}`,
          button("Show more", showMore),
        ),
    );
  }
}

const lateColumns = (clock) => [
  { title: "Due", cell: (order) => h("span.unbroken", {}, clock.text(order.due)) },
  { title: "Done", cell: (order) => h("span.unbroken", {}, clock.text(order.completion)) },
  { title: "Late by", numeric: true, cell: (order) => h("span.late", {}, duration(order.lateness, clock.unit)) },
  { title: "Why", cell: ({ why }) => why && [h("span.tag", {}, CAUSES[why.cause]), " ", why.text] },
];

const lotColumns = (clock) => [
  { title: "Lot size", numeric: true, cell: (order) => number(order.lot_size) },
  { title: "Flow time", numeric: true, cell: (order) => counted(order.flow_time, clock.unit) },
];
