import { type Span, textOf, wholeSpan } from "../../base/source.ts";
import { errorCheck } from "../../flow/fill/graphql.ts";
import type { Hook } from "../../flow/hook.ts";
import type { Dependency, RequestSpec } from "../../flow/request-spec.ts";
import { type Placeholder, placeholdersOf } from "../../vars/template.ts";
import type { Draft } from "./draft.ts";
import { loginOf } from "./login.ts";
import { type OwnHeader, pasteRequest } from "./paste-request.ts";
import { referenceHook, type Wanted } from "./references.ts";
import { afterHook, beforeHook } from "./scripts/hooks.ts";
import { type Computed, namesIn } from "./scripts/script.ts";
import { spelled } from "./syntax/text.ts";
import { baseOf } from "./variables/needs.ts";
import {
  type FileContext,
  RequestVariables,
  requestVariables,
} from "./variables/request-variables.ts";
import { GLOBAL_HEADERS } from "./variables/script-store.ts";

/** What a request must know of the others in its file. */
export interface Links {
  readonly names: readonly (string | undefined)[];
  /** For each request, what the others take from it. */
  readonly wanted: readonly ReadonlyMap<string, Wanted>[];
  readonly computed: Computed;
  /** The file's variables that `--hdr` and the filter flags use. */
  readonly flagNames: readonly string[];
  /** Where the first request stands whose script sets global headers. */
  readonly headersFrom: number;
  /** Those that its scripts set by name. */
  readonly scriptNames: ReadonlySet<string>;
}

export function toSpec(draft: Draft, index: number, file: FileContext, links: Links): RequestSpec {
  const { written: { line, method, url, assertions }, operation, authorization, error } = draft;
  const { title, comment, extent } = draft.written;
  const name = links.names[index];
  const bare = {
    source: line.source,
    name,
    comment: title && title !== name ? title : comment,
    extent,
    url,
    rules: [],
  };
  if (error || draft.unsupported) {
    // A mistake shows when the request is checked, so that the others can still be named and run.
    const rewrite = (): never => {
      throw error;
    };
    const nothing = { url: { parts: [], span: line }, headers: [], dependencies: [] };
    return { ...bare, ...nothing, method, hooks: [], rewrite, unsupported: draft.unsupported };
  }
  const hasTests = assertions.length > 0 || draft.after.some((script) => script.hasTests);
  const host = draft.headers.find(({ name }) => spelled(name).toLowerCase() === "host");
  const hooks = [variablesHook(draft, file, links)];
  if (draft.before.length > 0) hooks.push(beforeHook(draft, links.computed));
  if (operation && !hasTests) hooks.push({ templates: [], receiver: () => errorCheck(line) });
  if (links.wanted[index].size > 0) hooks.push(referenceHook(links.wanted[index]));
  if (draft.after.length > 0) hooks.push(afterHook(draft, links.computed));
  return {
    ...bare,
    method: method === "GRAPHQL" ? "POST" : method,
    headers: draft.headers.map(({ name, value }): OwnHeader => (
      { name: spelled(name), writtenName: name, value }
    )),
    body: draft.body,
    login: authorization && loginOf(authorization, url, host?.value),
    dependencies: dependenciesOf(draft, file, links),
    hooks: [...hooks, ...draft.hooks],
    judgesStatus: hasTests,
    rewrite: (spec, variables) => pasteRequest(spec, requestVariables(variables), draft),
  };
}

/** It stands between the request and the run: it names all that the request takes from outside. */
function variablesHook(draft: Draft, file: FileContext, links: Links): Hook {
  const { written: { line }, templates } = draft;
  const written = templates.flatMap(placeholdersOf).map(({ name }) => name);
  const outside = outsideNames(draft, links).filter(({ name }) => !file.resolver.given.has(name));
  return {
    templates: [{ parts: outside, span: line }],
    sets: [...written, ...links.flagNames],
    visibility: "request",
    variables: (context) => new RequestVariables(file, line, context),
  };
}

function outsideNames({ written, before, after, needs }: Draft, links: Links): Placeholder[] {
  const { computed, scriptNames } = links;
  const own = new Set([
    ...namesIn(before, "sets", computed),
    ...namesIn(before, "setsOwn", computed),
  ]);
  const references = new Set(needs.references.map(({ placeholder }) => placeholder));
  // Rows tell placeholders apart by their text, so each of these has its own.
  const optional = (name: string): Placeholder => (
    { name, span: wholeSpan({ name: written.line.source.name, text: name }), fallback: "" }
  );
  const used = needs.placeholders.flatMap((placeholder) => {
    const { name } = placeholder;
    const base = references.has(placeholder) || baseOf(name) === "ITEM" ? name : baseOf(name);
    const mayBeSet = own.has(name) || own.has(base) || (base !== name && scriptNames.has(base));
    const whole = mayBeSet ? { ...placeholder, fallback: "" } : placeholder;
    return base === name ? [whole] : [whole, optional(base)];
  });
  const read = namesIn([...before, ...after], "reads", computed);
  if (written.line.start > links.headersFrom) read.push(GLOBAL_HEADERS);
  return [...used, ...read.map(optional)];
}

function dependenciesOf({ needs, written }: Draft, file: FileContext, links: Links): Dependency[] {
  const needed = new Map<string, Span>();
  for (const { placeholder, reference } of needs.references) {
    needed.set(links.names[reference.index] ?? "1", placeholder.span);
  }
  for (const { name, argument } of written.tags) {
    if (name !== "ref" && name !== "forceref") continue;
    const index = file.resolver.requestNamed(textOf(argument), argument.start)?.index;
    needed.set(index === undefined ? textOf(argument) : links.names[index]!, argument);
  }
  return Array.from(
    needed,
    ([name, span]) => ({ keyword: "needs", path: { parts: [`:${name}`], span } }),
  );
}
