// The Gantt chart's axes and stage bands.

import { LABEL_SIZE, fitted, widthOf } from "./labels.js";
import { COLOURS, axis, literal } from "./plot.js";
import { dateTicks } from "./ticks.js";

export const MARGIN = { t: 42, r: 30, b: 4 };

const TICK_ROOM = 78;

export function leftMargin(lanes, chartWidth) {
  const widest = Math.max(...lanes.all.filter((lane) => lane.bars).map((lane) => widthOf(lane.name)));
  return Math.ceil(Math.min(Math.max(widest + 22, 64), Math.max(chartWidth / 5, 64)));
}

export function ganttLayout(view, clock) {
  const machines = view.lanes.filter((lane) => lane.bars);
  const headings = view.lanes.filter((lane) => !lane.bars && lane.middle > view.top && lane.middle < view.bottom);
  return {
    height: view.bottom - view.top + MARGIN.t + MARGIN.b,
    margin: { ...MARGIN, l: view.left, pad: 4, autoexpand: false },
    xaxis: axis({ range: [view.from, view.to], side: "top", tickangle: 0, ...timeTicks(view, clock) }),
    yaxis: axis({
      range: [view.bottom, view.top],
      showgrid: false,
      tickvals: machines.map((lane) => lane.middle),
      ticktext: machines.map((lane) => literal(fitted(lane.name, view.left - 12))),
      tickfont: { size: LABEL_SIZE, color: COLOURS.ink },
    }),
    shapes: headings.map((lane) => band(lane, view)),
    annotations: headings.map((lane) => heading(lane, view)),
  };
}

function timeTicks(view, clock) {
  const most = Math.max(2, view.width / TICK_ROOM);
  const ticks = dateTicks(clock, view.from, view.to, most);
  if (!ticks) return { nticks: Math.floor(most), exponentformat: "none", separatethousands: true };
  return {
    tickvals: ticks.map((tick) => tick.instant),
    ticktext: ticks.map((tick) => `${tick.date ? `<b>${tick.date}</b>` : "\u00a0"}<br>${tick.label}`),
    ticklabeloverflow: "allow",
  };
}

const band = (lane, view) => ({
  type: "rect",
  xref: "paper",
  x0: -view.left / view.width,
  x1: 1,
  y0: lane.top + 2,
  y1: lane.top + lane.height - 2,
  fillcolor: COLOURS.band,
  line: { width: 0 },
  layer: "between",
});

const heading = (lane, view) => ({
  text: `<b>${literal(fitted(lane.name, view.width))}</b>`,
  xref: "paper",
  x: 0,
  xshift: 6 - view.left,
  xanchor: "left",
  y: lane.middle,
  showarrow: false,
  font: { size: LABEL_SIZE, color: COLOURS.ink },
});
