// From what a planner brings to the text of a request.
//
// A source has a `name`, a `role`, and either a `file` or a `url`. One source, with the role "request", describes
// the plant. Any others are tables that replace its orders, machines and so on.

import { Problem, call } from "./api.js";
import { member, readJsonFile } from "./json_text.js";

export const ROLES = {
  request: "Whole plan",
  orders: "Orders",
  machines: "Machines",
  changeovers: "Changeovers",
  products: "Products",
  downtime: "Downtime",
  calendars: "Calendars",
  resources: "Resources",
  absences: "Absences",
};

/** The first that a file's name matches is its role. */
const NAMED_ROLES = {
  changeovers: /change.?over/i,
  downtime: /down.?time/i,
  absences: /absence/i,
  calendars: /calendar/i,
  machines: /machine/i,
  products: /products/i,
};

const isJson = (name) => /\.json$/i.test(name);
const isWorkbook = (name) => /\.xls[xm]$/i.test(name);

export const exampleSource = (model) => ({
  name: `Example: ${model.title}`,
  role: "request",
  url: `v1/models/${model.name}/example`,
});

export function rolesFor({ name, file }) {
  if (!file || isJson(name)) return ["request"];
  return Object.keys(ROLES).filter((role) => role !== "request" || isWorkbook(name));
}

/** The sources with these files added, each in the role that its name suggests. A file replaces one of its name. */
export function withFiles(sources, files) {
  let all = sources.filter((source) => !files.some((file) => file.name === source.name));
  for (const file of files.toSorted((one, other) => isJson(other.name) - isJson(one.name))) {
    const table = Object.keys(NAMED_ROLES).find((role) => NAMED_ROLES[role].test(file.name)) ?? "orders";
    const hasPlant = all.some((source) => source.role === "request");
    const earlier = sources.find((source) => source.name === file.name)?.role;
    const role = earlier ?? (isJson(file.name) || (isWorkbook(file.name) && !hasPlant) ? "request" : table);
    all = [...all, { name: file.name, file, role }];
  }
  return all;
}

/** Resolves to `{text, warnings, columns}`. `settings` are the import's form fields, such as `day_first`. */
export async function readSources(sources, settings, limits, signal) {
  refuseClashes(sources, limits);
  const base = sources.find((source) => source.role === "request");
  const tables = sources.filter((source) => source !== base).map((source) => [source.role, source.file]);
  const hasOrders = tables.some(([role]) => role === "orders");
  let draft;
  if (base.url) draft = { text: await call(base.url, { signal }), warnings: [] };
  else if (isJson(base.name)) draft = { text: await readJsonFile(await held(base.file)), warnings: [] };
  else draft = await imported([["workbook", base.file]], hasOrders ? { ...settings, columns: "" } : settings, signal);
  if (!tables.length) return draft;
  const problem = new File([draft.text], base.file && isJson(base.name) ? base.name : "plant.json");
  const { text, warnings, columns } = await imported([["problem", problem], ...tables], settings, signal);
  return { text, warnings: [...draft.warnings, ...warnings], columns: hasOrders ? columns : draft.columns };
}

function refuseClashes(sources, limits) {
  for (const source of sources) {
    const first = sources.find((other) => other.role === source.role);
    if (first !== source) {
      const detail = `${first.name} and ${source.name} are both set to “${ROLES[source.role]}”. Change or remove one.`;
      throw new Problem({ detail });
    }
    if (source.file?.size > limits.max_body_mb * 2 ** 20) {
      throw new Problem({ detail: `${source.name} is larger than the limit of ${limits.max_body_mb} MB.` });
    }
  }
}

async function imported(files, settings, signal) {
  const body = new FormData();
  for (const [field, file] of files) body.append(field, await held(file));
  for (const [field, value] of Object.entries(settings)) if (value) body.append(field, value);
  const reply = await call("v1/import", { method: "POST", body, signal }).catch((error) => {
    // Each detail names its sheet, row and column. A pointer counts rows otherwise, and would only confuse.
    for (const fault of error.errors ?? []) delete fault.pointer;
    throw error;
  });
  const [warnings, columns] = ["warnings", "columns"].map((name) => JSON.parse(member(reply, name)));
  return { text: member(reply, "problem"), warnings, columns };
}

/** A copy in memory. A file that was edited since it was chosen would otherwise fail like a lost connection. */
async function held(file) {
  try {
    return new File([await file.arrayBuffer()], file.name);
  } catch {
    throw new Problem({ detail: `${file.name} cannot be read. If it has changed, choose it again.` });
  }
}
