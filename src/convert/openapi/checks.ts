// Checks of what a description says that a successful answer is.
import { type Fields, fieldsOf, isFields, jsonOf } from "../fields.ts";
import { UniqueNames } from "../names.ts";
import { pathFrom, type Project } from "../project.ts";
import { directive, type Line, unconverted } from "../request.ts";
import type { Description } from "./description.ts";

const SCHEMAS = "files/schemas.json";
/** Keywords whose value is a schema or a list of them, and those that have schemas by name. */
const NESTING =
  /^(?:items|prefixItems|additionalProperties|contains|not|if|then|else|(?:all|any|one)Of|propertyNames|unevaluated(?:Items|Properties))$/;
const NAMING = /^(?:properties|patternProperties|dependentSchemas)$/;
const RULE =
  /^(?:type|enum|const|required|pattern|multipleOf|uniqueItems|dependentRequired|(?:exclusiveM|m)(?:in|ax)(?:imum|Length|Items|Properties|Contains))$/;
const TYPE = /^(?:object|array|string|number|integer|boolean|null)$/;

/** Gathers the schemas of answers in one JSON Schema file, without their prose and examples. */
export class Checks {
  readonly #definitions = new Map<string, unknown>();
  /** The references whose targets are still to be copied, by the name of each. */
  readonly #waiting: [name: string, reference: string][] = [];
  readonly #missing = new Set<string>();
  readonly #names = new Map<string, string>();
  readonly #unique = new UniqueNames("-");

  constructor(private readonly description: Description, private readonly project: Project) {}

  linesFor(responses: Fields, path: string): Line[] {
    const statuses = Object.keys(responses).filter((status) => /^2(?:\d\d|xx)$/i.test(status));
    if (statuses.length === 0) return [];
    const lines = [directive("expect", `status ${statuses.join(",").toLowerCase()}`)];
    const schemas = statuses.map((status) => {
      const content = fieldsOf(this.description.resolve(responses[status]).content);
      return fieldsOf(content[Object.keys(content).find((type) => /json/i.test(type)) ?? ""])
        .schema;
    });
    if (schemas.every((schema) => schema === undefined)) return lines;
    if (schemas.includes(undefined)) {
      return [...lines, unconverted("schema: only some of these statuses have a JSON body")];
    }
    const schema = fieldsOf(this.#copy(schemas.length === 1 ? schemas[0] : { anyOf: schemas }));
    while (this.#waiting.length > 0) {
      const [name, reference] = this.#waiting.pop()!;
      this.#definitions.set(name, this.#copy(this.description.target(reference)));
    }
    let pointer = Object.keys(schema).length === 1 ? schema.$ref : undefined;
    if (typeof pointer !== "string") {
      const name = this.#nameFor(`answer ${path}`, path.replace(/\.barb$/, ""));
      this.#definitions.set(name, schema);
      pointer = `#/$defs/${name}`;
    }
    return [...lines, directive("expect", `schema ${pathFrom(path, SCHEMAS)}${pointer}`)];
  }

  finish(): void {
    if (this.#definitions.size === 0) return;
    const $defs = Object.fromEntries(this.#definitions);
    const $schema = "https://json-schema.org/draft/2020-12/schema";
    this.project.attachments.set(SCHEMAS, `${jsonOf({ $schema, $defs }, 2)}\n`);
    for (const it of this.#missing) this.project.losses.push(`in ${SCHEMAS}, ${it}`);
  }

  #nameFor(key: string, wanted: string): string {
    const name = this.#names.get(key) ?? this.#unique.take(wanted.replace(/[^\w.-]+/g, "-"));
    this.#names.set(key, name);
    return name;
  }

  #copy(schema: unknown): unknown {
    if (!isFields(schema)) return schema !== false;
    const copy: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(schema)) {
      if (key === "$ref" && typeof value === "string") copy.$ref = this.#refer(value);
      else if (RULE.test(key)) copy[key] = this.#rule(key, value, schema);
      else if (NAMING.test(key)) {
        const entries = Object.entries(fieldsOf(value));
        copy[key] = Object.fromEntries(entries.map(([name, it]) => [name, this.#copy(it)]));
      } else if (key === "items" && Array.isArray(value)) {
        // Descriptions of version 2.0 write this for a choice, which they have no word for.
        copy.items = value.length === 0 || { anyOf: value.map((it) => this.#copy(it)) };
      } else if (NESTING.test(key)) {
        copy[key] = Array.isArray(value) ? value.map((it) => this.#copy(it)) : this.#copy(value);
      }
    }
    const isNullable = schema.nullable === true || schema["x-nullable"] === true;
    return isNullable ? { anyOf: [copy, { type: "null" }] } : copy;
  }

  #rule(key: string, value: unknown, schema: Fields): unknown {
    if (key === "required") {
      // An answer never has what is only for writing.
      const isSent = (name: string): boolean =>
        this.description.resolve(fieldsOf(schema.properties)[name]).writeOnly !== true;
      return Array.isArray(value) ? [...new Set(value.map(String))].filter(isSent) : undefined;
    }
    if (key === "type" && ![value].flat().every((it) => TYPE.test(String(it)))) return undefined;
    if (key === "pattern" && !isPattern(value)) {
      this.#missing.add(`the pattern ${String(value).slice(0, 80)}, which is not valid`);
      return undefined;
    }
    const isBound = /^(?:exclusive|min|max|multiple)/.test(key);
    return isBound && typeof value !== "number" && typeof value !== "bigint" ? undefined : value;
  }

  #refer(reference: string): string | undefined {
    if (this.description.target(reference) === undefined) {
      this.#missing.add(`$ref ${reference}, which is not in the description`);
      return undefined;
    }
    const isNew = !this.#names.has(reference);
    const name = this.#nameFor(reference, reference.split("/").at(-1)!);
    if (isNew) this.#waiting.push([name, reference]);
    return `#/$defs/${name}`;
  }
}

function isPattern(pattern: unknown): boolean {
  try {
    return typeof pattern === "string" && !!new RegExp(pattern, "u");
  } catch {
    return false;
  }
}
