// What all charts share. Plotly itself is a global, loaded by a script element.

export const COLOURS = { ink: "#17212e", faint: "#586577", grid: "#e3e8ee", band: "#f1f4f8", accent: "#1d5fb4" };
export const FONT = '-apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif';

/** Plotly reads a little HTML in every label, so users' text goes through this first. */
export const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const axis = (settings) => ({
  gridcolor: COLOURS.grid,
  zeroline: false,
  ticklabelstandoff: 3,
  fixedrange: true,
  ...settings,
});

export const axisTitle = (text) => ({ text, font: { size: 12 }, standoff: 8 });

export function plot(element, traces, layout, config = {}) {
  const common = { font: { family: FONT, size: 12, color: COLOURS.faint }, showlegend: false };
  const quiet = { displayModeBar: false, typesetMath: false, showTips: false };
  return Plotly.react(element, traces, { ...common, width: element.clientWidth, ...layout }, { ...quiet, ...config });
}

/** Calls `draw` whenever the element gets a new width. Returns the function that ends this and frees the plot. */
export function keepDrawn(element, draw) {
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (element.clientWidth && element.clientWidth !== width) requestAnimationFrame(draw);
    width = element.clientWidth;
  });
  observer.observe(element);
  return () => {
    observer.disconnect();
    Plotly.purge(element);
  };
}
