// An example for a schema. The sampler gets a copy that is finite and small, whatever the schema is.
import { sample } from "openapi-sampler";
import { type Fields, fieldsOf, isFields, listOf } from "../fields.ts";
import type { Description } from "./description.ts";

/** Below this depth, an example has only the properties that are required. */
const OPTIONAL_DEPTH = 3;
/** The same goes for an object with more properties than this. */
const MAX_OPTIONAL = 20;
const MAX_DEPTH = 12;
const MAX_VALUES = 400;
const MAX_ITEMS = 16;
const MAX_LENGTH = 1024;
const BOUNDS = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"];

/** The example that the author gave for a parameter or a media type, if there is one. */
export function givenExample(holder: Fields, description: Description): unknown {
  const [first] = Object.values(fieldsOf(holder.examples));
  return holder.example ?? description.resolve(first).value;
}

export function ownExample(schema: Fields): unknown {
  return schema.const ?? schema.example ?? listOf(schema.examples)[0] ?? schema.default;
}

/** An example with the types that its schema names: an author may write 5 for "5". */
export function typed(example: unknown, schema: unknown, description: Description): unknown {
  if (schema === undefined) return example;
  const { oneOf, anyOf } = description.resolve(schema);
  if (oneOf || anyOf) return example;
  const { type, items, properties } = flatSchema(schema, description);
  if (Array.isArray(example)) return example.map((it) => typed(it, items, description));
  if (isFields(example)) {
    return Object.fromEntries(
      Object.entries(example).map((
        [key, it],
      ) => [key, typed(it, fieldsOf(properties)[key], description)]),
    );
  }
  const only = [type].flat().filter((it) => it !== "null").join();
  if (only === "string" && example !== null && example !== undefined) return String(example);
  const isDigits = typeof example === "string" && /^[+-]?\d{1,15}$/.test(example);
  return isDigits && /^(?:integer|number)$/.test(only) ? Number(example) : example;
}

export function exampleOf(schema: unknown, description: Description, format?: "xml"): unknown {
  const small = new Reducer(description).reduce(schema, 0, []);
  try {
    return sample(small, { quiet: true, enablePatterns: true, format });
  } catch {
    // The schema contradicts itself, or has a pattern that is none.
    return undefined;
  }
}

/** One schema for what `allOf` joins, taking the first choice of `oneOf` and `anyOf`. */
export function flatSchema(schema: unknown, description: Description): Fields {
  return new Reducer(description).flatten(schema, 0);
}

class Reducer {
  #room = MAX_VALUES;

  constructor(private readonly description: Description) {}

