// What a script is shown. The process's environment and `.env` are no part of it.
import { sleep } from "../../../base/waiting.ts";
import { Json } from "../../../json/json.ts";
import type { Changes, RequestPart, Store } from "../../../script/jetbrains/dialect.ts";
import type { HostCalls } from "../../../script/protocol.ts";
import type { ScriptHost } from "../../../script/sandbox.ts";
import { fillText } from "../../../vars/fill-text.ts";
import type { Template } from "../../../vars/template.ts";
import {
  isDataValue,
  isMissingField,
  type Origin,
  typedValue,
  type Value,
} from "../../../vars/variables.ts";
import { spelled } from "../syntax/text.ts";
import { dynamicNamed } from "../variables/dynamic.ts";
import type { RequestVariables } from "../variables/request-variables.ts";
import { GLOBAL_HEADERS } from "../variables/script-store.ts";
import type { RequestView } from "./request-view.ts";

/** Answers a script as it runs, and notes whether it was given anything of an answer or a row. */
export class Host implements ScriptHost {
  hasGivenData = false;
  readonly #shownAsWritten = new Set<string>();

  constructor(
    readonly variables: RequestVariables,
    readonly request: RequestView,
    private readonly signal: AbortSignal,
  ) {}

  readonly calls: HostCalls = {
    get: (store, name) => this.#get(store as Store, name),
    // As JSON, since a body may hold a zero.
    raw: (part) => JSON.stringify(this.request.raw(part as RequestPart)),
    filled: (part, changes) =>
      JSON.stringify(this.#filled(part as RequestPart, JSON.parse(changes))),
    globalNames: () => {
      const { variables } = this;
      const names = new Set([...variables.store.globals.keys(), ...variables.names()]);
      names.delete(GLOBAL_HEADERS);
      return JSON.stringify([...names].filter((name) => variables.global(name)));
    },
    make(name, ...words) {
      const dynamic = dynamicNamed(name)!;
      const value = dynamic.make(words);
      if (value === undefined) throw new Error(`expected such as ${dynamic.example}`);
      return value;
    },
  };

  readonly waits: ScriptHost["waits"] = {
    sleepUntil: (time) => sleep(Number(time) - Date.now(), this.signal),
  };

  /** What a value that the script has set counts as. */
  valueOf(name: string, text: string, origin: Origin): Value {
    // It was set before the script saw any data, and the script has seen it filled in as that.
    const kept = this.#shownAsWritten.has(`${name} ${text}`) ? "configuration" : origin;
    return { ...typedValue(Json.parse(text) ?? Json.of(text), kept), isMade: true };
  }

  /** `changes` are what the script has set so far. They count only until this returns. */
  #filled(part: RequestPart, changes: Changes): string {
    const { variables, request } = this;
    const { own, store: { globals } } = variables;
    // A request that has been sent no longer depends on variables.
    if (request.templates.length === 0) return request.filled(part);
    this.hasGivenData ||= request.templates.some((it) => knownText(it, variables).isData);
    const [ownBefore, globalsBefore] = [new Map(own), new Map(globals)];
    const valueOf = (name: string, text: string): Value => {
      if (!this.hasGivenData) this.#shownAsWritten.add(`${name} ${text}`);
      return this.valueOf(name, text, "capture");
    };
    for (const [name, text] of changes.own) own.set(name, valueOf(name, text));
    for (const [name, text] of changes.globals) {
      globals.set(name, text === null ? undefined : valueOf(name, text));
    }
    variables.forget();
    try {
      return request.filled(part);
    } finally {
      restore(own, ownBefore);
      restore(globals, globalsBefore);
      variables.forget();
    }
  }

  #get(store: Store, name: string): string | undefined {
    const { variables } = this;
    const { file: { resolver }, at } = variables;
    if (store === "file") {
      return resolver.defines(name)
        ? this.#known({ parts: [{ name, span: at }], span: at })
        : undefined;
    }
    if (resolver.given.has(name)) return JSON.stringify(resolver.given.get(name));
    if (store === "environment") {
      const setting = resolver.environments.get(name);
      return setting?.json.kind === "string" ? this.#known(setting.value) : setting?.json.text;
    }
    const value = store === "global" ? variables.global(name) : variables.own.get(name);
    const found = value ?? (store === "request" ? variables.field(name) : undefined);
    if (!found) return undefined;
    this.hasGivenData ||= isDataValue(found);
    // A row's field is text, as a table's cell is.
    const json = value || isMissingField(found) ? found.json : undefined;
    return json?.text ?? JSON.stringify(found.isPending ? `{{${name}}}` : found.text);
  }

  #known(template: Template): string {
    const { text, isData } = knownText(template, this.variables);
    this.hasGivenData ||= isData;
    return JSON.stringify(text);
  }
}

function restore<Item>(map: Map<string, Item>, before: ReadonlyMap<string, Item>): void {
  map.clear();
  for (const [name, item] of before) map.set(name, item);
}

function knownText(
  template: Template,
  variables: RequestVariables,
): { text: string; isData: boolean } {
  let isData = false;
  const parts = variables.pasteKnown(template).parts.map((part) => {
    const value = typeof part === "string" ? undefined : variables.dataNamed(part.name);
    if (typeof part === "string" || !value || value.isPending) return part;
    isData = true;
    return fillText([{ ...part, value: value.text }]);
  });
  return { text: spelled({ ...template, parts }), isData };
}
