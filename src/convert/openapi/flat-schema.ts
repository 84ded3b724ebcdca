// A schema as one set of keywords: `allOf` joined, and a choice made at each `oneOf`, `anyOf` and
// discriminator.
import { type Fields, fieldsOf, isFields, jsonOf, listOf, stringOf } from "../../json/fields.ts";
import type { Description } from "./description.ts";

const MAX_DEPTH = 12;
const USUAL_STEPS = 5000;
/** For each, the stricter of two limits. */
const LIMITS: readonly [RegExp, (left: number, right: number) => number][] = [
  [/^(?:exclusiveMinimum|min(?:imum|Length|Items|Properties))$/, Math.max],
  [/^(?:exclusiveMaximum|max(?:imum|Length|Items|Properties))$/, Math.min],
];

/** Where the walk is. Both lists hold references, the outermost first. */
interface Path {
  readonly above: readonly string[];
  /** Those that inherit from here by `allOf` alone. */
  readonly heirs: readonly string[];
  readonly depth: number;
}

export function flatSchema(schema: unknown, description: Description): Fields {
  return new Flattener(description).first(schema);
}

/** A schema that names no type has the one that its keywords are about. */
export function typeOf(schema: Fields): string {
  const type = [schema.type].flat().find((it) => it !== "null");
  if (typeof type === "string") return type;
  if (isFields(schema.properties) || schema.additionalProperties) return "object";
  return schema.items ? "array" : "string";
}

/** References let a small schema stand for a vast one, so all that it does has one budget. */
export class Flattener {
  /** When the steps are used up, a schema has only its own keywords. */
  constructor(readonly description: Description, private steps = USUAL_STEPS) {}

  /** The first way to read the schema. */
  first(schema: unknown): Fields {
    return this.all(schema).next().value ?? {};
  }

  /** One for each way to choose, in the order of the description. */
  all(schema: unknown): Generator<Fields> {
    return this.#flatten(schema, { above: [], heirs: [], depth: 0 });
  }

  *#flatten(schema: unknown, path: Path): Generator<Fields> {
    const reference = referenceOf(schema);
    if (reference !== undefined && path.above.includes(reference)) return yield {};
    const resolved = this.description.resolve(schema);
    const { allOf, oneOf, anyOf, discriminator: _, ...own } = resolved;
    if (path.depth > MAX_DEPTH || this.steps-- < 0) return yield own;
    const here = reference === undefined ? [] : [reference];
    const above = [...path.above, ...here];
    const inner = { above, heirs: [...path.heirs, ...here], depth: path.depth + 1 };
    const choices = this.#choices(resolved, reference, path.heirs);
    const parts = listOf(allOf).map((part) => () => this.#flatten(part, inner));
    for (const list of [choices, oneOf ? listOf(anyOf) : []].filter((it) => it.length > 0)) {
      parts.push(() => this.#eachOf(list, { ...inner, heirs: [] }));
    }
    // The example of a part lacks what the other parts require.
    const keepsExample = parts.length === 1 && !own.properties;
    yield* this.#join(own, parts, keepsExample);
  }

  *#eachOf(choices: readonly unknown[], path: Path): Generator<Fields> {
    const isNull = (it: unknown): number => Number(fieldsOf(it).type === "null");
    for (const choice of choices.toSorted((left, right) => isNull(left) - isNull(right))) {
      yield* this.#flatten(choice, path);
    }
  }

  *#join(
    flat: Fields,
    [part, ...rest]: readonly (() => Iterable<Fields>)[],
    keepsExample: boolean,
  ): Generator<Fields> {
    if (!part || this.steps < 0) return yield flat;
    for (const next of part()) {
      this.steps -= Object.keys(fieldsOf(next.properties)).length;
      const { example: _, examples: __, ...rules } = next;
      yield* this.#join(joined(flat, keepsExample ? next : rules), rest, keepsExample);
      if (this.steps < 0) return;
    }
  }

  /** Those of `oneOf` or `anyOf`. With a discriminator, each also says which one it is. */
  #choices(schema: Fields, own: string | undefined, heirs: readonly string[]): readonly unknown[] {
    const listed = listOf(schema.oneOf ?? schema.anyOf);
    const { discriminator } = schema;
    // Version 2.0 gives only the name.
    const { propertyName = discriminator, mapping } = fieldsOf(discriminator);
    if (typeof propertyName !== "string") return listed;
    const mapped = Object.entries(fieldsOf(mapping))
      .map(([name, target]) => ({ name, $ref: this.description.referenceTo(stringOf(target)) }));
    const named = (choice: unknown): unknown => {
      const $ref = referenceOf(choice);
      const names = mapped.filter((it) => it.$ref === $ref).map(({ name }) => name);
      if (names.length === 0 && $ref) names.push(this.#nameOf($ref));
      const property = names.length > 0 ? { discriminates: names } : {};
      return {
        allOf: [choice],
        required: [propertyName],
        properties: { [propertyName]: property },
      };
    };
    const known = listed.length > 0 ? listed : mapped.map(({ $ref }) => ({ $ref }));
    // On the way up from a child, the choice has been made.
    const child = heirs.find(($ref) => known.some((it) => referenceOf(it) === $ref));
    if (child) return [named({ $ref: child })];
    if (listed.length > 0) return listed.map(named);
    const kin = heirs.length > 0 && mapped.length === 0 ? [heirs[0]] : [
      ...mapped.map(({ $ref }) => $ref),
      ...own ? [...this.description.heirsOf(own), own] : [],
    ];
    return [...new Set(kin)].map(($ref) => named({ $ref }));
  }

  #nameOf($ref: string): string {
    const target = fieldsOf(this.description.target($ref));
    const given = target["x-discriminator-value"] ?? target["x-ms-discriminator-value"];
    return stringOf(given ?? $ref.split("/").at(-1));
  }
}

function referenceOf(schema: unknown): string | undefined {
  const { $ref } = fieldsOf(schema);
  return typeof $ref === "string" ? $ref : undefined;
}

/** Where two keywords cannot be made one, the left stays. */
function joined(left: Fields, right: Fields): Fields {
  const both = Object.entries(right).map(([key, value]) =>
    [key, Object.hasOwn(left, key) ? joinedKeyword(key, left[key], value) : value] as const
  );
  return { ...left, ...Object.fromEntries(both) };
}

function joinedKeyword(key: string, left: unknown, right: unknown): unknown {
  switch (key) {
    case "properties": {
      const all = new Map(Object.entries(fieldsOf(left)));
      for (const [name, schema] of Object.entries(fieldsOf(right))) {
        all.set(name, all.has(name) ? { allOf: [schema, all.get(name)] } : schema);
      }
      return Object.fromEntries(all);
    }
    case "required":
      return [...new Set([...listOf(left), ...listOf(right)])];
    case "items":
      return isFields(left) && isFields(right) ? { allOf: [right, left] } : left;
    case "readOnly":
    case "writeOnly":
    case "uniqueItems":
      return left === true || right === true;
    case "multipleOf":
      return Number(left) % Number(right) === 0 ? left : Number(left) * Number(right);
    case "enum":
    case "type":
    case "discriminates": {
      const others = new Set([right].flat().map((it) => jsonOf(it)));
      const shared = [left].flat().filter((it) => others.has(jsonOf(it)));
      if (shared.length > 0) return key === "type" && shared.length === 1 ? shared[0] : shared;
      return right === "integer" && left === "number" ? right : left;
    }
  }
  const stricter = LIMITS.find(([keys]) => keys.test(key))?.[1];
  return stricter && typeof left === "number" && typeof right === "number"
    ? stricter(left, right)
    : left;
}
