// A request stays text from file to service. Parsing it and writing it back would round a 20-digit id, reorder
// numbered keys and hide a repeated one.

import { Problem } from "./api.js";

const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]/g;

/** The `[name, text of the value]` pairs of a valid JSON object. */
function members(text) {
  const found = [];
  let [depth, name, from] = [0, null, 0];
  for (const { 0: token, index } of text.matchAll(TOKENS)) {
    if (depth === 1 && name === null && token.startsWith('"')) name = JSON.parse(token);
    else if (depth === 1 && token === ":") from = index + 1;
    else if (depth === 1 && name !== null && (token === "," || token === "}")) {
      found.push([name, text.slice(from, index).trim()]);
      name = null;
    }
    if (token === "{" || token === "[") depth++;
    if (token === "}" || token === "]") depth--;
  }
  return found;
}

export const member = (text, wanted) => members(text).find(([name]) => name === wanted)?.[1];

/** `changes` maps a name to the text of its new value, or to null to remove it. */
function withMembers(text, changes) {
  const all = members(text);
  for (const [changed, value] of Object.entries(changes)) {
    const place = all.findIndex(([name]) => name === changed);
    all[place < 0 ? all.length : place] = [changed, value];
  }
  const kept = all.filter(([, value]) => value !== null);
  return `{${kept.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join(",")}}`;
}

/** Options that are not an object are left for the service to refuse. */
export function withOptions(request, changes) {
  const options = member(request, "options") ?? "{}";
  return options.startsWith("{") ? withMembers(request, { options: withMembers(options, changes) }) : request;
}

/** The text of a JSON file that holds an object, in UTF-8 or UTF-16. */
export async function readJsonFile(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding =
    bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : "utf-8";
  const refuse = (reason) => new Problem({ detail: `${file.name} ${reason}` });
  let text;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    JSON.parse(text);
  } catch (error) {
    throw refuse(
      text === undefined ? "is neither UTF-8 nor UTF-16. Save it as UTF-8." : `is not valid JSON: ${error.message}`,
    );
  }
  if (!text.trimStart().startsWith("{")) throw refuse("must hold a request, which is a JSON object.");
  return text;
}
