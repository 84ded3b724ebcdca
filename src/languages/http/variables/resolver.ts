// What a placeholder stands for, as far as the files say. Scripts and rows come later.
import { type BarbError, inputError } from "../../../base/error.ts";
import { MAX_NESTING } from "../../../base/scanner.ts";
import type { Placeholder, Template } from "../../../vars/template.ts";
import { isNested, type NestedPlaceholder, plainName } from "../syntax/text.ts";
import type { Definition } from "../syntax/tree.ts";
import { dynamicNamed, splitCall, unquoted } from "./dynamic.ts";
import { projectFolder } from "./project-folders.ts";
import type { Environments, Setting } from "./environments.ts";

/** Something of another request, or of its answer. */
export interface Reference {
  /** That request's place in the file. */
  readonly index: number;
  readonly side: "request" | "response";
  readonly part: "body" | "headers" | "cookies";
  /** `*`, a JSONPath, an XPath, or the name of a header or a cookie. */
  readonly path: string;
}

export type Binding =
  /** `position` is where the text is defined in the file. */
  | { readonly kind: "text"; readonly value: Template; readonly position?: number }
  | { readonly kind: "made"; make(): string }
  | { readonly kind: "process" | "dotenv"; readonly name: string }
  | { readonly kind: "reference"; readonly reference: Reference }
  | { readonly kind: "token"; readonly id: string }
  | { readonly kind: "unsupported" | "mistake"; readonly error: BarbError }
  | { readonly kind: "open" };

export interface NamedRequest {
  readonly name: string;
  readonly index: number;
  readonly position: number;
}

