// The Pareto front. Each point is a schedule, and a click shows it.

import { button, card, fill, h } from "../report/dom.js";
import { number } from "../report/format.js";
import { COLOURS, axis, axisTitle, keepDrawn, plot } from "../report/plot.js";

export class ParetoCard {
  #plot = h("div.plot.pareto", { role: "img", "aria-label": "Tardiness cost against earliness cost" });
  #list = h("select", { "aria-label": "Point" });
  #note = h("span");
  #points = [];
  #listening = false;
  #current;
  #onChoose;
  close = keepDrawn(this.#plot, () => this.#draw());

  /** `onChoose` gets a point's index, or null for the job's own schedule. */
  constructor(onChoose) {
    this.#onChoose = onChoose;
    this.#list.addEventListener("change", () => onChoose(this.#list.selectedIndex));
    this.reset = button("Back to the plan's choice", () => onChoose(null), { class: "link" });
    this.element = card("Pareto front", this.#list, this.#plot, h("p.hint.spread", {}, this.#note, this.reset));
  }

  /** With no `point` chosen, the one that has this `schedule` is marked. */
  show({ points, proved }, point, schedule) {
    const own = JSON.stringify(schedule);
    this.#points = points;
    this.#current = point ?? points.findIndex((each) => JSON.stringify(each.schedule) === own);
    const labels = points.map(
      (each, index) => `Point ${index}: earliness ${number(each.earliness)}, tardiness ${number(each.tardiness)}`,
    );
    if (labels.join("") !== this.#list.textContent)
      fill(
        this.#list,
        labels.map((label) => h("option", {}, label)),
      );
    this.#list.selectedIndex = this.#current;
    this.reset.hidden = point === null;
    fill(
      this.#note,
      `Click a point to see its schedule. ${proved ? "All are proved Pareto-optimal." : "These are the best found."}`,
    );
    this.#draw();
  }

  #draw() {
    if (!this.#plot.clientWidth) return;
    const ifCurrent = (yes, no) => this.#points.map((_, index) => (index === this.#current ? yes : no));
    const trace = {
      x: this.#points.map((point) => point.earliness),
      y: this.#points.map((point) => point.tardiness),
      mode: "lines+markers",
      line: { color: "#b3bcc8", width: 1, dash: "dot" },
      marker: {
        size: ifCurrent(16, 9),
        symbol: ifCurrent("diamond", "circle"),
        color: ifCurrent(COLOURS.ink, COLOURS.accent),
        opacity: 1,
      },
      hovertemplate: "Earliness %{x:,.6~r}<br>Tardiness %{y:,.6~r}<extra></extra>",
      cliponaxis: false,
    };
    const costs = (text) => axis({ title: axisTitle(text), automargin: true, separatethousands: true });
    const layout = { height: 270, margin: { t: 12, r: 12, b: 42, l: 56 }, hovermode: "closest", dragmode: false };
    plot(this.#plot, [trace], { ...layout, xaxis: costs("Earliness cost"), yaxis: costs("Tardiness cost") });
    if (!this.#listening) this.#plot.on("plotly_click", (event) => this.#onChoose(event.points[0].pointIndex));
    this.#listening = true;
  }
}
