// Building elements. Strings always become text nodes, so that nothing a user wrote is ever read as markup.

/** `h("a.button.quiet", {href, onclick}, "Open")`. Children may be nested lists; null and false are skipped. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return element;
}

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const card = (title, ...children) => h("section.card", { "aria-label": title }, h("h2", {}, title), children);

/** Each column is `{title, cell(row), numeric}`. */
export function table(columns, rows) {
  const kind = (column) => (column.numeric ? ".numeric" : "");
  const head = columns.map((column) => h(`th${kind(column)}`, { scope: "col" }, column.title));
  const body = rows.map((row) =>
    h(
      "tr",
      {},
      columns.map((column) => h(`td${kind(column)}`, {}, column.cell(row))),
    ),
  );
  return h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
}
