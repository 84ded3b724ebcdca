import { type Span, textOf } from "../../base/source.ts";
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
import { type FileContext, Scope, scopeOf } from "./variables/scope.ts";

/** What a request must know of the others in its file. */
export interface Links {
  readonly names: readonly (string | undefined)[];
  /** For each request, what the others take from it. */
  readonly wanted: readonly ReadonlyMap<string, Wanted>[];
  readonly computed: Computed;
  /** Those that its scripts set by name. */
  readonly scriptNames: ReadonlySet<string>;
}

export function toSpec(draft: Draft, index: number, file: FileContext, links: Links): RequestSpec {
  const { written: { line, method, url, assertions }, operation, authorization, error } = draft;
  const bare = { source: line.source, name: links.names[index], url, rules: [] };
  if (error || draft.unsupported) {
    // A mistake shows when the request is checked, so that the others can still be named and run.
    const rewrite = (): never => {
      throw error;
    };
    const nothing = { url: { parts: [], span: line }, headers: [], dependencies: [] };
    return { ...bare, ...nothing, method, hooks: [], rewrite, unsupported: draft.unsupported };
  }
  const hasTests = assertions.length > 0 || draft.after.some((script) => script.hasTests);
  const hooks = [scopeHook(draft, file, links)];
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
    login: authorization && loginOf(authorization, url),
    dependencies: dependenciesOf(draft, file, links),
    hooks: [...hooks, ...draft.hooks],
    judgesStatus: hasTests,
    rewrite: (spec, variables) => pasteRequest(spec, scopeOf(variables), operation),
  };
}

/** It stands between the request and the run: it names all that the request takes from outside. */
function scopeHook(draft: Draft, file: FileContext, links: Links): Hook {
  const { written: { line }, templates } = draft;
  const written = templates.flatMap(placeholdersOf).map(({ name }) => name);
  return {
    templates: [{ parts: outsideNames(draft, file, links), span: line }],
    sets: [...written, ...file.meanings.names()],
    scope: "request",
    variables: (context) => new Scope(file, line, context).variables,
  };
}

function outsideNames(draft: Draft, { meanings }: FileContext, links: Links): Placeholder[] {
  const { written: { line }, before, after, needs } = draft;
  const optional = (name: string, span: Span): Placeholder => ({ name, span, fallback: "" });
  const own = new Set(namesIn(before, "sets", links.computed));
  const local = new Set(namesIn(before, "setsOwn", links.computed));
  const read = namesIn([...before, ...after], "reads", links.computed);
  const used = needs.placeholders.flatMap((placeholder) => {
    const { name, span } = placeholder;
    const base = baseOf(name);
    const isOwn = [name, base].some((it) => own.has(it) || local.has(it));
    const isInside = base !== name && base !== "ITEM" &&
      !needs.references.some((it) => it.placeholder === placeholder);
    const mayBeSet = isOwn || (isInside && links.scriptNames.has(base));
    return [
      mayBeSet ? optional(name, span) : placeholder,
      ...isInside ? [optional(base, span)] : [],
    ];
  });
  // Each has a span of its own text, by which the rows tell them apart.
  const byScripts = read.map((name) =>
    optional(name, { source: { name: line.source.name, text: name }, start: 0, end: name.length })
  );
  return [...used, ...byScripts].filter(({ name }) => !meanings.given.has(name));
}

function dependenciesOf({ needs, written }: Draft, file: FileContext, links: Links): Dependency[] {
  const needed = new Map<string, Span>();
  for (const { placeholder, reference } of needs.references) {
    needed.set(links.names[reference.index] ?? "1", placeholder.span);
  }
  for (const { name, argument } of written.tags) {
    if (name !== "ref" && name !== "forceref") continue;
    const index = file.meanings.requestNamed(textOf(argument), argument.start)?.index;
    needed.set(index === undefined ? textOf(argument) : links.names[index]!, argument);
  }
  return Array.from(
    needed,
    ([name, span]) => ({ keyword: "needs", path: { parts: [`:${name}`], span } }),
  );
}
