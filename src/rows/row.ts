import type { Json } from "../json/json.ts";
import type { RowContext } from "../session/scope.ts";
import type { Secrets } from "../vars/secrets.ts";
import { typedValue, type Value, type Variables, type Warn } from "../vars/variables.ts";

/** A table's row is an object of strings, and a plain line is a string. */
export class Row implements RowContext {
  constructor(
    readonly number: number,
    readonly value: Json,
    readonly last?: number,
    readonly name?: string,
  ) {}

  variables(configuration: Variables, secrets: Secrets): Variables {
    // A request may send the row whole, or a field under another spelling.
    secrets.noticeMembers(this.value.text);
    return new RowVariables(this.value, configuration, secrets);
  }
}

/** A step's configuration, with a row's fields where it sets nothing. */
class RowVariables implements Variables {
  readonly warn?: Warn;

  constructor(
    private readonly row: Json,
    private readonly configuration: Variables,
    readonly secrets: Secrets,
  ) {
    this.warn = configuration.warn;
  }

  lookup(name: string): Value | undefined {
    const configured = this.configuration.lookup(name);
    const field = configured ? undefined : rowValue(this.row, name);
    if (!field) return configured;
    const value = typedValue(field, "row");
    if (field.kind !== "null") this.secrets.notice(name, value.text);
    return value;
  }

  hintFor(name: string): string | undefined {
    return this.configuration.hintFor?.(name);
  }

  names(): string[] {
    return ["ITEM", ...fieldNames(this.row), ...this.configuration.names()];
  }
}

export function fieldNames(row: Json): string[] {
  return row.entries().map(([key]) => key);
}

export function isItemName(name: string): boolean {
  return /^ITEM(?:$|[.[])/.test(name);
}

/** What a placeholder's name stands for in a row: a field, `ITEM`, or a path from `ITEM`. */
export function rowValue(row: Json, name: string): Json | undefined {
  if (name === "ITEM") return row;
  if (!name.startsWith("ITEM") || !isItemName(name)) return fieldOf(row, name);
  // A column may have dots or brackets in its own name.
  const whole = name[4] === "." ? fieldOf(row, name.slice(5)) : undefined;
  if (whole) return whole;
  let value: Json | undefined = row;
  for (const step of stepsOf(name)) {
    if (value?.kind === "array" && /^-?\d+$/.test(step)) value = value.at(Number(step));
    else value = value && fieldOf(value, step);
  }
  return value;
}

export function stepsOf(itemName: string): string[] {
  return itemName.slice(4).split(/[.[\]]/).filter(Boolean);
}

function fieldOf(object: Json, name: string): Json | undefined {
  if (object.kind !== "object") return undefined;
  const exact = object.get(name);
  if (exact) return exact;
  const wanted = folded(name);
  return object.entries().find(([key]) => folded(key) === wanted)?.[1];
}

/** A name without what a reader cannot see or does not mind: case, and how an accent is stored. */
export function folded(name: string): string {
  const lowerCase = name.trim().toLowerCase();
  return /[^ -~]/.test(lowerCase) ? lowerCase.normalize().replaceAll("\u00a0", " ") : lowerCase;
}
