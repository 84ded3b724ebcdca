// Which variables a request uses, and which it sets.
import { textOf } from "../../base/source.ts";
import { filterPlaceholders } from "../../filter/fill-filter.ts";
import type { FilterSource } from "../../filter/filter.ts";
import { readsEnvironment } from "../../filter/jq/program-text.ts";
import { onlyReads } from "../../http/methods.ts";
import { isCredentialHeader } from "../../vars/secret-names.ts";
import { type Placeholder, possiblePlaceholdersOf, type Template } from "../../vars/template.ts";
import type { Hook, RowProgram } from "../hook.ts";
import { isSending, namesFrom, NO_TURNS, rulesOf } from "../live/turns.ts";
import type { RequestSpec } from "../request-spec.ts";
import { capturedBy, isMemo, readingLines, readsBody, type Rule } from "../rules.ts";

export function capturedNames({ rules, hooks, turns = NO_TURNS }: RequestSpec): string[] {
  const byHooks = hooks.flatMap(({ captures = [] }) => captures);
  return [...capturedBy(rules), ...turns.flatMap(namesFrom), ...byHooks];
}

/** The request with the names that each of its triggers gives, which count as its own captures. */
export function withTriggered(
  spec: RequestSpec,
  specOf: (path: Template) => RequestSpec | undefined,
): RequestSpec {
  const turns = spec.turns?.map((turn) => {
    const other = turn.kind === "trigger" && specOf(turn.path);
    if (!other) return turn;
    const own = setNames(other).filter((name) => !fileWideNames(other).includes(name));
    return { ...turn, gives: [...own, ...capturedNames(other)] };
  });
  return turns ? { ...spec, turns } : spec;
}

/** The checks and captures of a request, with those of its turns. */
export function allRules(spec: RequestSpec): readonly Rule[] {
  return spec.turns ? [...spec.rules, ...spec.turns.flatMap(rulesOf)] : spec.rules;
}

/** Whether it may change something at its server. On a WebSocket, a body is a message too. */
export function mayWrite(
  { method, turns, url, body }: RequestSpec,
  isSocket: boolean = /^wss?:/i.test(textOf(url.span)),
): boolean {
  return !onlyReads(method) || turns?.some(isSending) === true || (isSocket && body !== undefined);
}

/** The names that its hooks set for later requests too. */
export function setNames({ hooks }: RequestSpec): string[] {
  return hooks.flatMap(({ sets = [], visibility }) => visibility === "request" ? [] : sets);
}

/** The names that it shares with the other requests of its file. */
export function fileWideNames({ hooks }: RequestSpec): string[] {
  return hooks.flatMap(({ sets = [], visibility }) => visibility === "file" ? sets : []);
}

/** The names in its credential headers, and in a login that is only a token. */
export function credentialNames({ headers, login }: RequestSpec): string[] {
  const secret = headers.filter(({ name }) =>
    isCredentialHeader(name) && !/^idempotency/i.test(name)
  );
  const isToken = ({ parts }: Template): boolean =>
    parts.every((part) => typeof part !== "string" || /^(?:bearer|token)? *$/i.test(part));
  const tokens = login?.templates.length === 1 ? login.templates.filter(isToken) : [];
  return [...secret.map(({ value }) => value), ...tokens].flatMap(possiblePlaceholdersOf)
    .map(({ name }) => name);
}

export function hasCondition({ hooks }: RequestSpec): boolean {
  return hooks.some((hook) => hook.skipReason !== undefined);
}

/** The hooks above one that set what it uses, and the names that they all take from outside. */
export function inputsOf(hook: Hook, above: readonly Hook[]): { used: Hook[]; names: string[] } {
  const namesIn = (it: Hook): string[] => placeholdersIn(it).map(({ name }) => name);
  let names = namesIn(hook);
  const used: Hook[] = [];
  for (const earlier of above.toReversed()) {
    const { sets = [], visibility } = earlier;
    if (!sets.some((name) => names.includes(name)) && !used.some(mayUseAny)) continue;
    used.push(earlier);
    // A file's value is made once, perhaps by an earlier request.
    const left = names.filter((name) => visibility === "file" || !sets.includes(name));
    names = [...left, ...namesIn(earlier)];
  }
  return { used, names };
}

/** Whether its program reads `$ENV`, or its script computes a name. */
export function mayUseAny({ program, script }: Hook): boolean {
  if (script) return script.readsAny;
  return program !== undefined && readsEnvironment(textOf(program.filter.template.span));
}

