// What a script is shown. The process's environment and `.env` are no part of it.
import type { HttpRequest } from "../../../http/request.ts";
import { Json } from "../../../json/json.ts";
import { fillText } from "../../../vars/fill-text.ts";
import type { Template } from "../../../vars/template.ts";
import type { Draft } from "../draft.ts";
import { sentText } from "../references.ts";
import { spelled } from "../syntax/text.ts";
import type { Found, Scope } from "../variables/scope.ts";
import type { Store, Task, TextView } from "./task.ts";

type Input = NonNullable<Task["input"]>;

/** `data` gets the names whose values came from an answer or a row. */
export function variablesFor(
  names: readonly string[],
  scope: Scope,
  data: Set<string>,
): Input["variables"] {
  const { meanings: { environments, given } } = scope.file;
  const stores: Record<Store, Map<string, string>> = {
    global: new Map(),
    request: new Map(),
    environment: new Map(),
    file: new Map(),
  };
  const put = (store: Store, name: string, found: Found | undefined): void => {
    if (!found) return;
    const { value, json, origin } = found;
    stores[store].set(
      name,
      (json ?? Json.of(typeof value === "symbol" ? `{{${name}}}` : value)).text,
    );
    if (origin) data.add(name);
  };
  const known = (name: string, template: Template): Found => {
    const { text, isData } = knownText(template, scope);
    if (isData) data.add(name);
    return { value: text };
  };
  for (const name of new Set([...names, ...scope.store.globals.keys(), ...scope.own.keys()])) {
    const fixed = given.has(name) ? { value: given.get(name)! } : undefined;
    put("global", name, fixed ?? scope.global(name));
    put("request", name, fixed ?? scope.local(name) ?? scope.field(name));
  }
  for (const name of names) {
    const setting = environments.get(name);
    if (given.has(name)) put("environment", name, { value: given.get(name)! });
    else if (setting?.json.kind === "string") put("environment", name, known(name, setting.value));
    else if (setting) stores.environment.set(name, setting.json.text);
    if (!scope.file.meanings.defines(name)) continue;
    put("file", name, known(name, { parts: [{ name, span: scope.at }], span: scope.at }));
  }
  return stores;
}

/** The request before it is sent. `data` gets `""` if it holds any. */
export function writtenRequest(draft: Draft, scope: Scope, data: Set<string>): Input["request"] {
  const { written: { method, url }, allHeaders: headers, body, operation } = draft;
  const view = (...templates: readonly Template[]): TextView => {
    const known = templates.map((template) => knownText(template, scope));
    if (known.some(({ isData }) => isData)) data.add("");
    return { raw: templates.map(spelled).join(""), filled: known.map(({ text }) => text).join("") };
  };
  return {
    method,
    url: view(url),
    body: view(...operation ? [operation.query] : body?.templates ?? []),
    headers: headers.map(({ name, value }) => ({ name: spelled(name), ...view(value) })),
  };
}

export function sentRequest(request: HttpRequest): Input["request"] {
  const view = (text: string): TextView => ({ raw: text, filled: text });
  return {
    method: request.method,
    url: view(request.url.href),
    body: view(sentText(request)),
    headers: request.headers.map(([name, value]) => ({ name, ...view(value) })),
  };
}

function knownText(template: Template, scope: Scope): { text: string; isData: boolean } {
  let isData = false;
  const parts = scope.pasteKnown(template).parts.map((part) => {
    const value = typeof part === "string" ? undefined : scope.dataNamed(part.name)?.value;
    if (typeof part === "string" || typeof value !== "string") return part;
    isData = true;
    return fillText([{ ...part, value }]);
  });
  return { text: spelled({ ...template, parts }), isData };
}
