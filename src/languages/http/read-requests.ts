import { collect } from "../../base/error.ts";
import type { Source } from "../../base/source.ts";
import { programVariables } from "../../filter/jq/program-use.ts";
import type { ReadContext, RequestFile } from "../../flow/request-spec.ts";
import type { Session } from "../../session/session.ts";
import { placeholdersOf } from "../../vars/template.ts";
import { type Draft, draftOf } from "./draft.ts";
import { lint } from "./lint.ts";
import { givenName, namesOf } from "./names.ts";
import { compilePath, type Wanted } from "./references.ts";
import { namesIn, setsHeaders } from "./scripts/script.ts";
import { parseHttpFile } from "./syntax/parse.ts";
import { type Links, toSpec } from "./to-spec.ts";
import { environmentsOf } from "./variables/environments.ts";
import { REFERENCE, Resolver } from "./variables/resolver.ts";
import { baseOf } from "./variables/needs.ts";
import type { FileContext } from "./variables/request-variables.ts";

export { hasNamedEnvironment } from "./variables/environments.ts";

export async function readRequests(source: Source, context: ReadContext): Promise<RequestFile> {
  const { session, configuration } = context;
  const { definitions, requests, imports } = parseHttpFile(source);
  for (const at of imports) {
    const hint = "name that file on the command line to run its requests";
    session.log("warning", "barb does not read the file that import names", { at, hint });
  }
  if (requests.length === 0) session.log("warning", `${source.name} has no request`);
  const named = requests.flatMap((request, index) => {
    const name = givenName(request) ?? request.title;
    return name === undefined ? [] : [{ name, index, position: request.line.start }];
  });
  const given = new Map(Object.entries(session.options.variables ?? {}));
  const environments = environmentsOf(source.name, session);
  // A broken line of `.env` is reported where its variable is filled.
  const configured = (name: string): string | undefined =>
    collect([], () => configuration.lookup(name)?.text);
  const resolver = new Resolver(definitions, named, environments, given, source.name, configured);
  const file = { resolver, configuration };
  const drafts: Draft[] = [];
  for (const request of requests) drafts.push(await draftOf(request, file, session));
  for (const draft of drafts) {
    lint(draft, session.log);
    for (const { placeholder: { span }, reference: { part, path } } of draft.needs.references) {
      if (part !== "body" || path === "*") continue;
      await compilePath(path, span, configuration).catch((thrown) => draft.error ??= thrown);
    }
  }
  const links = { ...linksOf(drafts, file), flagNames: flagNamesOf(session, resolver) };
  return { requests: drafts.map((draft, index) => toSpec(draft, index, file, links)), errors: [] };
}

function flagNamesOf(
  { overrides: { headers, login, filter } }: Session,
  resolver: Resolver,
): string[] {
  const known = new Set(resolver.names());
  const templates = [...headers.map(({ value }) => value), login, filter?.template]
    .filter((template) => template !== undefined);
  const inJq = filter?.language === "jq" ? programVariables(filter.template) : [];
  return [...templates.flatMap(placeholdersOf), ...inJq].map(({ name }) => name).filter((name) =>
    known.has(name)
  );
}

function linksOf(
  drafts: readonly Draft[],
  { resolver, configuration }: FileContext,
): Omit<Links, "flagNames"> {
  const wanted = drafts.map(() => new Map<string, Wanted>());
  const sound = drafts.filter(({ error, unsupported }) => !error && !unsupported);
  for (const { placeholder, reference } of sound.flatMap(({ needs }) => needs.references)) {
    wanted[reference.index].set(placeholder.name, { reference, span: placeholder.span });
  }
  const scripts = drafts.flatMap(({ before, after }) => [...before, ...after]);
  const none = { sets: [], reads: [] };
  const scriptNames = new Set(namesIn(scripts, "sets", none));
  const isSet = new Set([...configuration.names(), ...resolver.names()]);
  const unset = drafts.flatMap(({ needs }) => needs.placeholders)
    .flatMap(({ name }) => REFERENCE.test(name) || isSet.has(name) ? [] : baseOf(name));
  const read = namesIn(scripts, "reads", none);
  return {
    names: namesOf(drafts.map(({ written }) => written)),
    wanted,
    computed: {
      sets: [...new Set([...unset, ...read])].filter((name) => !isSet.has(name) && name !== "ITEM"),
      reads: [...scriptNames, ...resolver.names(), ...resolver.given.keys()],
    },
    scriptNames,
    headersFrom: sound.find(({ before, after }) => setsHeaders([...before, ...after]))
      ?.written.line.start ?? Infinity,
  };
}