  flatten(schema: unknown, depth: number): Fields {
    const { allOf, oneOf, anyOf, ...own } = this.description.resolve(schema);
    const choice = listOf(oneOf ?? anyOf).find((it) => fieldsOf(it).type !== "null");
    const parts = [...listOf(allOf), ...choice === undefined ? [] : [choice]];
    let flat: Fields = own;
    for (const part of depth < MAX_DEPTH ? parts : []) {
      this.#room--;
      if (this.#room < -MAX_VALUES) break;
      const next = this.flatten(part, depth + 1);
      // The example of a part lacks what the other parts require.
      const { example: _, examples: __, ...rules } = next;
      flat = {
        ...parts.length > 1 || own.properties ? rules : next,
        ...flat,
        ...joined(flat, next),
      };
    }
    return flat;
  }

  /** `above` has the references that led here. */
  reduce(schema: unknown, depth: number, above: readonly unknown[]): Fields {
    this.#room--;
    const reference = fieldsOf(schema).$ref;
    const flat = this.flatten(schema, 0);
    const type = typeOf(flat);
    const name = typeof reference === "string" && depth === 0 ? reference.split("/").at(-1) : "";
    const base = { type, xml: { ...name ? { name } : {}, ...fieldsOf(flat.xml) } };
    const example = ownExample(flat) ?? listOf(flat.enum)[0];
    if (example !== undefined) {
      return { ...base, example: typed(example, schema, this.description) };
    }
    const isRepeat = reference !== undefined && above.includes(reference);
    const path = reference === undefined ? above : [...above, reference];
    if (type !== "object" && type !== "array") return { ...base, ...scalarRules(flat) };
    if (depth >= MAX_DEPTH || this.#room < -MAX_VALUES) return base;
    const isBrief = isRepeat || depth >= OPTIONAL_DEPTH;
    if (type === "object") {
      return { ...base, properties: this.#properties(flat, depth, path, isBrief) };
    }
    const least = Math.min(Number(flat.minItems) || 0, MAX_ITEMS);
    if (flat.maxItems === 0 || (least === 0 && this.#leadsBack(flat.items, path))) return base;
    // Copies multiply with depth, so each is paid for.
    const tuple = listOf(flat.prefixItems).slice(0, MAX_ITEMS);
    const items = tuple.length > 0 ? tuple : Array(Math.max(least, 1)).fill(flat.items);
    const reduced = items.map((item) => this.reduce(item, depth + 1, path));
    return { ...base, items: reduced.length === 1 ? reduced[0] : reduced };
  }

  #properties(flat: Fields, depth: number, path: readonly unknown[], isBrief: boolean): Fields {
    const required = new Set(listOf(flat.required));
    const entries: [string, Fields][] = [];
    const all = new Map(Object.entries(fieldsOf(flat.properties)));
    for (const name of required) if (typeof name === "string" && !all.has(name)) all.set(name, {});
    const isCrowded = required.size > 0 && all.size > MAX_OPTIONAL;
    for (const [name, schema] of all) {
      const isSpare = isBrief || isCrowded || this.#room < 0 || this.#leadsBack(schema, path);
      if (this.#room < -MAX_VALUES || (isSpare && !required.has(name))) continue;
      const { readOnly, deprecated } = this.description.resolve(schema);
      if (readOnly === true || (deprecated === true && !required.has(name))) continue;
      entries.push([name, this.reduce(schema, depth + 1, path)]);
    }
    return Object.fromEntries(entries);
  }

  #leadsBack(schema: unknown, path: readonly unknown[]): boolean {
    return path.includes(fieldsOf(schema).$ref);
  }
}

function joined(left: Fields, right: Fields): Fields {
  if (!right.properties && !right.required) return {};
  const properties = { ...fieldsOf(left.properties) };
  for (const [name, schema] of Object.entries(fieldsOf(right.properties))) {
    properties[name] = Object.hasOwn(properties, name)
      ? { allOf: [schema, properties[name]] }
      : schema;
  }
  return { properties, required: [...listOf(left.required), ...listOf(right.required)] };
}

export function typeOf(schema: Fields): string {
  const type = [schema.type].flat().find((it) => it !== "null");
  if (typeof type === "string") return type;
  if (isFields(schema.properties) || schema.additionalProperties) return "object";
  return schema.items ? "array" : "string";
}

function scalarRules(schema: Fields): Fields {
  const rules: Record<string, unknown> = {};
  for (const key of BOUNDS) if (typeof schema[key] === "number") rules[key] = schema[key];
  const { format, pattern, minLength, maxLength } = schema;
  if (typeof format === "string" && /^(?:date|time)/.test(format)) return { format };
  return {
    ...rules,
    format: typeof format === "string" && /^[a-z][a-z\d-]*$/.test(format) ? format : undefined,
    minLength: Math.min(Number(minLength) || 0, MAX_LENGTH),
    maxLength: typeof maxLength === "number" ? maxLength : undefined,
    ...typeof pattern === "string" ? patternRule(pattern) : {},
  };
}

/** The sampler knows only the simplest patterns, and would write out any count. */
function patternRule(pattern: string): Fields {
  const simple = pattern.replaceAll("\\d", "[0-9]").replaceAll("\\w", "[a-z]");
  const isSimple = /^\^?(?:(?:\[[\w -]{1,40}\]|[\w-])(?:\{\d\d?(?:,\d\d?)?\})?){1,20}\$?$/.test(
    simple,
  );
  return isSimple ? { pattern: simple } : {};
}
