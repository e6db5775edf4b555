// Mouse, touch and keys on the Gantt chart. A plain wheel or an upright swipe is left to scroll the page.

const DRAG_FROM = 4;

/** `chart` takes `pan(pixels)`, `zoom(factor, clientX)`, `fit()`, `point(event or null)` and `pick(event)`. */
export function listen(element, chart) {
  const pointers = new Map();
  let dragged = false;

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, event.clientX);
    dragged = pointers.size > 1;
    element.setPointerCapture(event.pointerId);
  });

  element.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return chart.point(event);
    const [before, now] = [pointers.get(event.pointerId), event.clientX];
    dragged ||= Math.abs(now - before) >= DRAG_FROM;
    if (!dragged) return;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other === undefined) chart.pan(before - now);
    else chart.zoom(Math.max(Math.abs(now - other), 20) / Math.max(Math.abs(before - other), 20), other);
    pointers.set(event.pointerId, now);
    chart.point(null);
  });

  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !dragged) chart.pick(event);
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener("pointerleave", (event) => event.pointerType === "touch" || chart.point(null));
  element.addEventListener("blur", () => chart.point(null));
  element.addEventListener("dblclick", () => chart.fit());
  element.addEventListener("wheel", (event) => turnWheel(event, chart), { passive: false });
  element.addEventListener("keydown", (event) => pressKey(event, chart));
}

function turnWheel(event, chart) {
  const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (event.ctrlKey || event.metaKey)
    chart.zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), event.clientX);
  else if (sideways) chart.pan(event.deltaX || event.deltaY);
  else return;
  event.preventDefault();
}

function pressKey(event, chart) {
  const action = {
    ArrowLeft: () => chart.pan(-100),
    ArrowRight: () => chart.pan(100),
    "+": () => chart.zoom(2),
    "=": () => chart.zoom(2),
    "-": () => chart.zoom(0.5),
    0: () => chart.fit(),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}
