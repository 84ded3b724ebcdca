// Checks of what a description says that a successful answer is.
import { type Fields, fieldsOf, isFields, jsonOf } from "../../json/fields.ts";
import { UniqueNames } from "../names.ts";
import { pathFrom, type Project } from "../project.ts";
import { directive, type Line, unconverted } from "../request.ts";
import type { Description } from "./description.ts";
import { flatSchema, Flattener, typeOf } from "./flat-schema.ts";
import { compiled } from "./misfit.ts";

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
  /** What each copy lacks of its original. */
  readonly #losses = new Map<unknown, string[]>();
  /** The files of the operations that name no successful status. */
  readonly #unchecked: string[] = [];
  readonly #names = new Map<string, string>();
  readonly #unique = new UniqueNames("-");

  constructor(private readonly description: Description, private readonly project: Project) {}

  linesFor(responses: Fields, path: string): Line[] {
    const statuses = Object.keys(responses).filter((status) => /^2(?:\d\d|xx)$/i.test(status));
    if (statuses.length === 0) {
      this.#unchecked.push(path);
      return [];
    }
    const lines = [directive("expect", `status ${statuses.join(",").toLowerCase()}`)];
    const contents = statuses.map((it) =>
      fieldsOf(this.description.resolve(responses[it]).content)
    );
    const schemas = contents.map((content) => this.#jsonSchemaIn(content));
    if (schemas.every((schema) => schema === undefined)) {
      const [type] = contents.flatMap(Object.entries).find(([, media]) => this.#hasRules(media)) ??
        [];
      return type
        ? [...lines, unconverted(`schema: only JSON is checked, and this is ${type}`)]
        : lines;
    }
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
    const check = directive("expect", `schema ${pathFrom(path, SCHEMAS)}${pointer}`);
    return [...lines, check, ...this.#lossesIn(schema).map((it) => unconverted(`schema: ${it}`))];
  }

  finish(): void {
    if (this.#unchecked.length > 0) {
      this.project.notes.add(
        `No checks, for want of a 2xx response, in ${this.#unchecked.join(", ")}.`,
      );
    }
    if (this.#definitions.size === 0) return;
    const $defs = Object.fromEntries(this.#definitions);
    const $schema = "https://json-schema.org/draft/2020-12/schema";
    this.project.attachments.set(SCHEMAS, `${jsonOf({ $schema, $defs }, 2)}\n`);
  }

  /** Under a range of types, a schema is for JSON unless it is that of a text or of bytes. */
  #jsonSchemaIn(content: Fields): unknown {
    const described = Object.entries(content)
      .map(([type, media]) => ({ type, schema: fieldsOf(media).schema }))
      .filter(({ schema }) => schema !== undefined);
    const found = described.find(({ type }) => /json/i.test(type)) ??
      described.find(({ type, schema }) =>
        /^(?:\*|application)\/\*/.test(type) && !this.#isText(schema)
      );
    return found?.schema;
  }

  #isText(schema: unknown): boolean {
    const flat = flatSchema(schema, this.description);
    return /^(?:string|file)$/.test(typeOf(flat)) && (flat.type !== undefined || !flat.required);
  }

  /** Whether its schema says more than that the body is a text or bytes. */
  #hasRules(media: unknown): boolean {
    const { schema } = fieldsOf(media);
    const keys = Object.keys(flatSchema(schema, this.description));
    return !this.#isText(schema) || keys.some((key) => key !== "type" && RULE.test(key));
  }

  /** What a copy lacks, with all that it refers to. */
  #lossesIn(schema: Fields): string[] {
    if (this.#losses.size === 0) return [];
    const reached = new Set<object>([schema]);
    for (const holder of reached) {
      const { $ref } = fieldsOf(holder);
      const target = typeof $ref === "string" && this.#definitions.get($ref.split("/").at(-1)!);
      for (const it of [target, ...Object.values(holder)]) {
        if (typeof it === "object" && it !== null) reached.add(it);
      }
    }
    return [...new Set([...reached].flatMap((it) => this.#losses.get(it) ?? []))];
  }

  #nameFor(key: string, wanted: string): string {
    const name = this.#names.get(key) ?? this.#unique.take(wanted.replace(/[^\w.-]+/g, "-"));
    this.#names.set(key, name);
    return name;
  }

  /** `whole` is the schema that this one is a part of, by `allOf`. */
  #copy(schema: unknown, whole: unknown = schema): unknown {
    if (!isFields(schema)) return schema !== false;
    const copy: Record<string, unknown> = {};
    const losses: string[] = [];
    for (const [key, value] of Object.entries(schema)) {
      if (key === "$ref" && typeof value === "string") copy.$ref = this.#refer(value, losses);
      else if (RULE.test(key)) copy[key] = this.#rule(key, value, whole, losses);
      else if (NAMING.test(key)) {
        const entries = Object.entries(fieldsOf(value));
        copy[key] = Object.fromEntries(entries.map(([name, it]) => [name, this.#copy(it)]));
      } else if (key === "items" && Array.isArray(value)) {
        // Descriptions of version 2.0 write this for a choice, which they have no word for.
        copy.items = value.length === 0 || { anyOf: value.map((it) => this.#copy(it)) };
      } else if (NESTING.test(key)) {
        const part = (it: unknown): unknown => this.#copy(it, key === "allOf" ? whole : it);
        copy[key] = Array.isArray(value) ? value.map(part) : part(value);
      } else if (/^(?:dependencies|additionalItems|\$dynamicRef|\$recursiveRef)$/.test(key)) {
        losses.push(`the keyword ${key}`);
      }
    }
    if (losses.length > 0) this.#losses.set(copy, losses);
    const isNullable = schema.nullable === true || schema["x-nullable"] === true;
    return isNullable ? { anyOf: [copy, { type: "null" }] } : copy;
  }

  #rule(key: string, value: unknown, whole: unknown, losses: string[]): unknown {
    if (key === "required") {
      // An answer never has what is only for writing.
      const flattener = new Flattener(this.description);
      const properties = fieldsOf(flattener.first(whole).properties);
      const isSent = (name: string): boolean =>
        flattener.first(properties[name]).writeOnly !== true;
      return Array.isArray(value) ? [...new Set(value.map(String))].filter(isSent) : undefined;
    }
    if (key === "type" && ![value].flat().every((it) => TYPE.test(String(it)))) return undefined;
    if (key === "pattern" && !compiled(value)) {
      losses.push(`the pattern ${String(value).slice(0, 80)}, which is not valid`);
      return undefined;
    }
    const isBound = /^(?:exclusive|min|max|multiple)/.test(key);
    return isBound && typeof value !== "number" && typeof value !== "bigint" ? undefined : value;
  }

  #refer(reference: string, losses: string[]): string | undefined {
    if (this.description.target(reference) === undefined) {
      losses.push(`$ref ${reference}, which is not in the description`);
      return undefined;
    }
    const isNew = !this.#names.has(reference);
    const name = this.#nameFor(reference, reference.split("/").at(-1)!);
    if (isNew) this.#waiting.push([name, reference]);
    return `#/$defs/${name}`;
  }
}
