// The Gantt chart. It draws only the stretch of time and the machines that are in view.

import { h } from "./dom.js";
import { MARGIN, ganttLayout, leftMargin } from "./gantt_layout.js";
import { ganttTraces } from "./gantt_traces.js";
import { listen } from "./gestures.js";
import { keepDrawn, plot } from "./plot.js";

const TALLEST = 640;
const DEEPEST_ZOOM = 1e7;

export class GanttChart {
  #canvas = h("div.gantt-canvas");
  #sheet = h("div", {}, this.#canvas);
  /** The stretch of time in view, or null for the whole schedule however long it is. */
  #window = null;
  #followed = null;
  #frame = 0;
  #lanes;
  #clock;
  #view;
  #release;

  /** Each handler gets the bar under the pointer, if there is one, and the event. */
  constructor({ onPoint, onPick }) {
    // The canvas sticks in place while a sheet as tall as all the lanes scrolls, so the time axis stays in sight.
    this.element = h("div.gantt", { onscroll: () => this.#redraw() }, this.#sheet);
    Object.assign(this.#canvas, { tabIndex: 0, role: "img" });
    this.#release = keepDrawn(this.#canvas, () => this.#redraw());
    listen(this.#canvas, {
      pan: (pixels) => this.pan(pixels),
      zoom: (factor, clientX) => this.zoom(factor, clientX),
      fit: () => this.fit(),
      point: (event) => onPoint(event && this.#barAt(event), event),
      pick: (event) => onPick(this.#barAt(event), event),
    });
  }

  show(lanes, clock) {
    [this.#lanes, this.#clock] = [lanes, clock];
    const frame = MARGIN.t + MARGIN.b;
    this.#sheet.style.height = `${lanes.height + frame}px`;
    this.element.style.maxHeight = `${TALLEST + frame}px`;
    this.#canvas.ariaLabel = `Gantt chart of ${lanes.byRow.size} machines. Plus and minus zoom, and arrow keys pan.`;
    if (this.#window) this.#setWindow(...this.#window);
    this.#redraw();
  }

  /** Picks out an order, or with null none. */
  follow(order) {
    this.#followed = order;
    this.#redraw();
  }

  /** Brings an order's work into view, zooming in only if it would be hard to see. */
  reveal(order) {
    const route = this.#lanes.route(order);
    if (!route.length) return;
    const [start, end] = [route[0].start, route.reduce((latest, bar) => Math.max(latest, bar.end), 0)];
    const [from, to] = this.#range();
    const room = 2 * (end - start) || (to - from) / 50;
    if (start < from || end > to || end - start < (to - from) / 30) this.#setWindow(start - room, end + room);
    const { top } = this.#lanes.byRow.get(route[0].row);
    if (top < this.element.scrollTop || top > this.element.scrollTop + TALLEST - 40) this.element.scrollTop = top - 40;
  }

  zoom(factor, clientX) {
    if (!this.#view) return;
    const [from, to] = this.#range();
    const share = clientX === undefined ? 0.5 : this.#share(clientX);
    const length = Math.max((to - from) / factor, this.#lanes.until / DEEPEST_ZOOM);
    const pivot = from + share * (to - from);
    this.#setWindow(pivot - share * length, pivot + (1 - share) * length);
  }

  pan(pixels) {
    if (!this.#window || !this.#view) return;
    const [from, to] = this.#window;
    const shift = (pixels * (to - from)) / this.#view.width;
    this.#setWindow(from + shift, to + shift);
  }

  fit() {
    this.#window = null;
    this.#redraw();
  }

  close() {
    this.#lanes = null;
    this.#release();
  }

  #range() {
    return this.#window ?? [0, this.#lanes.until];
  }

  #setWindow(from, to) {
    const [length, until] = [to - from, this.#lanes.until];
    const start = Math.max(0, Math.min(from, until - length));
    this.#window = length < until ? [start, start + length] : null;
    this.#redraw();
  }

  #share(clientX) {
    return (clientX - this.#canvas.getBoundingClientRect().left - this.#view.left) / this.#view.width;
  }

  #barAt({ clientX, clientY }) {
    if (!this.#view) return undefined;
    const { from, to, top, pixel } = this.#view;
    const [share, y] = [this.#share(clientX), clientY - this.#canvas.getBoundingClientRect().top - MARGIN.t];
    return share < 0 || share > 1 || y < 0
      ? undefined
      : this.#lanes.barAt(from + share * (to - from), top + y, 2 * pixel);
  }

  #redraw() {
    this.element.ariaBusy = "true";
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.#lanes && this.#canvas.clientWidth) this.#draw();
    });
  }

  #draw() {
    const lanes = this.#lanes;
    const [from, to] = this.#range();
    const left = leftMargin(lanes, this.#canvas.clientWidth);
    const width = this.#canvas.clientWidth - left - MARGIN.r;
    const top = this.element.scrollTop;
    const bottom = top + Math.min(lanes.height, TALLEST);
    this.#view = { from, to, top, bottom, left, width, pixel: (to - from) / width, lanes: lanes.between(top, bottom) };
    const traces = ganttTraces(lanes, this.#view, this.#followed);
    plot(this.#canvas, traces, ganttLayout(this.#view, this.#clock), { staticPlot: true });
    this.element.ariaBusy = "false";
  }
}
