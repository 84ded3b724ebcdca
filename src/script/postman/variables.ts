// Postman's variables: five scopes, and `{{name}}`, which pastes a value as text.
import { answerError } from "../../base/error.ts";
import { isFields } from "../../json/fields.ts";

export interface Variable {
  readonly value?: unknown;
  /** A declared type converts each value that the variable is given. */
  readonly type?: string;
}

/** A `Map` is one. */
export interface Store {
  get(name: string): Variable | undefined;
  set(name: string, variable: Variable): unknown;
  delete(name: string): unknown;
  keys(): Iterable<string>;
}

/** From the strongest to the weakest. `variables` reads through the others. */
const SCOPES = [
  "variables",
  "iterationData",
  "environment",
  "collectionVariables",
  "globals",
] as const;

export type ScopeName = typeof SCOPES[number];

export const PLACEHOLDER = /\{\{([^{}]*)\}\}/g;
/** A value may hold placeholders too, as deep as in newman. */
const MOST_ROUNDS = 19;
const MOST_PASTED = 64 * 1024 * 1024;

export class PostmanVariables {
  readonly #undefined: [ScopeName, string, Variable][] = [];

  /** `madeUp` gives the values of names such as `$guid`. */
  constructor(
    readonly stores: Record<ScopeName, Store>,
    private readonly madeUp: (name: string) => string | undefined,
  ) {}

  get(scope: ScopeName, name: string): Variable & { holder: ScopeName } | undefined {
    for (const holder of readBy(scope)) {
      const variable = this.stores[holder].get(name);
      if (variable) return { ...variable, holder };
    }
    return undefined;
  }

  all(scope: ScopeName): Record<string, unknown> {
    const names = readBy(scope).toReversed().flatMap((it) => [...this.stores[it].keys()]);
    return Object.fromEntries(names.map((name) => [name, this.get(scope, name)?.value]));
  }

  set(scope: ScopeName, name: string, { value, type }: Variable): Variable {
    const store = this.stores[scope];
    const variable = typed(value, type ?? store.get(name)?.type);
    store.set(name, variable);
    if (value === undefined && scope !== "variables") this.#undefined.push([scope, name, variable]);
    return variable;
  }

  /** Call it after each script: in newman, what a script has set to `undefined` is then `null`. */
  settle(): void {
    for (const [scope, name, variable] of this.#undefined.splice(0)) {
      if (this.stores[scope].get(name) === variable) this.set(scope, name, { value: null });
    }
  }

  /**
   * Fills a text, or each text in a list or an object. A name that is not set stays as it is.
   * `texts` are those of the objects that a running script holds.
   */
  fill<Template>(
    template: Template,
    scope: ScopeName = "variables",
    texts?: ReadonlyMap<string, string>,
  ): Template {
    if (typeof template === "string") return this.#fillText(template, scope, texts) as Template;
    if (Array.isArray(template)) {
      return template.map((it) => this.fill(it, scope, texts)) as Template;
    }
    if (!isFields(template)) return template;
    const members = Object.entries(template).map(([key, it]) => [key, this.fill(it, scope, texts)]);
    return Object.fromEntries(members);
  }

  #fillText(template: string, scope: ScopeName, texts?: ReadonlyMap<string, string>): string {
    let text = template;
    let pasted = 0;
    for (let round = 0; round < MOST_ROUNDS && text.includes("{{"); round++) {
      const before = text;
      text = text.replace(PLACEHOLDER, (whole, name) => {
        const variable = this.get(scope, name);
        const value = variable ? texts?.get(name) ?? textOf(variable) : this.madeUp(name) ?? whole;
        if ((pasted += value.length) > MOST_PASTED) {
          throw answerError(`the value of {{${name}}} grows without end`);
        }
        return value;
      });
      if (text === before) break;
    }
    return text;
  }
}

function readBy(scope: ScopeName): readonly ScopeName[] {
  return scope === "variables" ? SCOPES : [scope];
}

export function typed(value: unknown, declared?: unknown): Variable {
  const type = String(declared).toLowerCase();
  if (type === "string") return { value: textOf({ value: value ?? String(value) }), type };
  if (type === "number") return { value: Number(value), type };
  if (type === "boolean") return { value: Boolean(value), type };
  if (type !== "object" && type !== "array") return { value };
  try {
    return { value: typeof value === "string" ? JSON.parse(value) : value, type };
  } catch {
    return { type };
  }
}

function textOf({ value }: Variable): string {
  if (value === undefined) return "";
  return isFields(value) ? "[object Object]" : String(value);
}
