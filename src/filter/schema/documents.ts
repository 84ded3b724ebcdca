// Reads the files of a JSON Schema, or the OpenAPI description that holds one.
import { CORE_SCHEMA, defineScalarTag, floatCoreTag, intCoreTag, load, mergeTag } from "js-yaml";
import { inputError, messageOf } from "../../base/error.ts";
import type { Source, Span } from "../../base/source.ts";
import { endOfString } from "../../json/scan.ts";
import type { StandIns } from "./stand-ins.ts";

type Tree = Record<string, unknown>;

export const DEFAULT_DIALECT = "https://json-schema.org/draft/2020-12/schema";
/** YAML's aliases can multiply a short file past any memory. */
const MOST_VALUES = 2_000_000;
/** Their keys are the user's names, and not keywords. */
const NAMED = new Set([
  "properties",
  "patternProperties",
  "schemas",
  "definitions",
  "$defs",
  "dependentSchemas",
]);
/** A double holds any decimal of 15 digits, unless its exponent is out of range. */
const LONG_NUMBER = /(?<=[:,[\s])-?(?:[\d.]{16,}(?:e[-+]?\d+)?|[\d.]+e[-+]?\d{3,})/gi;
const DATA = new Set(["enum", "const", "example", "examples"]);

export interface SchemaDocument {
  readonly tree: Tree;
  readonly isOpenApi: boolean;
}

/** `isPartOfOpenApi` says that a description refers to it, and so lends it its spellings. */
export function readSchemaDocument(
  { name: path, text }: Source,
  at: Span,
  standIns: StandIns,
  isPartOfOpenApi = false,
): SchemaDocument {
  let tree: unknown;
  try {
    tree = parseDocument(text, standIns);
  } catch (thrown) {
    throw inputError(`${path} is neither JSON nor YAML: ${messageOf(thrown).split("\n")[0]}`, at);
  }
  if (typeof tree === "boolean") tree = tree ? {} : { not: {} };
  if (!isTree(tree)) throw inputError(`${path} is not a JSON Schema`, at, "it must be an object");
  if (isOversized(tree)) {
    throw inputError(`${path} grows too large once its aliases are filled in`, at);
  }
  const isOpenApi = "openapi" in tree || "swagger" in tree;
  const hasOpenApiSpellings = isOpenApi || (isPartOfOpenApi && !("$schema" in tree));
  const schema = mapSchemas(tree, (part) => {
    respellPatterns(part, standIns);
    return hasOpenApiSpellings ? fromOpenApi(part) : part;
  }) as Tree;
  return { tree: { $schema: DEFAULT_DIALECT, ...schema }, isOpenApi };
}

export function isJsonDocument(text: string): boolean {
  return /^\s*\{/.test(text);
}

export function parseDocument(text: string, standIns: StandIns): unknown {
  return isJsonDocument(text) ? parseJson(text, standIns) : parseYaml(text, standIns);
}

/** A reviver would take ten times as long, so the few long numbers are replaced in the text. */
function parseJson(text: string, standIns: StandIns): unknown {
  const tree = JSON.parse(text);
  let respelled = "";
  let [copied, scanned] = [0, 0];
  for (const { 0: literal, index } of text.matchAll(LONG_NUMBER)) {
    for (let quote; (quote = text.indexOf('"', scanned)) >= 0 && quote < index;) {
      scanned = endOfString(text, quote);
    }
    const standIn = index < scanned ? undefined : standIns.number(Number(literal), literal);
    if (standIn === undefined || standIn === Number(literal)) continue;
    respelled += text.slice(copied, index) + standIn;
    copied = index + literal.length;
  }
  return copied === 0 ? tree : JSON.parse(respelled + text.slice(copied));
}

function parseYaml(source: string, standIns: StandIns): unknown {
  const numberTags = [intCoreTag, floatCoreTag].map((tag) =>
    defineScalarTag<unknown>(tag.tagName, {
      ...tag,
      resolve(text, isExplicit, tagName): unknown {
        const value = tag.resolve(text, isExplicit, tagName);
        return typeof value === "number" ? standIns.number(value, text) : value;
      },
    })
  );
  return load(source, { schema: CORE_SCHEMA.withTags(mergeTag, ...numberTags) });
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

export function isOversized(tree: unknown): boolean {
  const waiting: unknown[] = [tree];
  for (let count = 0; waiting.length > 0; count++) {
    if (count + waiting.length > MOST_VALUES) return true;
    const value = waiting.pop();
    if (typeof value !== "object" || value === null) continue;
    for (const member of Object.values(value)) waiting.push(member);
  }
  return false;
}

/** A copy in which `change` has been given each object that may be a schema, innermost first. */
function mapSchemas(value: unknown, change: (schema: Tree) => Tree, hasOwnNames = false): unknown {
  if (Array.isArray(value)) return value.map((item) => mapSchemas(item, change));
  if (!isTree(value)) return value;
  const tree = Object.fromEntries(
    Object.entries(value).map(([key, member]) => {
      const isData = !hasOwnNames && DATA.has(key);
      return [key, isData ? member : mapSchemas(member, change, !hasOwnNames && NAMED.has(key))];
    }),
  );
  return hasOwnNames ? tree : change(tree);
}

function respellPatterns(tree: Tree, standIns: StandIns): void {
  if (typeof tree.pattern === "string") tree.pattern = standIns.pattern(tree.pattern);
  if (!isTree(tree.patternProperties)) return;
  tree.patternProperties = Object.fromEntries(
    Object.entries(tree.patternProperties).map(([key, part]) => [standIns.pattern(key), part]),
  );
}

/** Spells what OpenAPI 2.0 and 3.0 say in their own way as draft 2020-12 does. */
export function fromOpenApi(tree: Tree): Tree {
  delete tree.example;
  delete tree.examples;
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
