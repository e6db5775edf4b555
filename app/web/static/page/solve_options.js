// The method and time limit. They start as the request has them, and only what the planner changes is changed.

import { fill, h } from "../report/dom.js";
import { number } from "../report/format.js";
import { field } from "./fields.js";

const DEFAULTS = { method: "auto", time_limit: 10 };

export class SolveOptions {
  #method = h("select", { onchange: () => this.#choose("method", this.#method.value) });
  #limit = h("input", {
    type: "number",
    min: 0,
    step: "any",
    required: true,
    oninput: () => this.#choose("time_limit", this.#limit.valueAsNumber),
  });
  #chosen = {};
  #posted = DEFAULTS;
  #model;
  fields = [field("Method", this.#method), field("Time limit, seconds", this.#limit)];
  note = h("p.hint");

  /** `model` is undefined when the request names none that exists. */
  show(model, posted) {
    const longest = Math.min(DEFAULTS.time_limit, model?.limits.max_time_limit ?? Infinity);
    [this.#model, this.#posted] = [model, { ...DEFAULTS, time_limit: longest, ...posted }];
    const names = model?.methods.map((method) => method.name) ?? [];
    if (!names.includes(this.#chosen.method)) delete this.#chosen.method;
    const { method, time_limit } = { ...this.#posted, ...this.#chosen };
    fill(
      this.#method,
      [...new Set([...names, String(method)])].map((value) => h("option", { value }, value)),
    );
    this.#method.value = method;
    if (!("time_limit" in this.#chosen)) this.#limit.value = typeof time_limit === "number" ? time_limit : "";
    this.#limit.max = model?.limits.max_time_limit ?? "";
    this.#describe();
  }

  /** For `withOptions`. */
  get changes() {
    const changes = Object.entries(this.#chosen).map(([name, value]) => [name, JSON.stringify(value)]);
    return Object.fromEntries(this.#dropsParameters ? [...changes, ["parameters", null]] : changes);
  }

  get #dropsParameters() {
    return this.#method.value !== this.#posted.method && Object.keys(this.#posted.parameters ?? {}).length > 0;
  }

  #choose(name, value) {
    this.#chosen[name] = value;
    this.#describe();
  }

  #describe() {
    const method = this.#model?.methods.find((each) => each.name === this.#method.value);
    fill(
      this.note,
      method && `${method.summary} Up to ${number(method.max_orders)} orders.`,
      this.#dropsParameters && ` The request's parameters are for ${this.#posted.method}, and will be left out.`,
    );
  }
}
