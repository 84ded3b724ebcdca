// An example for a schema: small whatever the schema is, and valid where barb can find such a one.
import { sample } from "openapi-sampler";
import { type Fields, fieldsOf, isFields, jsonOf, listOf } from "../../json/fields.ts";
import type { Description } from "./description.ts";
import { typeOf } from "./flat-schema.ts";
import { compiled, Fit, itemSchema, memberSchema, requiredOf } from "./misfit.ts";
import { patternExample } from "./pattern-example.ts";
import { scalarsFor } from "./scalars.ts";

/** Below this depth, an example has only the properties that are required. */
const OPTIONAL_DEPTH = 3;
/** The same goes for an object with more properties than this. */
const MAX_OPTIONAL = 20;
const MAX_DEPTH = 12;
const MAX_VALUES = 400;
const MAX_ITEMS = 64;
const MAX_CHOICES = 12;
const MAX_NAMED_CHOICES = 64;

/** Where in the body a value is wanted. */
interface Place {
  readonly depth: number;
  /** The references that led here. */
  readonly above: readonly unknown[];
  readonly name: string;
  /** How many values that fit to pass over, so that the items of a list differ. */
  readonly skip: number;
}

/** The examples that the author gave for a parameter or a media type. */
export function givenExamples(holder: Fields, description: Description): unknown[] {
  const named = Object.values(fieldsOf(holder.examples)).map((it) => description.resolve(it).value);
  return [holder.example, ...named].filter((it) => it !== undefined && it !== null);
}

export function ownExamples(schema: Fields): unknown[] {
  return [schema.const, schema.example, ...listOf(schema.examples), schema.default]
    .filter((it) => it !== undefined && it !== null);
}

/**
 * An author's example as it is to be sent: without what is only for reading, and with the types
 * that its schema names, since an author may write 5 for "5".
 */
export function forRequest(example: unknown, schema: unknown, fit: Fit): unknown {
  if (schema === undefined) return example;
  const flat = choiceFor(example, schema, fit);
  if (!flat) return example;
  if (Array.isArray(example)) {
    return example.map((it, index) => forRequest(it, itemSchema(flat, index), fit));
  }
  if (isFields(example)) {
    return Object.fromEntries(
      Object.entries(example)
        .filter(([key]) => !isReadOnly(fit.flattener.first(memberSchema(flat, key))))
        .map(([key, it]) => [key, forRequest(it, memberSchema(flat, key), fit)]),
    );
  }
  const only = [flat.type].flat().filter((it) => it !== "null").join();
  if (only === "string" && example !== null && example !== undefined) return String(example);
  const isDigits = typeof example === "string" && /^[+-]?\d{1,15}$/.test(example);
  return isDigits && /^(?:integer|number)$/.test(only) ? Number(example) : example;
}

export function exampleOf(schema: unknown, description: Description): unknown {
  return new Maker(description).make(schema, { depth: 0, above: [], name: "", skip: 0 }).value;
}

/** Undefined if the schema's `xml` cannot be followed. */
export function xmlOf(example: unknown, schema: unknown, description: Description): unknown {
  const { flattener } = new Fit(description);
  const shape = (value: unknown, given: unknown): Fields => {
    const flat = flattener.first(given);
    const xml = fieldsOf(flat.xml);
    if (Array.isArray(value)) {
      const items = value.map((it, index) => shape(it, itemSchema(flat, index)));
      return { type: "array", xml, ...value.length > 0 && { items: items[1] ? items : items[0] } };
    }
    if (!isFields(value)) return { type: typeOf(flat), xml, example: value };
    const members = Object.entries(value).map((
      [key, it],
    ) => [key, shape(it, memberSchema(flat, key))]);
    return { type: "object", xml, properties: Object.fromEntries(members) };
  };
  const root = shape(example, schema);
  const { $ref } = fieldsOf(schema);
  const xml = { ...typeof $ref === "string" && { name: $ref.split("/").at(-1) }, ...root.xml! };
  try {
    return sample({ ...root, xml } as Fields, { quiet: true, format: "xml" });
  } catch {
    return undefined;
  }
}

/** The way to read a schema that an example means, unless that is in doubt. */
function choiceFor(
  example: unknown,
  schema: unknown,
  fit: Fit,
): Fields | undefined {
  const all = fit.flattener.all(schema).take(MAX_NAMED_CHOICES).toArray();
  if (all.length === 1) return all[0];
  const isNamed = ({ properties }: Fields): boolean =>
    Object.entries(fieldsOf(example)).some(([name, value]) =>
      listOf(fit.flattener.first(fieldsOf(properties)[name]).discriminates).includes(value)
    );
  return all.find(isNamed) ?? all.find((flat) => fit.has(example, flat));
}

/** A server needs a discriminator's property in any case. */
function isReadOnly({ readOnly, discriminates }: Fields): boolean {
  return readOnly === true && !discriminates;
}

class Maker {
  #room = MAX_VALUES;
  readonly #fit: Fit;

  constructor(description: Description) {
    this.#fit = new Fit(description);
  }

