import { JSONPathEnvironment, JSONPathError, type JSONValue } from "json-p3";
import { MAX_JSON_DEPTH } from "../../json/formatter.ts";
import type { Json } from "../../json/json.ts";
import { type BarbError, inputError, messageOf } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { type Span, textOf } from "../../base/source.ts";
import type { Filter } from "../filter.ts";
import { valueAt, withComparableNumbers } from "./path-values.ts";

// JavaScript lists number-like keys first, so their true order is kept beside the tree.
const NUMBER_LIKE_KEY = /"(?:\d|\\u003\d)+":/;
const keyOrder = new WeakMap<object, string[]>();

class OrderedEnvironment extends JSONPathEnvironment {
  override entries(object: Record<string, JSONValue>): [string, JSONValue][] {
    return keyOrder.get(object)?.map((key) => [key, object[key]]) ?? Object.entries(object);
  }
}

const environment = new OrderedEnvironment({ maxRecursionDepth: MAX_JSON_DEPTH + 10 });

export async function compileJsonPath(text: string, span: Span): Promise<Filter> {
  let query;
  try {
    query = environment.compile(text);
  } catch (thrown) {
    const legacy = await import("./legacy-path.ts");
    const filter = legacy.compileLegacyPath(
      text,
      span,
      (path) => environment.compile(path).singularQuery(),
    );
    if (filter) return filter;
    throw syntaxError(thrown, text, span);
  }
  return {
    shape: query.singularQuery() ? "singular" : "list",
    text,
    span,
    matches(input): Json[] {
      const document = input.json();
      const [path, json] = withComparableNumbers(text, document.text);
      const tree = JSON.parse(json);
      if (NUMBER_LIKE_KEY.test(json)) recordKeyOrder(tree, document);
      const nodes = (path === text ? query : environment.compile(path)).lazyQuery(tree);
      return Array.from(nodes, (node) => valueAt(document, node.location)!);
    },
  };
}

function recordKeyOrder(tree: JSONValue, source: Json): void {
  if (Array.isArray(tree)) {
    tree.forEach((item, index) => recordKeyOrder(item, source.at(index)!));
  } else if (typeof tree === "object" && tree !== null) {
    keyOrder.set(tree, [...source.fields().keys()]);
    for (const [key, value] of source.fields()) recordKeyOrder(tree[key], value);
  }
}

function syntaxError(thrown: unknown, text: string, span: Span): BarbError {
  let at = span;
  if (thrown instanceof JSONPathError && textOf(span) === text) {
    const start = span.start + Math.min(thrown.token.index, text.length);
    at = { source: span.source, start, end: start + 1 };
  }
  const reason = thrown instanceof RangeError
    ? "it nests too deeply"
    : messageOf(thrown).replace(/ \('.*':\d+\)$/s, "");
  const hint = lookalikeHint(text) ??
    (/\[\]|[^|]\|[^|]/.test(text)
      ? "this looks like jq, which goes after #| in a file, or after --jq"
      : "a path looks like $.items[0].id or $.items[?@.size > 2]");
  return inputError(`not a valid JSONPath: ${reason}`, at, hint);
}
