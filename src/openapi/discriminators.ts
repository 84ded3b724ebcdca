// Which schema each value of a discriminating property stands for.
import { isFields } from "../json/fields.ts";
import type { Description, Part } from "./description.ts";

export interface Discriminator {
  readonly property: string;
  readonly choices: ReadonlyMap<unknown, readonly Part[]>;
  /** For any other value: the `defaultMapping` of OpenAPI 3.2. */
  readonly otherwise?: Part;
  /** Every branch has a value, so any other value is a fault. */
  readonly isComplete: boolean;
}

export class Discriminators {
  readonly #known = new Map<unknown, Discriminator>();
  readonly #schemas: Part;

  constructor({ root, version }: Description) {
    this.#schemas = version === 2 ? root.get("definitions") : root.get("components").get("schemas");
  }

  of(schema: Part): Discriminator {
    return this.#known.getOrInsertComputed(schema.value, () => this.#read(schema));
  }

  /** Whether `parent` has a discriminator that may lead to `schema`, or to an heir of that. */
  isHeir(schema: Part, parent: Part): boolean {
    if (!parent.get("discriminator").exists) return false;
    return this.of(parent).choices.values()
      .some((targets) => targets.some((it) => withParents(it).has(schema.value)));
  }

  #read(schema: Part): Discriminator {
    const given = schema.get("discriminator");
    // Swagger has only the property's name.
    const { value: property } = isFields(given.value) ? given.get("propertyName") : given;
    if (typeof property !== "string") throw given.broken("must name a property");
    const choices = new Map<unknown, Part[]>();
    const mapping = isFields(given.value) ? given.get("mapping").members() : [];
    for (const entry of mapping) choices.set(entry.key, [this.#named(entry)]);
    const mapped = new Set(choices.values().map(([it]) => it.value));
    const listed = ["oneOf", "anyOf"].flatMap((key) => schema.get(key).items());
    let isComplete = true;
    for (const branch of listed.length > 0 ? listed : this.#heirsOf(schema)) {
      const target = branch.resolved();
      if (mapped.has(target.value)) continue;
      const fixed = fixedValues(target, property, schema);
      const alias = target.get("x-ms-discriminator-value").value ??
        target.get("x-discriminator-value").value;
      const isInline = listed.length > 0 && target === branch;
      const values = fixed ?? (isInline ? [] : [alias ?? target.key]);
      isComplete &&= values.length > 0 && !target.get("oneOf").exists &&
        !target.get("anyOf").exists;
      for (const value of values) choices.getOrInsert(value, []).push(target);
    }
    // A parent stands for itself too.
    if (listed.length === 0 && choices.size > 0) choices.getOrInsert(schema.key, [schema]);
    const fallback = given.get("defaultMapping");
    const otherwise = fallback.exists ? this.#named(fallback) : undefined;
    return { property, choices, otherwise, isComplete };
  }

  /** A mapping has a reference, or only a schema's name. */
  #named(entry: Part): Part {
    const named = this.#schemas.get(entry.text);
    return (named.exists ? named : entry.target()).resolved();
  }

  #heirsOf(parent: Part): Part[] {
    return this.#schemas.members().filter((schema) => {
      try {
        const parents = withParents(schema);
        return schema.resolved().value !== parent.value && parents.has(parent.value);
      } catch {
        // A schema that is broken, and that nothing leads to, does no harm.
        return false;
      }
    });
  }
}

/** A schema and all that it extends with `allOf`, by their values. */
function withParents(schema: Part): Map<unknown, Part> {
  const parts = new Map([[schema.resolved().value, schema.resolved()]]);
  for (const part of parts.values()) {
    for (const item of part.get("allOf").items()) {
      parts.getOrInsert(item.resolved().value, item.resolved());
    }
  }
  return parts;
}

/** The values that a branch allows for a property, if it has a list that `parent` has not. */
function fixedValues(branch: Part, property: string, parent: Part): unknown[] | undefined {
  const inherited = withParents(parent);
  for (const part of withParents(branch).values()) {
    if (inherited.has(part.value)) continue;
    const schema = part.get("properties").get(property).resolved();
    if (schema.get("const").exists) return [schema.get("const").value];
    if (schema.get("enum").exists) return schema.get("enum").items().map(({ value }) => value);
  }
  return undefined;
}
