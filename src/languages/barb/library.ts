import { sourceOf } from "../../base/source.ts";
import * as table from "./directives/table.ts";
import { treeOf } from "./draft.ts";
import { parseBarbSource } from "./parse.ts";
import type { BarbFile } from "./syntax.ts";

/**
 * Parses the text of a `.barb` file. Nothing is read, filled or sent.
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
  const { draft, errors } = parseBarbSource(sourceOf("<text>", text), Object.values(table));
  if (errors.length > 0) throw errors[0];
  return treeOf(draft);
}
