// What an expression of a script stands for. Nothing is run: a value describes a part of the answer.
import { jsonOf } from "../../../json/fields.ts";
import { mapParts, variableMark } from "../../marked-text.ts";

/** A place in the answer's JSON. `root` is empty, the jq variable of a loop, or jq in parentheses. */
export interface Path {
  readonly kind: "path";
  readonly root: string;
  readonly steps: readonly (string | number)[];
  /** As in `a?.b` and `a && a.b`, a missing parent is no error. */
  readonly isOptional?: boolean;
}

/** Marked text. A variable that a script has set may be of any type. */
export interface Text {
  readonly kind: "text";
  readonly text: string;
  readonly type: "string" | "number" | "any";
}

/** A jq expression in parentheses. It gives nothing where JavaScript would throw. */
export interface Computed {
  readonly kind: "computed";
  readonly code: string;
  readonly type?: "string" | "number";
  /** A null in it may stand for JavaScript's null as well as for its undefined. */
  readonly blursNull?: boolean;
}

export interface Test {
  /** In barb's own words, with the words for its opposite if `not` will not do. */
  readonly lines?: readonly string[];
  readonly opposite?: string;
  /** As jq, if it is about the body. */
  readonly jq?: string;
  /** Its opposite as jq, where that is shorter than a `not`. */
  readonly jqOpposite?: string;
  /** What has to hold for JavaScript to get an answer at all, and not throw. */
  readonly premise?: Condition;
}

export type Condition = boolean | Test;

export type Value =
  | Path
  | Text
  | { readonly kind: "literal"; readonly value: unknown }
  | { readonly kind: "regex"; readonly source: string; readonly flags: string }
  | Computed
  /** A subject of `#@expect`, such as `status` or `header Location`. */
  | { readonly kind: "subject"; readonly name: string }
  /** What `#@set` makes from this recipe, such as `uuid`. */
  | { readonly kind: "generated"; readonly recipe: string }
  /** The counter of a loop, with jq for its list and for the item at hand. */
  | { readonly kind: "index"; readonly list: string; readonly item: string }
  | { readonly kind: "typeof"; readonly of: Value }
  | { readonly kind: "condition"; readonly condition: Condition }
  /** Something that Postman or JavaScript provides, such as `pm.response`. */
  | { readonly kind: "global"; readonly name: string };

/** A statement has no equal in a .barb file. */
export class Unsupported extends Error {}

/** Values that are built from each other could double with every line. */
const LONGEST = 8192;

export const BODY: Path = { kind: "path", root: "", steps: [] };

export function unsupported(): never {
  throw new Unsupported();
}

export function bounded(text: string): string {
  return text.length > LONGEST ? unsupported() : text;
}

export function literal(value: unknown): Value {
  return { kind: "literal", value };
}

export function computed(code: string, type?: "string" | "number"): Computed {
  return { kind: "computed", code: bounded(`(${code})`), type };
}

export function itemAt(root: string): Path {
  return { kind: "path", root, steps: [] };
}

export function stringIn(value: Value | undefined): string {
  return value?.kind === "literal" && typeof value.value === "string" ? value.value : unsupported();
}

export function numberIn(value: Value | undefined): number {
  return value?.kind === "literal" && Number.isFinite(value.value)
    ? Number(value.value)
    : unsupported();
}

export function isInBody(value: Value): boolean {
  return value.kind === "path" || value.kind === "computed";
}

/** Undefined for what only jq can say: an item of a loop, or a key with a control character. */
export function jsonPath({ root, steps }: Path): string | undefined {
  const text = steps.map(stepText).join("");
  return root === "" && !text.includes("\\u00") ? `$${text}` : undefined;
}

export function jqOf(value: Value): string {
  switch (value.kind) {
    case "path": {
      const steps = value.steps.map(stepText).join("");
      return value.root === "" && !steps.startsWith(".") ? `.${steps}` : value.root + steps;
    }
    case "computed":
      return value.code;
    case "literal":
      return value.value === undefined ? unsupported() : jsonOf(value.value);
    case "text":
      return value.type === "number" ? `(${quoted(value.text)} | tonumber)` : quoted(value.text);
    default:
      return unsupported();
  }
}

/** With the variable `name` replaced by `to`. What does not use it stays the same object. */
export function renamedIn<T>(value: T, name: string, to: string): T {
  if (typeof value === "string") return value.replaceAll(variableMark(name), variableMark(to)) as T;
  if (typeof value !== "object" || value === null) return value;
  if ("kind" in value && value.kind === "literal") return value;
  const before = Object.entries(value);
  const after = before.map(([key, it]) => [key, renamedIn(it, name, to)] as const);
  if (after.every(([, it], index) => it === before[index][1])) return value;
  return (Array.isArray(value) ? after.map(([, it]) => it) : Object.fromEntries(after)) as T;
}

/** Marked text as a JSON string. */
export function quoted(text: string): string {
  return `"${mapParts(text, (part) => JSON.stringify(part).slice(1, -1))}"`;
}

function stepText(step: string | number): string {
  return /^[A-Za-z_]\w*$/.test(String(step)) ? `.${step}` : `[${JSON.stringify(step)}]`;
}
