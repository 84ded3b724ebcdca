import { JSONPathEnvironment, JSONPathError, type JSONPathQuery, type JSONValue } from "json-p3";
import { MAX_JSON_DEPTH } from "../../json/formatter.ts";
import { Json } from "../../json/json.ts";
import { answerError, BarbError, inputError, messageOf, placed } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { type Span, textOf } from "../../base/source.ts";
import type { Filter, FilterContext, FilterInput } from "../filter.ts";
import { BYTES_PER_RESULT, MOST_RESULT_BYTES, TOO_MANY_RESULTS } from "../result-limit.ts";
import { interruptible } from "../worker/interruptible.ts";
import { type CompiledPath, type Location, valueAt, withComparableNumbers } from "./path-values.ts";
import { watchSlips } from "./query-slips.ts";
import { LENGTH_SLIP, type Slip, warnOfSlip } from "./slips.ts";

// JavaScript lists number-like keys first, so their true order is kept under a symbol.
const NUMBER_LIKE_KEY = /"(?:\d|\\u003\d)+":/;
const KEY_ORDER = Symbol("key order");

type OrderedObject = Record<string, JSONValue> & { [KEY_ORDER]?: string[] };

class OrderedEnvironment extends JSONPathEnvironment {
  override entries(object: OrderedObject): [string, JSONValue][] {
    return object[KEY_ORDER]?.map((key) => [key, object[key]]) ?? Object.entries(object);
  }
}

const environment = new OrderedEnvironment({ maxRecursionDepth: MAX_JSON_DEPTH + 10 });
allowEscapedControls((environment as unknown as { parser: StringParser }).parser);

// json-p3 turns any value into text once it has seen a pattern, so that 7 would match "7".
const match = environment.functionRegister.get("match")!;
const { call } = match;
match.call = (value, pattern) => typeof value === "string" && call.call(match, value, pattern);

interface StringParser {
  decodeHexChar(text: string, at: number, token: unknown): [codePoint: number, at: number];
  stringFromCodePoint(codePoint: number, token: unknown): string;
}

/** RFC 9535 forbids a control character only where it is not escaped. json-p3 refuses both. */
function allowEscapedControls(parser: StringParser): void {
  const { decodeHexChar, stringFromCodePoint } = parser;
  let isEscaped = false;
  parser.decodeHexChar = (text, at, token) => {
    const decoded = decodeHexChar.call(parser, text, at, token);
    isEscaped = true;
    return decoded;
  };
  parser.stringFromCodePoint = (codePoint, token) => {
    if (!isEscaped) return stringFromCodePoint.call(parser, codePoint, token);
    isEscaped = false;
    return String.fromCodePoint(codePoint);
  };
}

/** A search of about so many steps takes some tens of milliseconds. */
const MOST_QUICK_STEPS = 1e6;

/** With `hasScripts`, a condition in `[?(...)]` is JavaScript, as it was before the RFC. */
export async function compileJsonPath(
  text: string,
  span: Span,
  hasScripts = false,
): Promise<Filter> {
  let compiled: CompiledPath;
  try {
    compiled = await compile(text, hasScripts);
  } catch (thrown) {
    throw syntaxError(thrown, text, span);
  }
  const stepsFor = costOf(text);
  async function matches(input: FilterInput, context: FilterContext): Promise<Json[]> {
    const { lifetime } = context;
    const document = input.json();
    const warn = (slip: Slip): void => warnOfSlip(slip, span, context);
    try {
      const isQuick = stepsFor(document.size) <= MOST_QUICK_STEPS;
      if (isQuick) return gathered(compiled.find(document, warn));
      const search = { path: text, json: document.text, hasScripts };
      const { texts, slips } = await findInWorker(search, lifetime);
      slips.forEach(warn);
      return texts.map((found) => new Json(found));
    } catch (thrown) {
      lifetime.signal.throwIfAborted();
      throw thrown instanceof BarbError ? placed(thrown, span) : thrown;
    }
  }
  return { shape: compiled.isSingular ? "singular" : "list", text, span, matches };
}

