// value = literal | name | "{" { key-path ":" value "," } "}" | "[" { [ value ] "," } "]"
import type { Span } from "../../../base/source.ts";
import type { QueryValue } from "./tree.ts";
import type { KeyPath, TokenCursor } from "./token-cursor.ts";

/** An index makes a `null` of each place before it, so a short key could ask for a huge body. */
const MOST_GAPS = 100_000;

/** Reads the JSON bodies of one script. */
export class BodyParser {
  #gaps = 0;

  constructor(private readonly cursor: TokenCursor) {}

  value(): QueryValue {
    const { cursor } = this;
    const open = cursor.next;
    if (cursor.sees("{")) return cursor.nested(() => this.#object());
    if (cursor.eat("[")) {
      return { kind: "array", items: cursor.nested(() => cursor.items(open, () => this.value())) };
    }
    const scalar = cursor.scalar();
    if (scalar) return scalar;
    throw cursor.expected("a value", "write a string, a number, a variable's name, {...} or [...]");
  }

  #object(): QueryValue {
    const { cursor } = this;
    const object: QueryValue = { kind: "object", fields: new Map() };
    cursor.members(cursor.take(), () => {
      const key = cursor.keyPath();
      if (!cursor.eat(":")) {
        throw cursor.expected(
          '":"',
          cursor.sees("->") ? 'a handler has no "-" before it' : undefined,
        );
      }
      this.#readInto(object, key, 0);
    });
    return object;
  }

  /** Reads a value and puts it where the key, from step `depth` on, leads in `parent`. */
  #readInto(parent: QueryValue | undefined, key: KeyPath, depth: number): QueryValue {
    const step = key.path[depth];
    const inner = (existing: QueryValue | undefined): QueryValue =>
      depth + 1 === key.path.length
        ? this.value()
        : this.cursor.nested(() => this.#readInto(existing, key, depth + 1));
    parent ??= typeof step === "string"
      ? { kind: "object", fields: new Map() }
      : { kind: "array", items: [] };
    if (typeof step === "string" && parent.kind === "object") {
      parent.fields.set(step, inner(parent.fields.get(step)));
    } else if (typeof step === "number" && parent.kind === "array") {
      this.#fillUpTo(step, parent.items, key.span);
      parent.items[step] = inner(parent.items[step]);
    } else {
      const needed = typeof step === "string" ? "an object" : "an array";
      const message = `this key needs ${needed} where an earlier key put another value`;
      throw this.cursor.scanner.error(message, "remove one of the two", key.span);
    }
    return parent;
  }

  #fillUpTo(index: number, items: (QueryValue | undefined)[], at: Span): void {
    const { scanner } = this.cursor;
    if (index < 0) throw scanner.error("an index in a body cannot be negative", "count from 0", at);
    this.#gaps += Math.max(0, index - items.length);
    if (this.#gaps > MOST_GAPS) {
      const message = "this index passes the limit of 100,000 gaps in a script's arrays";
      throw scanner.error(message, "a number that is an object's key is written a.123", at);
    }
    while (items.length < index) items.push(undefined);
  }
}