  /** The first value that fits, or else the first that was tried. */
  make(schema: unknown, place: Place): { value: unknown; fits: boolean } {
    this.#room--;
    const { $ref } = fieldsOf(schema);
    const isBrief = place.depth >= OPTIONAL_DEPTH ||
      ($ref !== undefined && place.above.includes($ref));
    const here = { ...place, above: $ref === undefined ? place.above : [...place.above, $ref] };
    const found = new Map<string, unknown>();
    let first: unknown;
    for (const flat of this.#fit.flattener.all(schema).take(MAX_CHOICES)) {
      for (const value of this.#candidates(flat, here, isBrief)) {
        first ??= value;
        if (!this.#fit.has(value, flat) || !this.#fit.has(value, schema)) continue;
        found.set(place.skip > 0 ? jsonOf(value) : "", value);
        // An object or a list has passed `skip` on to what it holds.
        if (found.size > place.skip || (typeof value === "object" && !ownExamples(flat).length)) {
          return { value, fits: true };
        }
      }
      if (this.#room < -MAX_VALUES) break;
    }
    return { value: found.size > 0 ? [...found.values()].at(-1) : first, fits: found.size > 0 };
  }

  *#candidates(flat: Fields, place: Place, isBrief: boolean): Generator<unknown> {
    const choices = listOf(flat.enum).slice(0, MAX_ITEMS);
    for (const example of [...listOf(flat.discriminates), ...ownExamples(flat), ...choices]) {
      if (example !== null) yield forRequest(example, flat, this.#fit);
    }
    const type = flat.type === undefined && flat.required ? "object" : typeOf(flat);
    if (type !== "object" && type !== "array") yield* scalarsFor(type, flat, place.name);
    else if (place.depth >= MAX_DEPTH || this.#room < -MAX_VALUES) yield type === "array" ? [] : {};
    else if (type === "array") yield this.#list(flat, place);
    else yield* this.#objects(flat, place, isBrief);
    yield null;
  }

  #list(flat: Fields, place: Place): unknown[] {
    const least = Math.max(Number(flat.minItems) || 0, flat.contains ? 1 : 0);
    if (flat.maxItems === 0 || (least === 0 && this.#leadsBack(flat.items, place))) return [];
    const count = Math.min(Math.max(least, listOf(flat.prefixItems).length, 1), MAX_ITEMS);
    const items = [];
    // Copies multiply with depth, so each is paid for.
    for (let index = 0; index < count && (index === 0 || this.#room > -MAX_VALUES); index++) {
      const own = itemSchema(flat, index);
      const schema = flat.contains && index === count - 1 ? { allOf: [flat.contains, own] } : own;
      const skip = place.skip + (flat.uniqueItems ? index : 0);
      const { value, fits } = this.make(schema, { ...place, depth: place.depth + 1, skip });
      if (!fits && index >= least) break;
      items.push(value);
    }
    return items;
  }

  /** With the optional properties, with none, and with each alone. */
  *#objects(flat: Fields, place: Place, isBrief: boolean): Generator<Fields> {
    const known = Object.keys(fieldsOf(flat.properties));
    const required = requiredOf(flat, requiredOf(flat, []));
    const members = new Map<string, ReturnType<Maker["make"]>>();
    const rulesOf = (name: string): Fields => this.#fit.flattener.first(memberSchema(flat, name));
    const objectOf = (optional: readonly string[]): Fields => {
      const needed = new Set([...required, ...requiredOf(flat, optional)]);
      const wanted = new Set([...needed, ...optional]);
      const entries = [];
      for (const name of new Set([...known, ...wanted])) {
        if (!wanted.has(name) || isReadOnly(rulesOf(name))) continue;
        if (!members.has(name) && this.#room > (needed.has(name) ? -MAX_VALUES : 0)) {
          const inner = { ...place, depth: place.depth + 1, name };
          members.set(name, this.make(memberSchema(flat, name), inner));
        }
        const member = members.get(name);
        if (member && (member.fits || needed.has(name))) entries.push([name, member.value]);
      }
      return Object.fromEntries(entries);
    };
    const isUsual = (name: string): boolean =>
      !required.includes(name) && !this.#leadsBack(memberSchema(flat, name), place) &&
      rulesOf(name).deprecated !== true && !isReadOnly(rulesOf(name));
    const isCrowded = required.length > 0 && known.length > MAX_OPTIONAL;
    yield objectOf(isBrief || isCrowded ? [] : known.filter(isUsual));
    const bare = objectOf([]);
    yield bare;
    const optional = known.filter(isUsual);
    const lacking = Math.min(Number(flat.minProperties) || 0, MAX_ITEMS) - Object.keys(bare).length;
    if (lacking > 0) yield objectOf([...optional, ...freeNames(flat, lacking)].slice(0, lacking));
    for (const name of optional.slice(0, MAX_OPTIONAL)) yield objectOf([name]);
    if (flat.if !== undefined && place.depth < MAX_DEPTH) {
      const { if: condition, then, else: otherwise, ...plain } = flat;
      for (const parts of [[condition, then], [otherwise]]) {
        const inner = { ...place, depth: place.depth + 1 };
        yield fieldsOf(this.make({ allOf: [plain, ...parts] }, inner).value);
      }
    }
  }

  #leadsBack(schema: unknown, { above }: Place): boolean {
    return above.includes(fieldsOf(schema).$ref);
  }
}

/** Names for the members of an object that lists none. */
function freeNames({ propertyNames, patternProperties }: Fields, count: number): string[] {
  const { pattern = Object.keys(fieldsOf(patternProperties))[0], enum: names } = fieldsOf(
    propertyNames,
  );
  const source = compiled(pattern)?.source;
  return Array.from(
    { length: count },
    (_, index) =>
      String(
        listOf(names)[index] ?? (source ? patternExample(source, 1, index) : `key${index + 1}`),
      ),
  );
}