export const REFERENCE = /^(.+?)\.(request|response)\.(body|headers|cookies)(?:\.(.*)|(\[.*))?$/;
/** A JSONPath that may have several matches. */
const MANY = /[\w$\]]\.\.\w|[.[]\*|\[\?/;
const EXPRESSION = /[\w\]]\(.*\)|\s[+*?|&=]+\s|`/;
const MOST_PARTS_OF_NAME = 1000;

/** The names that one file knows. */
export class Resolver {
  readonly #definitions: Map<string, Definition[]>;
  readonly #requests: Map<string, NamedRequest[]>;

  constructor(
    definitions: readonly Definition[],
    requests: readonly NamedRequest[],
    readonly environments: Environments,
    /** From `--var`. */
    readonly given: ReadonlyMap<string, string>,
    /** The file's path. */
    private readonly path: string,
    /** A variable of the process or of `.env`. */
    private readonly configured: (name: string) => string | undefined,
  ) {
    this.#definitions = Map.groupBy(definitions, ({ name }) => name);
    this.#requests = Map.groupBy(requests, ({ name }) => name);
  }

  names(): string[] {
    return [...this.#definitions.keys(), ...this.environments.variableNames()];
  }

  defines(name: string): boolean {
    return this.#definitions.has(name);
  }

  requestNames(): Iterable<string> {
    return this.#requests.keys();
  }

  /** The nearest one above that has the name, or else the first. */
  requestNamed(name: string, position: number): NamedRequest | undefined {
    const named = this.#requests.get(name);
    return named?.findLast((request) => request.position < position) ?? named?.[0];
  }

  /**
   * `positions` are where it is used, innermost first: in a definition, and in the request. The
   * `active` values are being filled, so that `@url = {{url}}/v2` means an earlier `url`.
   */
  of(placeholder: Placeholder, positions: readonly number[], active: Set<Template>): Binding {
    if (isNested(placeholder)) {
      const settled = this.settle(placeholder, positions, active);
      return settled ? this.of(settled, positions, active) : { kind: "open" };
    }
    const { name, span } = placeholder;
    const given = this.given.get(name);
    if (given !== undefined) return { kind: "text", value: { parts: [given], span } };
    if (/^\$(?![.[])/.test(name)) return this.#ofFunction(placeholder, active);
    const definition = this.#definitionOf(name, positions, active);
    if (definition) {
      return { kind: "text", value: definition.value, position: definition.value.span.start };
    }
    const setting = this.environments.get(name);
    if (setting && !active.has(setting.value)) return ofSetting(setting, placeholder);
    const reference = this.#referenceOf(name, positions.at(-1)!);
    if (reference) return { kind: "reference", reference };
    if (REFERENCE.test(name)) return { kind: "open" };
    if (MANY.test(name)) return unsupported(repeatError(placeholder, "pick one, as in list[0].id"));
    if (!EXPRESSION.test(name)) return { kind: "open" };
    const hint = "set a variable in a script between < {% and %}";
    return unsupported(inputError("barb cannot run JavaScript between {{ and }}", span, hint));
  }

  /** The placeholder with those inside it filled. Undefined if only the run could tell how. */
  settle(
    { inside, modifier, span }: NestedPlaceholder,
    positions: readonly number[],
    outer: Set<Template>,
  ): Placeholder | undefined {
    const active = new Set(outer);
    let left = MOST_PARTS_OF_NAME;
    const textOf = (template: Template, at: readonly number[]): string | undefined => {
      if (active.size > MAX_NESTING) return undefined;
      active.add(template);
      const texts = template.parts.map((it) => typeof it === "string" ? it : valueOf(it, at));
      active.delete(template);
      return texts.includes(undefined) ? undefined : texts.join("");
    };
    const valueOf = (written: Placeholder, at: readonly number[]): string | undefined => {
      if (--left < 0) return undefined;
      const name = isNested(written) ? textOf(written.inside, at) : written.name;
      if (name === undefined) return undefined;
      const binding = this.of({ name: plainName(name.trim()), span }, at, active);
      if (binding.kind === "text") {
        return textOf(binding.value, [binding.position ?? at.at(-1)!, at.at(-1)!]);
      }
      if ("name" in binding) return this.configured(binding.name);
      return binding.kind === "open" ? this.configured(name) : undefined;
    };
    const name = textOf(inside, positions)?.trim();
    return name ? { name: plainName(name), modifier, span } : undefined;
  }

  #definitionOf(
    name: string,
    positions: readonly number[],
    active: Set<Template>,
  ): Definition | undefined {
    const all = this.#definitions.get(name)?.filter(({ value }) => !active.has(value));
    for (const position of all ? positions : []) {
      const above = all!.findLast(({ value }) => value.span.start < position);
      if (above) return above;
    }
    return all?.at(-1);
  }

  #referenceOf(text: string, position: number): Reference | undefined {
    const [, name, side, part, dotted, indexed] = REFERENCE.exec(text) ??
      // httpyac's short form, `{{login.token}}`.
      REFERENCE.exec(text.replace(/^[^.[]+(?=[.[])/, "$&.response.body")) ?? [];
    const request = name === undefined ? undefined : this.requestNamed(name, position);
    // VS Code needs telling when a body is not what its type says. barb goes by the path.
    const path = dotted?.replace(/^as(?:Json\.(?=\$)|Xml\.(?=\/))/, "") ?? indexed ?? "*";
    return request && { index: request.index, side, part, path } as Reference;
  }

  #ofFunction(placeholder: Placeholder, active: Set<Template>): Binding {
    const { span } = placeholder;
    const { name, words } = splitCall(placeholder.name);
    const mistake = (example: string): Binding => ({
      kind: "mistake",
      error: inputError(`these arguments do not fit ${name}`, span, `such as {{${example}}}`),
    });
    const dynamic = dynamicNamed(name);
    if (dynamic) {
      const refusal = dynamic.refusal?.(words, span);
      if (refusal) return unsupported(refusal);
      if (dynamic.make(words) === undefined) return mistake(dynamic.example);
      return { kind: "made", make: () => dynamic.make(words)! };
    }
    const folder = words.length === 0 ? projectFolder(name, this.path) : undefined;
    if (folder !== undefined) return { kind: "made", make: () => folder };
    if (name.startsWith("$env.")) return { kind: "process", name: name.slice("$env.".length) };
    const known = /^\$(?:processenv|dotenv|shared|auth\.token)$/.exec(name.toLowerCase())?.[0];
    if (!known) {
      const hint = /token/i.test(name)
        ? "get the token elsewhere, and pass it with --var"
        : undefined;
      return unsupported(inputError(`barb cannot make ${name}`, span, hint));
    }
    if (words.length !== 1) {
      return mistake(known === "$auth.token" ? `${name}("id")` : `${name} NAME`);
    }
    const word = unquoted(words[0]);
    if (known === "$auth.token") return { kind: "token", id: word };
    if (known === "$shared") {
      const setting = this.environments.shared(word);
      if (setting && !active.has(setting.value)) return ofSetting(setting, placeholder);
      return { kind: "mistake", error: inputError(`$shared does not set ${word}`, span) };
    }
    // `%key` is the variable whose name the environment has under `key`.
    const key = word.replace(/^%/, "");
    const variable = key === word ? word : this.environments.get(key)?.json.plain ?? key;
    return { kind: known === "$dotenv" ? "dotenv" : "process", name: variable };
  }
}

function ofSetting({ json, value }: Setting, placeholder: Placeholder): Binding {
  const { name, span } = placeholder;
  const provider = json.get("provider")?.plain;
  if (provider !== undefined) {
    const message = `barb cannot read ${name} from ${provider}`;
    return unsupported(inputError(message, span, `pass it with --var ${name}=VALUE`));
  }
  if (json.kind === "array") {
    return unsupported(repeatError(placeholder, `write {{${name}[0]}} for one of them`));
  }
  return { kind: "text", value };
}

/** JetBrains sends a request once for each item of an array. */
export function repeatError({ name, span }: Placeholder, otherWay: string): BarbError {
  const hint = `${otherWay}, or run the file with --each`;
  return inputError(`barb cannot repeat a request for each of ${name}`, span, hint);
}

/** The run is planned by the names that a request uses, so they cannot wait for it. */
export function lateNameError({ span }: Placeholder): BarbError {
  return inputError(
    "barb cannot fill the inside of a placeholder with a value that only the run gives",
    span,
    "define the inner one in the file or pass it with --var; a script can compute the whole value",
  );
}

function unsupported(error: BarbError): Binding {
  return { kind: "unsupported", error };
}
