// A JSON file that Postman exported, and where each of its values stands.
import { inputError } from "../../base/error.ts";
import type { Source, Span } from "../../base/source.ts";
import { faultIn } from "../../json/commented-json.ts";
import { type Fields, fieldsOf, isFields } from "../../json/fields.ts";

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[^\s"[\]{},:]+/g;
const MOST_DEPTH = 256;

/** A value of the file. One that is missing has the place of its parent. */
export class Node {
  constructor(
    readonly value: unknown,
    readonly at: Span,
    private readonly children?: ReadonlyMap<string, Node>,
  ) {}

  get fields(): Fields {
    return fieldsOf(this.value);
  }

  get(key: string): Node {
    return this.children?.get(key) ?? new Node(undefined, this.at);
  }

  /** The items of a list, or a lone object. `what` names it, for the error if it is something else. */
  items(what: string): Node[] {
    if (Array.isArray(this.value)) return [...this.children!.values()];
    if (isFields(this.value)) return [this];
    if (this.value === undefined || this.value === null) return [];
    throw inputError(`expected a list of ${what}`, this.at, "export it again");
  }
}

export function readDocument(source: Source): Node {
  let root: unknown;
  try {
    root = JSON.parse(source.text);
  } catch {
    const start = faultIn(source.text);
    const at = { source, start, end: start + 1 };
    throw inputError(`${source.name} is not valid JSON`, at, "export it again");
  }
  const tokens = source.text.matchAll(TOKEN);
  const next = (): RegExpExecArray => tokens.next().value!;
  const read = (token: RegExpExecArray, value: unknown, depth: number): Node => {
    const at = { source, start: token.index, end: token.index + token[0].length };
    const isObject = token[0] === "{";
    if (!isObject && token[0] !== "[") return new Node(value, at);
    if (depth > MOST_DEPTH) throw inputError(`this is nested more than ${MOST_DEPTH} deep`, at);
    const children = new Map<string, Node>();
    for (let inner = next(); inner[0] !== "}" && inner[0] !== "]"; inner = next()) {
      const key: string = isObject ? JSON.parse(inner[0]) : String(children.size);
      children.set(key, read(isObject ? next() : inner, Object(value)[key], depth + 1));
    }
    return new Node(value, at, children);
  };
  return read(next(), root, 0);
}