/** Whether a request has scripts, and nothing else in it uses the name. */
export function isOnlyForScripts(spec: RequestSpec, name: string): boolean {
  if (!spec.hooks.some(({ script }) => script) || environmentReaders(spec).length > 0) return false;
  const hooks = spec.hooks.map((hook) => hook.script ? { ...hook, templates: [] } : hook);
  return !spec.login?.reads?.includes(name) &&
    !usedPlaceholders({ ...spec, hooks }).some((it) => it.name === name);
}

function placeholdersIn(
  { templates, program }: Pick<Hook, "templates" | "program">,
): Placeholder[] {
  const written = templates.flatMap((it) => possiblePlaceholdersOf(it));
  return program ? [...written, ...filterPlaceholders(program.filter)] : written;
}

/** Every placeholder that takes its value from outside the request. */
export function usedPlaceholders(spec: RequestSpec): Placeholder[] {
  const own = new Set<string>();
  const foreignIn = (templates: readonly Template[], program?: RowProgram): Placeholder[] =>
    placeholdersIn({ templates, program }).filter(({ name }) => !own.has(name));
  // A line that sets a variable or decides on a skip sees only the lines above it.
  const isEarly = (hook: Hook): boolean => Boolean(hook.variables ?? hook.skipReason);
  const early = spec.hooks.filter(isEarly).flatMap(({ templates, program, sets = [] }) => {
    const used = foreignIn(templates, program);
    for (const name of sets) own.add(name);
    return used;
  });
  const late = foreignIn([
    spec.url,
    ...spec.login?.templates ?? [],
    ...spec.body?.templates ?? [],
    ...spec.headers.map(({ value }) => value),
    ...[spec.cache, spec.poll?.every, spec.poll?.atMost].filter((it) => it !== undefined),
    ...spec.hooks.flatMap((hook) => isEarly(hook) ? [] : hook.templates),
  ], spec.body?.program);
  return [...early, ...late, ...usedByRules(spec).filter(({ name }) => !own.has(name))];
}

function usedByRules(spec: RequestSpec): Placeholder[] {
  const used: Placeholder[] = [];
  const captured = new Set<string>();
  const isForeign = ({ name }: Placeholder): boolean => !captured.has(name);
  const add = (rule: Rule): void => {
    const { subject } = rule;
    const inValue = rule.kind === "check" && rule.value ? possiblePlaceholdersOf(rule.value) : [];
    if (subject.kind === "body") {
      used.push(...[...filterPlaceholders(subject.filter), ...inValue].filter(isForeign));
    } else if (subject.kind === "event") used.push(...inValue.filter(isForeign));
    else if (subject.kind === "schema") {
      used.push(...possiblePlaceholdersOf(subject.path).filter(isForeign));
    } else {
      used.push(..."name" in subject ? possiblePlaceholdersOf(subject.name) : [], ...inValue);
    }
    if (rule.kind === "capture" && !isMemo(rule)) captured.add(rule.name);
  };
  readingLines(spec).forEach(add);
  // Of the other lines, a turn sees only what they capture from the head.
  if (spec.turns) {
    for (const name of capturedBy(spec.rules.filter(readsBody))) captured.delete(name);
  }
  for (const turn of spec.turns ?? NO_TURNS) {
    if (turn.kind === "send") used.push(...possiblePlaceholdersOf(turn.template).filter(isForeign));
    rulesOf(turn).forEach(add);
    for (const name of namesFrom(turn)) captured.add(name);
  }
  for (const name of capturedBy(spec.rules)) captured.add(name);
  const next = spec.next?.subject;
  if (next && "name" in next) used.push(...possiblePlaceholdersOf(next.name));
  for (const filter of laterFilters(spec)) {
    used.push(...filterPlaceholders(filter).filter(isForeign));
  }
  return used;
}

/** The text of the request's jq filters that read `$ENV`, and so may use any variable. */
export function environmentReaders(spec: RequestSpec): string[] {
  return jqFilters(spec).map(({ template }) => textOf(template.span)).filter(readsEnvironment);
}

export function jqFilters(spec: RequestSpec): FilterSource[] {
  const ofRules = [...allRules(spec), ...spec.probes ?? []].flatMap(({ subject }) =>
    subject.kind === "body" ? subject.filter : []
  );
  return [...rowPrograms(spec).map(({ filter }) => filter), ...ofRules, ...laterFilters(spec)]
    .filter(({ language }) => language === "jq");
}

export function rowPrograms({ hooks, body }: RequestSpec): RowProgram[] {
  return [...hooks, body].flatMap((it) => it?.program ?? []);
}

/** The filters that run after all the rules. */
export function laterFilters({ next, hooks }: RequestSpec): FilterSource[] {
  return [next?.filter, ...hooks.map(({ filter }) => filter)].filter((it) => it !== undefined);
}
