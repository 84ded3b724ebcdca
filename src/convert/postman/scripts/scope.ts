// What a script knows at one point: its own names, and the collection's variables.
import { variableMark } from "../../marked-text.ts";
import { directive, type Line } from "../../request.ts";
import type { CollectionVariables } from "../variables.ts";
import { renamedIn, type Text, unsupported, type Value } from "./values.ts";

export class Scope {
  /** Undefined for a name whose value was lost with a statement that was not converted. */
  locals = new Map<string, Value | undefined>();
  /** The variables that this script has set. */
  assigned = new Map<string, Value | undefined>();
  /** What has been made so far. */
  readonly lines: Line[] = [];
  readonly #generated = new Map<Value, string>();

  #loops = 0;

  /** `keepSchema` keeps a schema in a file, and gives its path. */
  constructor(
    readonly variables: CollectionVariables,
    readonly isBefore: boolean,
    readonly keepSchema: (text: string) => string,
  ) {}

  /** Runs `read` with a jq variable for a loop's item. The loop's own `names` end with it. */
  inLoop<T>(names: readonly string[], read: (item: string) => T): T {
    const outer = names.map((name) => [name, this.locals.get(name)] as const);
    for (const name of names) this.locals.set(name, undefined);
    this.#loops++;
    try {
      return read(`$item${this.#loops > 1 ? this.#loops : ""}`);
    } finally {
      this.#loops--;
      for (const [name, value] of outer) this.locals.set(name, value);
    }
  }

  variable(given: string): Value {
    if (this.assigned.has(given)) return this.assigned.get(given) ?? unsupported();
    const type = this.variables.isSetByScript(given) ? "any" : this.variables.typeOf(given);
    return { kind: "text", text: this.variables.textOf(`{{${given}}}`, this.lines), type };
  }

  /** Points all that was read of a variable to another name. `fresh` has only now been made. */
  rename(name: string, to: string, fresh?: Value): void {
    for (const values of [this.locals, this.assigned]) {
      for (const [key, value] of values) values.set(key, renamedIn(value, name, to));
    }
    for (const [value, madeAs] of this.#generated) {
      if (madeAs === name && value !== fresh) this.#generated.set(value, to);
    }
  }

  hasMade(value: Value): boolean {
    return this.#generated.has(value);
  }

  /** A value that is known before the request is sent, as marked text. */
  textOf(value: Value): Text {
    if (value.kind === "text") return value;
    if (value.kind === "generated") {
      const type = /^random|unix/.test(value.recipe) ? "number" : "string";
      return { kind: "text", text: variableMark(this.#nameOf(value, value.recipe)), type };
    }
    const isScalar = value.kind === "literal" &&
      /^(?:string|number|boolean)$/.test(typeof value.value);
    if (!isScalar) return unsupported();
    const type = typeof value.value === "string" ? "string" : "any";
    return {
      kind: "text",
      text: String(value.value),
      type: typeof value.value === "number" ? "number" : type,
    };
  }

  /** Makes the value under `name`, unless it has been made. Says whether it did. */
  generateAs(name: string, value: Value, recipe: string): boolean {
    if (this.#generated.has(value)) return false;
    this.#generated.set(value, name);
    this.lines.push(directive("set", `${name} ${recipe}`));
    return true;
  }

  #nameOf(value: Value, recipe: string): string {
    if (!this.#generated.has(value)) {
      this.generateAs(this.variables.freshName(recipe.split(" ")[0]), value, recipe);
    }
    return this.#generated.get(value)!;
  }
}
