// Whether a value will do for a request. The validator of `#@expect schema` compiles a whole
// document before its first answer, which is too slow for trying values one by one.
import { isQuickPattern } from "../../filter/pattern.ts";
import { unicodePattern } from "../../filter/unicode-pattern.ts";
import { type Fields, fieldsOf, isFields, jsonOf, listOf } from "../../json/fields.ts";
import type { Description } from "./description.ts";
import { Flattener } from "./flat-schema.ts";

const MAX_STEPS = 200_000;
const MAX_NESTING = 16;
const MOST_SEARCHES = 1e7;

/** What is wrong, and where: "$.tags[0] breaks its enum". */
export type Misfit = string | undefined;

export class Fit {
  /** When they are used up, everything fits. */
  #steps = MAX_STEPS;
  /** Each choice of a recursive `oneOf` asks about the same members again. */
  readonly #verdicts = new WeakMap<Fields, Map<Fields, { at: string; misfit: Misfit }>>();

  readonly flattener: Flattener;

  constructor(private readonly description: Description) {
    this.flattener = new Flattener(description, MAX_STEPS);
  }

  has(value: unknown, schema: unknown): boolean {
    return this.misfit(value, schema) === undefined;
  }

  /** `around` has the schemas that apply this one to the same value. */
  misfit(value: unknown, schema: unknown, at = "$", around: readonly unknown[] = []): Misfit {
    if (schema === false) return `${at} is not allowed`;
    if (!isFields(schema) || this.#steps-- < 0 || around.length > MAX_NESTING) return undefined;
    const rules = this.description.resolve(schema, false);
    if (around.includes(rules)) return undefined;
    if (around.length > 0 || !isFields(value)) return this.#judge(value, rules, at, around);
    const verdicts = this.#verdicts.get(value) ?? new Map();
    this.#verdicts.set(value, verdicts);
    if (verdicts.get(rules)?.at !== at) {
      verdicts.set(rules, { at, misfit: this.#judge(value, rules, at, around) });
    }
    return verdicts.get(rules).misfit;
  }

  #judge(value: unknown, rules: Fields, at: string, around: readonly unknown[]): Misfit {
    if (value === null && (rules.nullable === true || rules["x-nullable"] === true)) return;
    const broken = brokenKeyword(value, rules);
    if (broken) return `${at} breaks its ${broken}`;
    const inner = [...around, rules];
    return this.#inMembers(value, rules, at, inner) ?? this.#inItems(value, rules, at) ??
      this.#inParts(value, rules, at, inner);
  }

  #inMembers(value: unknown, rules: Fields, at: string, around: readonly unknown[]): Misfit {
    if (!isFields(value)) return undefined;
    const { flattener } = this;
    const isReadOnly = (name: string): boolean =>
      around.some((it) => flattener.first(fieldsOf(flattener.first(it).properties)[name]).readOnly);
    const missing = requiredOf(rules, Object.keys(value))
      .find((name) => !Object.hasOwn(value, name) && !isReadOnly(name));
    if (missing !== undefined) return `${at} lacks ${missing}`;
    return firstOf(
      Object.entries(value),
      ([name, member]) =>
        this.misfit(name, rules.propertyNames, `a name in ${at}`) ??
          this.misfit(member, memberSchema(rules, name), `${at}.${name}`),
    );
  }

  #inItems(value: unknown, rules: Fields, at: string): Misfit {
    if (!Array.isArray(value)) return undefined;
    if (rules.contains && !value.some((item) => this.has(item, rules.contains))) {
      return `${at} breaks its contains`;
    }
    return firstOf(
      value.entries(),
      ([index, item]) => this.misfit(item, itemSchema(rules, index), `${at}[${index}]`),
    );
  }

  #inParts(value: unknown, rules: Fields, at: string, around: readonly unknown[]): Misfit {
    const misfit = (part: unknown): Misfit => this.misfit(value, part, at, around);
    const fits = (part: unknown): boolean => misfit(part) === undefined;
    const branch = rules.if === undefined ? undefined : fits(rules.if) ? rules.then : rules.else;
    const inAll = firstOf([...listOf(rules.allOf), branch], misfit);
    if (inAll) return inAll;
    if (rules.not !== undefined && fits(rules.not) && this.#steps > 0) {
      return `${at} breaks its not`;
    }
    for (const key of ["anyOf", "oneOf"]) {
      const choices = listOf(rules[key]);
      if (choices.length === 0) continue;
      // A discriminator tells apart choices that are otherwise alike.
      const most = key === "anyOf" || rules.discriminator ? 1 : 2;
      const count = choices.values().filter(fits).take(most).toArray().length;
      if (count === 0) return choices.length === 1 ? misfit(choices[0]) : `${at} fits no ${key}`;
      if (count > 1 && this.#steps > 0) return `${at} fits more than one of its oneOf`;
    }
    return undefined;
  }
}

