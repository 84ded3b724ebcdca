// Joins each query to the definitions that it names, and checks every name on the way.
import { HEADER_NAME, parseUrl } from "../../http/request.ts";
import { BarbError, inputError } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { didYouMean, listed } from "../../base/suggest.ts";
import type { Template } from "../../vars/template.ts";
import { MOST_ERRORS } from "./parse.ts";
import type { Program } from "./program.ts";
import type { Action, Api, Definition, Field, Name, Query, RowMap } from "./syntax.ts";

const WAPIQ_METHODS = ["GET", "POST"];

export interface LinkedQuery {
  readonly query: Query;
  readonly api: Api;
  readonly action: Action;
  readonly fields: readonly Field[];
  /** Each parameter that has a value: from WHERE, else from the API's args. */
  readonly values: ReadonlyMap<string, Template>;
}

export interface Linked {
  /** Those without an error. */
  readonly queries: readonly LinkedQuery[];
  /** The program's own, then those of linking. */
  readonly errors: readonly BarbError[];
}

export function link(program: Program): Linked {
  const linker = new Linker(program);
  for (const definition of program.definitions) {
    if (!linker.hasEnough) linker.checkDefinition(definition);
  }
  const queries = program.queries.flatMap((query) => linker.linkQuery(query) ?? []);
  return { queries, errors: linker.errors };
}

class Linker {
  readonly errors: BarbError[];

  constructor(private readonly program: Program) {
    this.errors = [...program.errors];
  }

  get hasEnough(): boolean {
    return this.errors.length >= MOST_ERRORS;
  }

  checkDefinition(definition: Definition): void {
    if (definition.kind === "map") {
      this.#require("API", definition.api);
      for (const { action } of definition.mappings) this.#require("action", action);
    } else if (definition.kind === "action") {
      for (const name of definition.head.filter(({ text }) => !HEADER_NAME.test(text))) {
        const hint = lookalikeHint(name.text) ??
          "head lists names only; their values go in args or after WHERE";
        this.#report("this cannot be the name of a header", name, hint);
      }
    } else if (definition.path.parts.length === 0) {
      if (this.program.definitions.some(mayHaveWholeUrl)) return;
      const hint = "add one, such as path `https://example.com/api`";
      this.#report(`the API ${definition.name.text} has no path`, definition.name, hint);
    } else if (definition.path.parts.every((part) => typeof part === "string")) {
      try {
        parseUrl(definition.path.parts.join(""), definition.path.span);
      } catch (error) {
        if (!(error instanceof BarbError)) throw error;
        this.errors.push(error);
      }
    }
  }

  linkQuery(query: Query): LinkedQuery | undefined {
    if (this.hasEnough) return undefined;
    const action = this.#require("action", query.action);
    const map = this.#require("map", query.map);
    const api = map && this.program.find("API", map.api);
    if (!action || !map || !api) return undefined;
    const errorsBefore = this.errors.length;
    const fields = this.#fieldsFor(query, map);
    const values = new Map(
      [...api.args, ...query.conditions].map(({ name, value }) => [name.text, value]),
    );
    const inPaths = [...api.path.parts, ...action.path?.parts ?? []]
      .flatMap((part) => typeof part !== "string" && "parameter" in part ? [part.parameter] : []);
    const usable = [...inPaths, ...action.query, ...action.head, ...action.body];
    const missing = inPaths.filter(({ text }) => !values.has(text));
    // WAPIQ drops such a condition. Under a method that it lacks, that could change too much.
    const mayDrop = missing.length === 0 && WAPIQ_METHODS.includes(action.method);
    this.#checkConditions(query, [...usable, ...api.args.map(({ name }) => name)], mayDrop);
    // A misspelled condition is most likely the missing value, and one error says it all.
    if (this.errors.length === errorsBefore) {
      for (const name of missing) this.#reportMissing(query, name);
    }
    return this.errors.length > errorsBefore ? undefined : { query, api, action, fields, values };
  }

  #fieldsFor({ action }: Query, map: RowMap): readonly Field[] {
    const mapping = map.mappings.find((candidate) => candidate.action.text === action.text);
    if (mapping) return mapping.fields;
    const [first] = map.mappings;
    if (map.mappings.length === 1) return first.fields;
    const mapped = map.mappings.map((other) => other.action.text);
    const others = this.program.definitions.filter((other) =>
      other.kind === "map" && other.mappings.some((it) => it.action.text === action.text)
    );
    const hint = others.length > 0
      ? `did you mean FOR ${listed(others.map(({ name }) => name.text), "or")}?`
      : `add a block for it to the map${mapped.length ? `, which has ${listed(mapped)}` : ""}`;
    const message = `the map ${map.name.text} has no fields for ${action.text}`;
    if (first) this.#warn(`${message}, so those for ${first.action.text} are used`, action, hint);
    else this.#report(message, action, hint);
    return first?.fields ?? [];
  }

  #checkConditions(
    { action, conditions }: Query,
    parameters: readonly Name[],
    mayDrop: boolean,
  ): void {
    const known = new Set(parameters.map(({ text }) => text));
    for (const { name } of conditions) {
      if (known.has(name.text) || this.hasEnough) continue;
      const hint = didYouMean(name.text, known) ??
        (known.size > 0 ? `it takes ${listed([...known])}` : "list it in query, head or body");
      const message = `the action ${action.text} has no parameter ${name.text}`;
      if (mayDrop) this.#warn(`${message}, so it is not sent`, name, hint);
      else this.#report(message, name, hint);
    }
  }

  #reportMissing({ action, span }: Query, { text }: Name): void {
    const hint = `add WHERE ${text} \`...\`, or put it in the API's args` +
      (/[a-z]/.test(text) ? "" : `; a variable is written $<${text}>`);
    const message = `the path of ${action.text} needs a value for {${text}}`;
    this.#report(message, { text, span }, hint);
  }

  #require<Kind extends Definition["kind"]>(
    kind: Kind,
    name: Name,
  ): Extract<Definition, { kind: Kind }> | undefined {
    const found = this.program.find(kind, name);
    if (found || this.program.mayHaveMissed(name.text) || this.hasEnough) return found;
    const known = this.program.definitions.filter((definition) => definition.kind === kind)
      .map((definition) => definition.name.text);
    const hint = didYouMean(name.text, known) ??
      (known.length > 0
        ? `define it, or use ${listed(known, "or")}`
        : "define it, or include the file that does with ^Name");
    this.#report(`unknown ${kind} ${name.text}`, name, hint);
    return undefined;
  }

  #warn(message: string, { span }: Name, hint: string): void {
    this.program.session.warnOnce(message, { at: span, hint }, message);
  }

  #report(message: string, { span }: Name, hint: string): void {
    this.errors.push(inputError(message, span, hint));
  }
}

function mayHaveWholeUrl(definition: Definition): boolean {
  const start = definition.kind === "action" ? definition.path?.parts[0] : undefined;
  return typeof start === "string"
    ? /^https?:/i.test(start)
    : start !== undefined && "name" in start;
}
