// An API description of any version as OpenAPI 3.1, with its references followed inside it.
import { decodeComponent } from "../../base/escapes.ts";
import { upgrade } from "@scalar/openapi-upgrader";
import { inputError, messageOf } from "../../base/error.ts";
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";

const MAX_HOPS = 32;
const SCHEMAS = "#/components/schemas/";

export class Description {
  readonly root: Fields;
  /** The references that led nowhere since the last call of `takeMissing`. */
  readonly #missing = new Set<string>();
  readonly #targets = new Map<string, unknown>();
  #heirs?: Map<unknown, { name: string }[]>;

  constructor(document: Fields, name: string) {
    const version = stringOf(document.openapi ?? document.swagger);
    if (!/^[23](?:\.|$)/.test(version)) {
      const hint = "barb imports OpenAPI 2.0, 3.0 and 3.1";
      throw inputError(`${name} is of version ${version.slice(0, 20)}`, undefined, hint);
    }
    // YAML reads an unquoted 2.0 as a number.
    const full = version.replace(/^\d$/, "$&.0");
    const given = full[0] === "2" ? { swagger: "2.0" } : { openapi: full.replace(/^...$/, "$&.0") };
    try {
      this.root = upgrade({ ...document, ...given }, "3.1") as Fields;
    } catch (thrown) {
      throw inputError(`${name} is not a valid OpenAPI description: ${messageOf(thrown)}`);
    }
  }

  /**
   * What a value stands for. Fields beside a reference win over those of its target. `isNeeded`
   * is false where nothing is lost if a reference leads nowhere.
   */
  resolve(value: unknown, isNeeded = true): Fields {
    let fields = fieldsOf(value);
    for (let hops = 0; typeof fields.$ref === "string" && hops < MAX_HOPS; hops++) {
      const { $ref, ...beside } = fields;
      const target = this.target($ref);
      if (target === undefined && isNeeded) this.#missing.add($ref);
      const hasOwn = Object.keys(beside).length > 0;
      fields = hasOwn ? { ...fieldsOf(target), ...beside } : fieldsOf(target);
    }
    return fields;
  }

  /** Undefined also for another file or a URL, which are never read. */
  target(reference: string): unknown {
    if (!this.#targets.has(reference)) this.#targets.set(reference, this.#find(reference));
    return this.#targets.get(reference);
  }

  #find(reference: string): unknown {
    if (!reference.startsWith("#/")) return undefined;
    let found: unknown = this.root;
    for (const step of reference.slice(2).split("/")) {
      const key = decodeComponent(step).replaceAll("~1", "/").replaceAll("~0", "~");
      const isThere = (isFields(found) || Array.isArray(found)) && Object.hasOwn(found, key);
      found = isThere ? (found as Fields)[key] : undefined;
    }
    return found;
  }

  /** A discriminator's mapping may give a schema by its name alone. */
  referenceTo(target: string): string {
    return /^[\w.-]+$/.test(target) ? SCHEMAS + target : target;
  }

  /** The references of the schemas that extend this one with `allOf`. */
  heirsOf(reference: string): string[] {
    this.#heirs ??= Map.groupBy(
      Object.entries(fieldsOf(fieldsOf(this.root.components).schemas)).flatMap(([name, schema]) =>
        recordsOf(fieldsOf(schema).allOf).map(({ $ref }) => ({ name, $ref }))
      ),
      ({ $ref }) => $ref,
    );
    return this.#heirs.get(reference)?.map(({ name }) => SCHEMAS + name) ?? [];
  }

  takeMissing(): string[] {
    const missing = [...this.#missing];
    this.#missing.clear();
    return missing;
  }
}