/** The names that an object must have, if it has the names `present`. */
export function requiredOf(rules: Fields, present: readonly string[]): string[] {
  const needs = fieldsOf(rules.dependentRequired ?? rules.dependencies);
  return [rules.required, ...present.map((name) => needs[name])].flatMap(listOf).map(String);
}

export function memberSchema(rules: Fields, name: string): unknown {
  const properties = fieldsOf(rules.properties);
  if (Object.hasOwn(properties, name)) return properties[name];
  const patterned = Object.entries(fieldsOf(rules.patternProperties))
    .find(([pattern]) => matches(pattern, name));
  return patterned?.[1] ?? rules.additionalProperties;
}

export function itemSchema({ prefixItems, items }: Fields, index: number): unknown {
  // Descriptions of version 2.0 write a list for a choice.
  return listOf(prefixItems)[index] ?? (Array.isArray(items) ? { anyOf: items } : items);
}

/** Undefined for a pattern that is none. */
export function compiled(pattern: unknown): RegExp | undefined {
  try {
    return typeof pattern === "string" ? new RegExp(unicodePattern(pattern), "u") : undefined;
  } catch {
    return undefined;
  }
}

/** A pattern that might never end is taken to match. */
function matches(pattern: unknown, text: string): boolean {
  const regex = compiled(pattern);
  if (!regex) return true;
  // Each character can take a search no more ways than the pattern has choices.
  const choices = regex.source.replace(/\\.|\[(?:[^\\\]]|\\.)*\]/gs, "").match(/[*+?|,]/g) ?? [];
  const isShort = (choices.length + 1) ** (text.length + 1) <= MOST_SEARCHES;
  return !(isShort || isQuickPattern(regex, text.length)) || regex.test(text);
}

/** Of the keywords that need no other schema. */
function brokenKeyword(value: unknown, rules: Fields): string | undefined {
  const kind = kindOf(value);
  const types = [rules.type ?? []].flat();
  const isWhole = kind === "number" && Number.isInteger(Number(value));
  const isOfType = (type: unknown): boolean =>
    type === kind || (type === "integer" && isWhole) || type === "file";
  if (types.length > 0 && !types.some(isOfType)) return "type";
  const isSame = (other: unknown): boolean =>
    other === value || (typeof other === "object" && jsonOf(other) === jsonOf(value));
  if (rules.const !== undefined && !isSame(rules.const)) return "const";
  if (Array.isArray(rules.enum) && !rules.enum.some(isSame)) return "enum";
  const limit = (key: string): number => Number(rules[key] ?? NaN);
  const outside = (name: string, size: number): string | undefined =>
    size < limit(`min${name}`)
      ? `min${name}`
      : size > limit(`max${name}`)
      ? `max${name}`
      : undefined;
  if (typeof value === "string") {
    return matches(rules.pattern, value) ? outside("Length", [...value].length) : "pattern";
  }
  if (Array.isArray(value)) {
    const repeats = rules.uniqueItems && new Set(value.map((it) => jsonOf(it))).size < value.length;
    return repeats ? "uniqueItems" : outside("Items", value.length);
  }
  if (isFields(value)) return outside("Properties", Object.keys(value).length);
  if (kind !== "number") return undefined;
  const number = Number(value);
  const times = number / limit("multipleOf");
  if (Math.abs(times - Math.round(times)) > 1e-9) return "multipleOf";
  const bound = (key: string): number => typeof rules[key] === "boolean" ? NaN : limit(key);
  if (number <= bound("exclusiveMinimum")) return "exclusiveMinimum";
  return number >= bound("exclusiveMaximum") ? "exclusiveMaximum" : outside("imum", number);
}

function kindOf(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value === "bigint" ? "number" : typeof value;
}

function firstOf<Item>(items: Iterable<Item>, misfit: (item: Item) => Misfit): Misfit {
  return Iterator.from(items).map(misfit).find(Boolean);
}