const findInWorker = interruptible(
  "jsonpath",
  import.meta.url,
  async ({ path, json, hasScripts }: { path: string; json: string; hasScripts: boolean }) => {
    const slips: Slip[] = [];
    const found = (await compile(path, hasScripts)).find(
      new Json(json),
      (slip) => slips.push(slip),
    );
    return { texts: gathered(found).map(({ text }) => text), slips };
  },
);

async function compile(text: string, hasScripts: boolean): Promise<CompiledPath> {
  let query: JSONPathQuery;
  try {
    query = environment.compile(text);
  } catch (thrown) {
    const { compileLegacyPath } = await import("./legacy-path.ts");
    const legacy = compileLegacyPath(text, (path) => environment.compile(path).singularQuery());
    if (legacy) return legacy;
    throw thrown;
  }
  const script = hasScripts && (await import("./legacy-path.ts")).compileScriptPath(text);
  if (script) return script;
  const slips = watchSlips(query);
  function* locate(document: Json, onSlip?: (slip: Slip) => void): Generator<Location> {
    const [path, json] = withComparableNumbers(text, document.text);
    const tree = JSON.parse(json);
    if (NUMBER_LIKE_KEY.test(json)) recordKeyOrder(tree, document);
    const comparable = path === text ? query : environment.compile(path);
    const found = comparable === query ? slips : watchSlips(comparable);
    for (const node of comparable.lazyQuery(tree)) yield node.location;
    if (onSlip) found.forEach(onSlip);
  }
  return {
    isSingular: query.singularQuery(),
    find: (document, onSlip) => locate(document, onSlip).map((it) => valueAt(document, it)!),
    locate,
  };
}

/** Where the matches of a valid path stand. */
export async function locationsOf(path: string, document: Json): Promise<Location[]> {
  return [...(await compile(path, false)).locate(document)];
}

/** The most steps that a path can take on a document of some size. Its strings count as code. */
function costOf(path: string): (size: number) => number {
  if (/(?:match|search)\s*\(/.test(path)) return () => Infinity;
  const count = (marks: RegExp): number => path.match(marks)?.length ?? 0;
  // Each descent after the first, and each return to the root, may go over everything again.
  const degree = Math.max(count(/\.\./g), 1) + count(/(?<!^)\$|\^/g);
  const branches = 2 ** count(/,/g);
  return (size) => size ** degree * branches;
}

function gathered(matches: Iterable<Json>): Json[] {
  const all: Json[] = [];
  let size = 0;
  for (const match of matches) {
    size += match.size + BYTES_PER_RESULT;
    if (size > MOST_RESULT_BYTES) throw answerError(`the JSONPath failed: ${TOO_MANY_RESULTS}`);
    all.push(match);
  }
  return all;
}

function recordKeyOrder(tree: JSONValue, source: Json): void {
  if (Array.isArray(tree)) {
    tree.forEach((item, index) => recordKeyOrder(item, source.at(index)!));
  } else if (typeof tree === "object" && tree !== null) {
    (tree as OrderedObject)[KEY_ORDER] = [...source.fields().keys()];
    for (const [key, value] of source.fields()) recordKeyOrder(tree[key], value);
  }
}

const HINTS: ReadonlyArray<readonly [RegExp, string]> = [
  [/=~/, "for a pattern, write [?search(@.name, 'text')]"],
  [/\.(?:length|size)\(\)/, LENGTH_SLIP.hint],
  [/\[\]|[^|]\|[^|]/, "this looks like jq, which goes after #| in a file, or after --jq"],
];

function syntaxError(thrown: unknown, text: string, span: Span): BarbError {
  let at = span;
  if (thrown instanceof JSONPathError && textOf(span) === text) {
    const start = span.start + Math.min(thrown.token.index, text.length);
    at = { source: span.source, start, end: start + 1 };
  }
  const reason = thrown instanceof RangeError
    ? "it nests too deeply"
    : messageOf(thrown).replace(/ \('.*':\d+\)$/s, "");
  const hint = lookalikeHint(text) ?? HINTS.find(([sign]) => sign.test(text))?.[1] ??
    "a path looks like $.items[0].id or $.items[?@.size > 2]";
  return inputError(`not a valid JSONPath: ${reason}`, at, hint);
}
