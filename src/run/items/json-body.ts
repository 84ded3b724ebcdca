// The JSON body that request items make.
// path = ( key | "[" [ index ] "]" ) { "[" [ key | index ] "]" }
import { MAX_NESTING } from "../../base/scanner.ts";
import { Json } from "../../json/json.ts";
import { QuoteTracker } from "../../vars/fill-text.ts";
import type { ItemText, LineTexts } from "./item-text.ts";
import { itemError, type RequestItem } from "./parse-item.ts";

/** A value stays as its text until a later item reaches into it. */
type Node = Json | Map<string, Node> | Node[];

interface Step {
  /** Undefined appends. */
  readonly key?: string | number;
  /** The path before it, as written. */
  readonly parent: string;
}

const PATH = /^((?:\\.?|[^[\]\\])*)((?:\[(?:\\.|[^[\]\\])*\])*)$/s;
/** Text that must not be filled. A backslash serves only before a plain `$<NAME>`. */
const PLACEHOLDER_LIKE = /\$<(?:([A-Za-z_]\w*>)|(?=[A-Za-z_]|[^<>"]*>))/g;
const INDEX = /^\+?\d+$/;
/** The elements before an index are filled with nulls. */
const MAX_INDEX = 100_000;

export class JsonBody {
  #root?: Node;
  /** While the body is built, each placeholder is this mark and its index. */
  readonly #mark = `mark-${crypto.randomUUID()}`;
  readonly #placeholders: string[] = [];

  constructor(private readonly texts: LineTexts) {}

  add(item: RequestItem, value: ItemText): void {
    const json = item.kind === "json" ? this.#parsed(item, value) : Json.of(this.#marked(value));
    this.#root = insert(this.#root, stepsOf(item), json, item);
  }

  /** As a `.barb` file writes it. */
  toString(): string {
    return jsonOf(this.#root!).text
      .replace(PLACEHOLDER_LIKE, (opener, name) => name ? `\\${opener}` : "$\\u003c")
      // A backslash of the text must not escape the placeholder after it.
      .replace(
        new RegExp(String.raw`\\+(?=${this.#mark}s)`, "g"),
        (escaped) => `$<${this.texts.define(JSON.parse(`"${escaped}"`)).slice(1, -1)}>`,
      )
      .replace(
        new RegExp(`"${this.#mark}v(\\d+)"|${this.#mark}s(\\d+);`, "g"),
        (_, asValue, inString) => this.#placeholders[asValue ?? inString],
      );
  }

  #marked(text: ItemText, quotes?: QuoteTracker): string {
    return text.map((part) => {
      if (typeof part === "string") return quotes?.pass(part) ?? part;
      const index = this.#placeholders.push(part.written) - 1;
      return quotes && !quotes.open ? `"${this.#mark}v${index}"` : `${this.#mark}s${index};`;
    }).join("");
  }

  #parsed(item: RequestItem, value: ItemText): Json {
    const json = Json.parse(this.#marked(value, new QuoteTracker('"')));
    if (json) return json;
    const hint = `for text write ${item.writtenName}=; quote JSON for the shell, as in 'a:=["b"]'`;
    throw itemError(item, "this is not one JSON value", hint);
  }
}

function stepsOf(item: RequestItem): Step[] {
  const path = item.writtenName;
  const [, first, brackets] = PATH.exec(path) ?? [];
  const steps: Step[] = first ? [{ key: unescaped(first), parent: "" }] : [];
  for (const { 1: inside, index } of (brackets ?? "").matchAll(/\[((?:\\.|[^\]\\])*)\]/gs)) {
    steps.push({ key: keyOf(inside), parent: path.slice(0, first.length + index) });
  }
  if (steps.length === 0 || (!first && typeof steps[0].key === "string")) {
    const hint = "write name, name[key], name[0] or name[]; \\[ is a bracket in a name";
    throw itemError(item, "expected the name of a field", hint);
  }
  if (steps.length > MAX_NESTING) {
    throw itemError(item, `this nests deeper than the limit of ${MAX_NESTING}`);
  }
  if (steps.some(({ key }) => typeof key === "number" && key > MAX_INDEX)) {
    const hint = "for a key that is a number, put a backslash before it";
    throw itemError(item, `an index cannot be above ${MAX_INDEX}`, hint);
  }
  return steps;
}

function keyOf(inside: string): Step["key"] {
  if (inside === "") return undefined;
  if (INDEX.test(inside)) return Number(inside);
  return inside[0] === "\\" && INDEX.test(inside.slice(1)) ? inside.slice(1) : unescaped(inside);
}

function unescaped(key: string): string {
  return key.replace(/\\([=@:;[\]\\])/g, "$1");
}

function insert(into: Node | undefined, steps: Step[], value: Json, item: RequestItem): Node {
  if (steps.length === 0) return value;
  const [{ key, parent }, ...rest] = steps;
  const node = into === undefined ? (typeof key === "string" ? new Map() : []) : opened(into);
  if (typeof key === "string" && node instanceof Map) {
    return node.set(key, insert(node.get(key), rest, value, item));
  }
  if (typeof key !== "string" && Array.isArray(node)) {
    const index = key ?? node.length;
    const element = insert(node[index], rest, value, item);
    while (node.length < index) node.push(Json.NULL);
    node[index] = element;
    return node;
  }
  const wanted = typeof key === "string" ? "an object" : "an array";
  const hint = `an earlier item made it a JSON ${jsonOf(node).kind}`;
  throw itemError(item, `${parent || "the body"} is not ${wanted}`, hint);
}

function opened(node: Node): Node {
  if (!(node instanceof Json)) return node;
  if (node.kind === "object") return new Map(node.entries());
  return node.kind === "array" ? [...node.items()] : node;
}

function jsonOf(node: Node): Json {
  if (node instanceof Json) return node;
  if (Array.isArray(node)) return Json.array(node.map(jsonOf));
  return Json.object(Array.from(node, ([key, member]) => [key, jsonOf(member)]));
}
