// Where the variables that a line can use come from, and which of them may be shown.
import { collect } from "../base/error.ts";
import { basename } from "../base/paths.ts";
import { lineAt, locate, type Source, type Span, textOf, wholeSpan } from "../base/source.ts";
import type { RequestNode } from "../flow/plan/file-node.ts";
import { usedPlaceholders } from "../flow/plan/variable-use.ts";
import type { RequestSpec } from "../flow/request-spec.ts";
import { readingLines } from "../flow/rules.ts";
import { parseHttpFile } from "../languages/http/syntax/parse.ts";
import { parseText } from "../languages/http/syntax/text.ts";
import { environmentsOf, isPrivateFile } from "../languages/http/variables/environments.ts";
import { parseTemplate, type Placeholder, possiblePlaceholdersOf } from "../vars/template.ts";
import type { Cursor, View } from "./view.ts";

const MASK = "***";
/** Stands for a value, to learn whether a message would mask it in that place. */
const PROBE = "zq9probe7";

export interface Origin {
  /** Such as "captured by login.barb". */
  readonly what: string;
  readonly at?: Span;
  /** Not masked. Absent if only a run can tell. */
  readonly value?: string;
  readonly isPrivate?: boolean;
}

/** By name, the one that counts at an offset. The shell's variables are too many to list. */
export function originsAt(view: View, offset: number): Map<string, Origin> {
  const own = view.requests.length > 0 ? view.files[0].around(offset) : undefined;
  const first = own ?? view.files[0]?.requests[0];
  const origins = configured(view);
  for (const node of first ? runsBefore(first) : []) {
    const isOwn = node === first;
    for (const [name, origin] of setBy(node.own.spec, view)) {
      // A request's captures come too late for its own URL, unless nothing else has the name.
      if (!isOwn || !origin.what.startsWith("captured") || !origins.has(name)) {
        origins.set(name, origin);
      }
    }
  }
  if (view.isHttp) addHttpOrigins(origins, view, offset);
  return origins;
}

