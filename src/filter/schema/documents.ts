// Reads the files of a JSON Schema, or the OpenAPI description that holds one.
import { CORE_SCHEMA, load, mergeTag } from "js-yaml";
import { inputError, messageOf } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { readSource } from "../../base/read-source.ts";
import type { Span } from "../../base/source.ts";

type Tree = Record<string, unknown>;

const DEFAULT_DIALECT = "https://json-schema.org/draft/2020-12/schema";
/** YAML's aliases can multiply a short file past any memory. */
const MOST_VALUES = 2_000_000;
/** Their keys are the user's names, and not keywords. */
const NAMED = new Set(["properties", "patternProperties", "schemas", "definitions", "$defs"]);

export interface SchemaDocument {
  readonly tree: Tree;
  readonly isOpenApi: boolean;
}

export function readSchemaDocument(path: string, log: Log, at: Span): SchemaDocument {
  const { text } = readSource(path, log, at);
  let tree: unknown;
  try {
    tree = /^\s*\{/.test(text)
      ? JSON.parse(text)
      : load(text, { schema: CORE_SCHEMA.withTags(mergeTag) });
  } catch (thrown) {
    throw inputError(`${path} is neither JSON nor YAML: ${messageOf(thrown).split("\n")[0]}`, at);
  }
  if (typeof tree === "boolean") tree = tree ? {} : { not: {} };
  if (!isTree(tree)) throw inputError(`${path} is not a JSON Schema`, at, "it must be an object");
  if (isOversized(tree)) {
    throw inputError(`${path} grows too large once its aliases are filled in`, at);
  }
  const isOpenApi = "openapi" in tree || "swagger" in tree;
  const schema = isOpenApi ? fromOpenApi(tree, false) as Tree : tree;
  return { tree: { $schema: DEFAULT_DIALECT, ...schema }, isOpenApi };
}

/** What a JSON Pointer names in a tree. The pointer is spelled as in a URL. */
export function valueAt(tree: unknown, pointer: string): unknown {
  let value = tree;
  for (const key of keysOf(pointer)) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Tree)[key];
  }
  return value;
}

export function keysOf(pointer: string): string[] {
  return pointer.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent).split("/").slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isOversized(tree: Tree): boolean {
  const waiting: unknown[] = [tree];
  for (let count = 0; waiting.length > 0; count++) {
    if (count + waiting.length > MOST_VALUES) return true;
    const value = waiting.pop();
    if (typeof value !== "object" || value === null) continue;
    for (const member of Object.values(value)) waiting.push(member);
  }
  return false;
}

/** Spells what OpenAPI 2.0 and 3.0 say in their own way as draft 2020-12 does. */
function fromOpenApi(value: unknown, hasOwnNames: boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => fromOpenApi(item, false));
  if (!isTree(value)) return value;
  const entries = Object.entries(value)
    .filter(([key]) => hasOwnNames || (key !== "example" && key !== "examples"))
    .map(([key, member]) => {
      const isData = !hasOwnNames && (key === "enum" || key === "const");
      return [key, isData ? member : fromOpenApi(member, !hasOwnNames && NAMED.has(key))];
    });
  const tree: Tree = Object.fromEntries(entries);
  if (hasOwnNames) return tree;
  for (const [flag, bound] of [["exclusiveMinimum", "minimum"], ["exclusiveMaximum", "maximum"]]) {
    if (tree[flag] === true && bound in tree) tree[flag] = tree[bound];
    else if (typeof tree[flag] === "boolean") delete tree[flag];
  }
  if (typeof tree.required === "boolean") delete tree.required;
  if (tree.nullable !== true && tree["x-nullable"] !== true) return tree;
  const refers = "$ref" in tree || "allOf" in tree || "oneOf" in tree || "anyOf" in tree;
  if (refers) return { if: { type: "null" }, else: tree };
  return typeof tree.type === "string" ? { ...tree, type: [tree.type, "null"] } : tree;
}
