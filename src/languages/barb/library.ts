import { inputError } from "../../base/error.ts";
import { sourceOf } from "../../base/source.ts";
import * as table from "./directives/table.ts";
import { treeOf } from "./draft.ts";
import { hasRequest, parseFile, parseSharedLines } from "./parse-suite.ts";
import type { BarbFile, BarbSuite } from "./syntax.ts";

/**
 * Parses the text of a `.barb` file of one request. Nothing is read, filled or sent.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseBarb } from "@barb/barb";
 *
 * const file = parseBarb("#post^{BASE_URL}/items\n#Accept: application/json\n\n{}");
 * assert.equal(file.method, "POST");
 * assert.equal(file.headers[0].name, "Accept");
 * ```
 */
export function parseBarb(text: string): BarbFile {
  const { requests: [draft], errors } = parseFile(sourceOf("<text>", text), Object.values(table));
  if (errors.length > 0) throw errors[0];
  if (draft.name === undefined) return treeOf(draft);
  const hint = "parseBarbSuite reads any .barb file";
  throw inputError("this file holds named requests", draft.directives[0].span, hint);
}

/**
 * Parses the text of any `.barb` file: one request, several, or only shared lines.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseBarbSuite } from "@barb/barb";
 *
 * const suite = parseBarbSuite("#Accept: text/csv\n#@request list\n#GET^{BASE_URL}/items");
 * assert.equal(suite.shared.headers[0].name, "Accept");
 * assert.deepEqual(suite.requests.map(({ name }) => name), ["list"]);
 * ```
 */
export function parseBarbSuite(text: string): BarbSuite {
  const source = sourceOf("<text>", text);
  const directives = Object.values(table);
  let parsed = parseFile(source, directives);
  if (!hasRequest(source)) {
    const { draft, errors } = parseSharedLines(source, directives);
    parsed = { shared: draft, requests: [], errors };
  }
  if (parsed.errors.length > 0) throw parsed.errors[0];
  const { headers, dependencies, rules, auth, authScheme, directives: lines } = parsed.shared;
  return {
    source,
    shared: { headers, dependencies, rules, auth, authScheme, directives: lines },
    requests: parsed.requests.map((draft) => ({
      ...treeOf(draft),
      name: draft.name,
      directives: draft.directives,
    })),
  };
}