export function originOf(name: string, view: View, offset: number): Origin | undefined {
  const origins = originsAt(view, offset);
  const given = view.session.environment.get(name);
  return origins.get(name) ??
    (given === undefined ? undefined : { what: "set in the environment", value: given }) ??
    (view.isHttp ? origins.get(name.split(/[.[]/)[0]) : undefined) ??
    // A clean-up may stand above the request that it undoes.
    view.requests.flatMap(({ own }) => setBy(own.spec, view)).find(([it]) => it === name)?.[1];
}

export function placeholderAt(view: View, { line, offset }: Cursor): Placeholder | undefined {
  // Those of the specs include the `$NAME` of a jq filter.
  const known = view.requests.flatMap(({ own }) => usedPlaceholders(own.spec))
    .filter(({ span }) =>
      span.source.name === view.source.name && span.source.text === view.source.text
    );
  return [...placeholdersIn(line, view.isHttp).reverse(), ...known]
    .find(({ span }) => span.start <= offset && offset < span.end);
}

/** A variable's value, masked if its name, its file or any use of it makes it a secret. */
export function shownValue(name: string, origin: Origin, view: View): string | undefined {
  if (origin.value === undefined) return undefined;
  const { secrets } = view.session;
  const origins = originsAt(view, origin.at?.start ?? 0).set(name, origin);
  const hidden = usedAsSecrets(view);
  for (const [other, { isPrivate }] of origins) {
    if (isPrivate || secrets.isSecretName(other)) hidden.add(other);
  }
  // What a secret is made of is one too.
  for (const secret of hidden) {
    const { at, value } = origins.get(secret) ?? {};
    if (value !== undefined) secrets.add(value);
    const line = at && lineAt(at.source, locate(at).line);
    for (const inner of line ? placeholdersIn(line, view.isHttp) : []) hidden.add(inner.name);
  }
  return hidden.has(name) ? MASK : secrets.maskSource(secrets.maskBody(origin.value));
}

function usedAsSecrets(view: View): Set<string> {
  const { secrets } = view.session;
  const names = new Set<string>();
  const sources = [view.source, ...view.files.flatMap((file) => sourcesOf(file.requests[0], view))];
  for (const source of new Map(sources.map((it) => [it.name, it])).values()) {
    for (const { 0: text, index: start } of source.text.matchAll(/^.*[{<].*/gm)) {
      const line = { source, start, end: start + text.length };
      for (const { name, span } of placeholdersIn(line, text.includes("{{")).slice(0, 50)) {
        const filled = text.slice(0, span.start - start) + PROBE + text.slice(span.end - start);
        if (!secrets.maskSource(secrets.mask(filled)).includes(PROBE)) names.add(name);
      }
    }
  }
  return names;
}

function placeholdersIn(line: Span, isHttp: boolean): Placeholder[] {
  const isBody = line.source.text[line.start] !== "#" && /\.barb$/i.test(line.source.name);
  const template = isHttp
    ? parseText(line)
    : collect([], () => parseTemplate(line, isBody ? "angle" : "all"));
  return template ? possiblePlaceholdersOf(template).filter((it) => !("isCandidate" in it)) : [];
}

/** The request's own file, and those of its shared lines. */
function sourcesOf(node: RequestNode | undefined, { session }: View): Source[] {
  if (!node) return [];
  const used = node.file.uses.flatMap((path) =>
    collect([], () => session.files.readSource(path, session.log)) ?? []
  );
  return [node.own.spec.source, ...used];
}

function configured({ session, source }: View): Map<string, Origin> {
  const { configuration, environment } = session;
  const origins = new Map<string, Origin>();
  for (const { name, span } of collect([], () => configuration.assignmentsFor(source.name)) ?? []) {
    const value = collect([], () => configuration.forFile(source.name).lookup(name)?.text);
    const file = basename(span.source.name);
    const isBeaten = environment.get(name) !== undefined;
    const what = isBeaten ? `set in the environment, which beats ${file}` : `set in ${file}`;
    origins.set(name, { what, at: span, value });
  }
  return origins;
}

/** The requests that may run before one, in order, and then that one. */
function runsBefore(target: RequestNode): RequestNode[] {
  const seen = new Set<RequestNode>();
  const order: RequestNode[] = [];
  const visit = (node: RequestNode): void => {
    if (seen.has(node)) return;
    seen.add(node);
    for (const need of [...node.own.needs, ...node.asTarget.needs]) visit(need.node);
    order.push(node);
  };
  target.file.requests.slice(0, target.index + 1).forEach(visit);
  return order;
}

function setBy(spec: RequestSpec, view: View): [string, Origin][] {
  const file = basename(spec.source.name);
  const request = spec.name === undefined ? file : `${file}:${spec.name}`;
  const node = view.files.flatMap(({ requests }) => requests).find((it) => it.own.spec === spec);
  // A hook does not know its line, so that is the first which has the name as a directive's or a
  // script's argument.
  const lineOf = (name: string): Span | undefined => {
    const pattern = new RegExp(`(?<=^#@[\\w-]+[ \\t]+|["'\`])${RegExp.escape(name)}(?!\\w)`, "m");
    for (const region of [spec.extent ?? [], ...sourcesOf(node, view).map(wholeSpan)].flat()) {
      const start = region.start + textOf(region).search(pattern);
      if (start >= region.start) return { ...region, start, end: start + name.length };
    }
  };
  const made = spec.hooks.flatMap(({ sets = [], visibility }) =>
    visibility === "request" ? [] : sets
  ).flatMap((name): [string, Origin][] => {
    const at = lineOf(name);
    return at ? [[name, { what: `set in ${basename(at.source.name)}`, at }]] : [];
  });
  const byScripts = spec.hooks.flatMap(({ captures = [] }) => captures)
    .map((name) => ({ name, span: lineOf(name) })).filter(({ span }) => span);
  const byRules = readingLines(spec).filter((rule) => rule.kind === "capture");
  const captured = [...byRules, ...byScripts].map((
    { name, span },
  ): [string, Origin] => [name, { what: `captured by ${request}`, at: span }]);
  return [...captured, ...made];
}

function addHttpOrigins(origins: Map<string, Origin>, view: View, offset: number): void {
  const { source, session } = view;
  const environments = collect([], () => environmentsOf(source.name, session));
  for (const name of environments?.variableNames() ?? []) {
    const { json, value: { span: { source: file } } } = environments!.get(name)!;
    const keyAt = (key: string, from = 0): number => file.text.indexOf(JSON.stringify(key), from);
    const key = name.split(/[.[]/)[0];
    const inChosen = keyAt(key, keyAt(environments!.chosen ?? ""));
    const start = (inChosen < 0 ? keyAt(key) : inChosen) + 1;
    origins.set(name, {
      what: `set in ${basename(file.name)}`,
      at: { source: file, start, end: start + key.length },
      // An object may hold anything.
      value: json.kind === "object" || json.kind === "array" ? undefined : json.plain,
      isPrivate: isPrivateFile(file.name),
    });
  }
  for (const { own: { spec: { name, url } } } of view.requests) {
    if (name && !origins.has(name)) origins.set(name, { what: "a request", at: url.span });
  }
  const { definitions } = parseHttpFile(source);
  // The nearest above counts, or else the last.
  const above = definitions.filter(({ value }) => value.span.start < offset);
  for (const { name, value: { span } } of [...definitions, ...above]) {
    const start = source.text.lastIndexOf("\n", span.start - 1) + 1;
    const from = source.text.indexOf(name, start);
    const at = { source, start: from, end: from + name.length };
    origins.set(name, { what: `set in ${basename(source.name)}`, at, value: textOf(span) });
  }
}
