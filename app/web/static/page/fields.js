// Form controls.

import { h } from "../report/dom.js";

export const field = (label, control) => h("label.field", {}, label, control);

/** `choices` maps each value to its label. */
export const select = (choices, attributes = {}) =>
  h(
    "select",
    attributes,
    Object.entries(choices).map(([value, label]) => h("option", { value }, label)),
  );
