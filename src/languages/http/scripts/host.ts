// What a script is shown. The process's environment and `.env` are no part of it.
import { sleep } from "../../../base/waiting.ts";
import type { HttpRequest } from "../../../http/request.ts";
import type { ScriptInput, Store, TextView } from "../../../script/jetbrains/dialect.ts";
import type { HostCalls } from "../../../script/protocol.ts";
import type { ScriptHost } from "../../../script/sandbox.ts";
import { fillText } from "../../../vars/fill-text.ts";
import type { Template } from "../../../vars/template.ts";
import { isDataValue, isMissingField } from "../../../vars/variables.ts";
import type { Draft } from "../draft.ts";
import { sentText } from "../references.ts";
import { spelled } from "../syntax/text.ts";
import { dynamicNamed } from "../variables/dynamic.ts";
import type { RequestVariables } from "../variables/request-variables.ts";
import { GLOBAL_HEADERS } from "../variables/script-store.ts";

/** Answers a script as it runs, and notes whether it was given anything of an answer or a row. */
export class Host implements ScriptHost {
  hasGivenData = false;
  /** The request that it was shown holds such data. */
  hasDataInRequest = false;

  constructor(private readonly variables: RequestVariables, private readonly signal: AbortSignal) {}

  readonly calls: HostCalls = {
    get: (store, name) => this.#get(store as Store, name),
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

  /** The request before it is sent. */
  writtenRequest(draft: Draft): ScriptInput["request"] {
    const { written: { method, url }, allHeaders: headers, body, operation } = draft;
    const view = (...templates: readonly Template[]): TextView => {
      const known = templates.map((template) => knownText(template, this.variables));
      this.hasDataInRequest ||= known.some(({ isData }) => isData);
      const filled = known.map(({ text }) => text).join("");
      return { raw: templates.map(spelled).join(""), filled };
    };
    return {
      method,
      url: view(url),
      body: view(...operation ? [operation.query] : body?.templates ?? []),
      headers: headers.map(({ name, value }) => ({ name: spelled(name), ...view(value) })),
    };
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

export function sentRequest(request: HttpRequest): ScriptInput["request"] {
  const view = (text: string): TextView => ({ raw: text, filled: text });
  return {
    method: request.method,
    url: view(request.url.href),
    body: view(sentText(request)),
    headers: request.headers.map(([name, value]) => ({ name, ...view(value) })),
  };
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
