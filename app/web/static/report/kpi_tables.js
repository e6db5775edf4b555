// A result's KPIs, with the labels and units that its model declares.

import { h, table } from "./dom.js";
import { kpiValue } from "./format.js";

export function kpiTables(kpis, declared, timeUnit) {
  const all = Object.entries(kpis).map(([name, value]) => ({ ...declared[name], value }));
  const single = all.filter((kpi) => typeof kpi.value === "number");
  const figures = single.map((kpi) =>
    h("div", {}, h("dt", {}, kpi.label), h("dd", {}, kpiValue(kpi.value, kpi.unit, timeUnit))),
  );
  // KPIs that speak of the same machines or stages share a table.
  const groups = new Map();
  for (const kpi of all.filter((each) => !single.includes(each))) {
    const key = JSON.stringify(Object.keys(kpi.value));
    groups.set(key, [...(groups.get(key) ?? []), kpi]);
  }
  groups.delete("[]");
  return { figures, breakdowns: [...groups.values()].map((group) => breakdown(group, timeUnit)) };
}

function breakdown(kpis, timeUnit) {
  const columns = kpis.map(({ label, unit, value }) => ({
    title: label,
    numeric: true,
    cell: (id) => [unit === "ratio" && meter(value[id]), h("span.value", {}, kpiValue(value[id], unit, timeUnit))],
  }));
  const names = { title: "", cell: (id) => h("bdi", {}, id) };
  return h("div.scrolls.short", { tabindex: 0 }, table([names, ...columns], Object.keys(kpis[0].value)));
}

function meter(share) {
  const level = h("span");
  level.style.width = `${Math.min(share, 1) * 100}%`;
  return h("span.meter", { "aria-hidden": "true" }, level);
}
