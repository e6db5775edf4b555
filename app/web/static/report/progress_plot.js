// Objective and bound against solving time.

import { h } from "./dom.js";
import { COLOURS, axis, axisTitle, keepDrawn, plot } from "./plot.js";

export class ProgressPlot {
  element = h("div.plot", { role: "img", "aria-label": "Objective and bound against solving time" });
  close = keepDrawn(this.element, () => this.#draw());
  #history = [];

  show(history) {
    this.#history = history;
    this.#draw();
  }

  #draw() {
    if (!this.element.clientWidth) return;
    const line = (name, field, style) => ({
      name,
      x: this.#history.map((step) => step.elapsed),
      y: this.#history.map((step) => step[field]),
      mode: "lines+markers",
      line: { shape: "hv", width: 2, ...style },
      marker: {
        size: this.#history.map((_, index) => (index === this.#history.length - 1 ? 7 : 0)),
        opacity: 1,
        line: { width: 0 },
      },
      hovertemplate: "%{y:,.6~r}",
      cliponaxis: false,
    });
    const traces = [
      line("Objective", "objective", { color: COLOURS.accent }),
      line("Bound", "bound", { color: COLOURS.faint, dash: "dash" }),
    ];
    plot(this.element, traces, {
      height: 270,
      margin: { t: 28, r: 12, b: 42, l: 56 },
      showlegend: true,
      legend: {
        orientation: "h",
        x: 1,
        xanchor: "right",
        y: 1,
        yanchor: "bottom",
        itemclick: false,
        itemdoubleclick: false,
      },
      hovermode: "x unified",
      xaxis: axis({ title: axisTitle("Seconds of solving"), hoverformat: ".2f" }),
      yaxis: axis({ rangemode: "nonnegative", automargin: true, separatethousands: true }),
    });
  }
}
