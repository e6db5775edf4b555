// The bars in view, as Plotly traces.
//
// Plotly's bar trace makes an element for each bar, which is too slow to drag at thousands of them. So all bars of
// one look are a single filled outline, and bars too thin to tell apart are joined until the view zooms in.
// A bar that pauses is drawn in pieces, on a line that joins them.

import { outside } from "./closed_time.js";
import { LABEL_SIZE, barLabel } from "./labels.js";
import { LATE_MARK, LOOKS, lookOf } from "./looks.js";
import { COLOURS, literal } from "./plot.js";

const LAYERS = Object.keys(LOOKS);
const THIN = 2.5;
const LEAST_LABELLED = 24;
const MOST_LABELS = 400;
const MARK = 8;

/** `view` has the visible `lanes`, the instants `from` and `to`, and `pixel`, the time that one pixel spans. */
export function ganttTraces(lanes, view, followed) {
  const outlines = new Map();
  const marks = new Outline(view.from);
  const labels = [];
  const draw = (lane, look, colour, faded, [start, end], gap = view.pixel) => {
    const key = `${look} ${colour} ${faded}`;
    if (!outlines.has(key)) outlines.set(key, { look, colour, faded, outline: new Outline(view.from) });
    const half = (lane.height * LOOKS[look].height) / 2;
    const thin = end - start <= THIN * view.pixel;
    const drawnEnd = thin ? Math.max(end, start + view.pixel) : end - gap;
    outlines.get(key).outline.addBar(start, drawnEnd, lane.middle - half, lane.middle + half, thin && view.pixel / 2);
  };
  const inView = ({ start, end }) => [Math.max(start, view.from), Math.min(end, view.to)];
  for (const lane of view.lanes.filter((each) => each.bars)) {
    const closed = lane.closed.visible(view.from, view.to, view.pixel);
    for (const window of closed) draw(lane, window.look, LOOKS[window.look].colour, false, inView(window), 0);
    let markedUntil = -Infinity;
    for (const bar of lane.bars) {
      if (bar.end < view.from || bar.start > view.to) continue;
      const whole = inView(bar);
      const faded = followed != null && !bar.orders.includes(followed);
      const look = lookOf(bar);
      const isWide = whole[1] - whole[0] > THIN * view.pixel;
      const colour = (look === "work" && isWide && lanes.colours.get(bar.orders[0])) || LOOKS[look].colour;
      const pieces = bar.paused && isWide ? outside(bar.pauses ?? closed, ...whole) : [whole];
      if (bar.paused && isWide) draw(lane, "paused", LOOKS.paused.colour, faded, whole);
      for (const piece of pieces) draw(lane, look, colour, faded, piece);
      if (!pieces.length) continue;
      const [first] = pieces[0];
      if (bar.late && !faded && first >= markedUntil) {
        const top = lane.middle - (lane.height * LOOKS.late.height) / 2;
        markedUntil = first + Math.min(MARK * view.pixel, Math.max(pieces[0][1] - first, 4 * view.pixel));
        marks.addCorner(first, markedUntil, top, top + MARK);
      }
      const [start, end] = pieces.reduce((one, other) => (other[1] - other[0] > one[1] - one[0] ? other : one));
      const width = (end - start) / view.pixel;
      if (bar.kind === "work" && width >= LEAST_LABELLED)
        labels.push({ bar, lane, x: (start + end) / 2, width, faded });
    }
  }
  const ordered = [...outlines.values()].sort((one, other) => LAYERS.indexOf(one.look) - LAYERS.indexOf(other.look));
  return [
    ...ordered.map(({ look, colour, faded, outline }) =>
      outline.trace({ name: look, fillcolor: colour, fillpattern: LOOKS[look].pattern, opacity: faded ? 0.25 : 1 }),
    ),
    marks.trace({ name: "late marks", fillcolor: LATE_MARK }),
    ...(followed == null ? [] : routeTraces(lanes, view, followed)),
    labelTrace(labels),
  ];
}

/** Many shapes as one polygon. They hang from lines of no width, which run out from the chart's left edge and back. */
class Outline {
  x = [];
  y = [];

  constructor(left) {
    this.left = left;
  }

  /** With `joinWithin`, a bar that close to the last one lengthens it. */
  addBar(start, end, top, bottom, joinWithin) {
    const last = this.x.length - 1;
    if (joinWithin && this.y[last] === top && start - this.x[last] <= joinWithin) {
      this.x[last] = this.x[last - 1] = Math.max(end, this.x[last]);
    } else {
      this.#moveToLine(top);
      this.x.push(start, start, end, end);
      this.y.push(top, bottom, bottom, top);
    }
  }

  addCorner(start, end, top, bottom) {
    this.#moveToLine(top);
    this.x.push(start, start, end);
    this.y.push(top, bottom, top);
  }

  #moveToLine(y) {
    const last = this.y.at(-1) ?? y;
    if (last === y && this.y.length) return;
    this.x.push(this.left, this.left);
    this.y.push(last, y);
  }

  trace(style) {
    if (this.x.length) this.#moveToLine(this.y[0] - 1);
    return { x: this.x, y: this.y, mode: "none", fill: "toself", line: { simplify: false }, ...style };
  }
}

/** A frame round each of the order's bars, and a line from each to the next. */
function routeTraces(lanes, view, order) {
  const [frames, links] = [
    { x: [], y: [] },
    { x: [], y: [] },
  ];
  const route = lanes.route(order);
  const linked = lanes.isChain(route);
  let previous;
  for (const bar of route) {
    const { middle, height } = lanes.byRow.get(bar.row);
    const half = (height * LOOKS.work.height) / 2;
    if (bar.end >= view.from && bar.start <= view.to) {
      frames.x.push(bar.start, bar.end, bar.end, bar.start, bar.start, null);
      frames.y.push(middle - half, middle - half, middle + half, middle + half, middle - half, null);
    }
    if (linked && previous) {
      links.x.push(previous.end, bar.start, null);
      links.y.push(previous.middle, middle, null);
    }
    previous = { end: bar.end, middle };
  }
  return [
    { ...links, name: "links", mode: "lines", line: { color: COLOURS.ink, width: 1.2, dash: "dot" } },
    { ...frames, name: "followed", mode: "lines", line: { color: COLOURS.ink, width: 1.6 } },
  ];
}

function labelTrace(candidates) {
  const labels = candidates
    .sort((one, other) => other.width - one.width)
    .slice(0, MOST_LABELS)
    .map((label) => ({ ...label, text: barLabel(label.bar, label.width - 4) }))
    .filter((label) => label.text);
  return {
    name: "labels",
    mode: "text",
    x: labels.map((label) => label.x),
    y: labels.map((label) => label.lane.middle),
    text: labels.map((label) => literal(label.text)),
    textfont: { size: LABEL_SIZE, color: labels.map((label) => (label.faded ? "#9aa5b3" : COLOURS.ink)) },
  };
}
