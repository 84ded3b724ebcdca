import { Json } from "../json/json.ts";
import type { RunEvent } from "../session/events.ts";
import type { Style } from "./layout.ts";
import type { ResultPrinter } from "./presenter.ts";
import { ValuePrinter } from "./value-printer.ts";

type ValueEvent = Extract<RunEvent, { type: "value" }>;

/** What `--format` takes from a result: an array's elements, and anything else whole. */
export function recordsOf({ json, rows }: ValueEvent): readonly Json[] {
  if (rows) return rows.map((text) => new Json(text));
  const value = new Json(json);
  return value.kind === "array" ? value.items() : [value];
}

/** Such a result is a record among single values, and else a list that is not there. */
export function isNull({ json, rows }: ValueEvent): boolean {
  return !rows && json === "null";
}

export function isSingleValue({ json, rows }: ValueEvent): boolean {
  return !rows && json !== "null" && json[0] !== "[" && json[0] !== "{";
}

/** `--format jsonl`: prints each record on a line, as it comes. */
export class JsonLines implements ResultPrinter {
  readonly #values: ValuePrinter;
  #hasSingleValues = false;
  /** Results of `null` that wait for a single value to show that they are records. */
  #heldNulls = 0;

  constructor(style: Pick<Style, "hasColour" | "isTerminal">) {
    this.#values = new ValuePrinter({ ...style, isRaw: false, isCompact: true });
  }

  *print(event: RunEvent): Generator<Uint8Array> {
    if (event.type !== "value") return;
    this.#hasSingleValues ||= isSingleValue(event);
    if (isNull(event)) this.#heldNulls++;
    for (; this.#hasSingleValues && this.#heldNulls > 0; this.#heldNulls--) {
      yield* this.#values.print("null");
    }
    if (isNull(event)) return;
    for (const { text } of recordsOf(event)) yield* this.#values.print(text);
  }

  finish(): Iterable<Uint8Array> {
    return [];
  }
}
