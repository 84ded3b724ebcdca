// One request with all that it takes in read, before it is linked to the others of its file.
import { BarbError, collect } from "../../base/error.ts";
import type { GraphqlOperation } from "../../flow/fill/graphql.ts";
import type { Span } from "../../base/source.ts";
import { uploadHook } from "../../flow/fill/body-file.ts";
import type { Hook } from "../../flow/hook.ts";
import { Scope } from "../../session/scope.ts";
import type { Session } from "../../session/session.ts";
import type { Template } from "../../vars/template.ts";
import { assertionHook, parseAssertion } from "./assertions.ts";
import { type Body, bodyOf, type Known } from "./body/body.ts";
import { isBareQuery, operationOf } from "./body/graphql.ts";
import { headersOf } from "./headers.ts";
import { unsupportedLogin } from "./login.ts";
import { outputHook } from "./output.ts";
import { readScript, type Script } from "./scripts/script.ts";
import { spelled } from "./syntax/text.ts";
import type { WrittenHeader, WrittenRequest } from "./syntax/tree.ts";
import { encodingTag, tagHook, unsupportedTag } from "./tags.ts";
import { type Needs, needsOf } from "./variables/needs.ts";
import { type FileContext, RequestVariables } from "./variables/request-variables.ts";

export interface Draft {
  readonly written: WrittenRequest;
  allHeaders: WrittenHeader[];
  /** Those that are sent as they are. */
  headers: WrittenHeader[];
  authorization?: WrittenHeader;
  /** Its Content-Type, as far as the files say. */
  type?: string;
  body?: Body;
  operation?: GraphqlOperation;
  before: Script[];
  after: Script[];
  readonly hooks: Hook[];
  /** All that it fills. */
  templates: Template[];
  needs: Needs;
  error?: BarbError;
  unsupported?: BarbError;
}

export async function draftOf(
  written: WrittenRequest,
  file: FileContext,
  session: Session,
): Promise<Draft> {
  const { error, unsupported, line } = written;
  const lists = { allHeaders: [], headers: [], before: [], after: [], hooks: [], templates: [] };
  const needs = { placeholders: [], references: [] };
  const draft: Draft = { written, ...lists, needs, error, unsupported };
  if (error || unsupported) return draft;
  const unreadable: BarbError[] = [];
  draft.allHeaders = collect(unreadable, () => headersOf(written, file.resolver)) ?? [];
  draft.unsupported = unreadable[0];
  const values = new RequestVariables(file, line, {
    scope: new Scope(session).forChecking("preflight"),
    variables: file.configuration,
    isSetInFile: () => false,
  });
  try {
    const known = (template: Template): string => spelled(values.pasteKnown(template));
    const include = (path: string, at: Span): Uint8Array => {
      draft.hooks.push(uploadHook(path, at));
      return session.files.pipes.read(path, session.maxBody);
    };
    readContent(draft, Object.assign(known, { include }));
    await readHandlers(draft, known, session);
  } catch (thrown) {
    if (!(thrown instanceof BarbError)) throw thrown;
    draft.error = thrown;
  }
  draft.templates = [
    written.url,
    ...draft.allHeaders.flatMap(({ name, value }) => [name, value]),
    ...draft.body?.templates ?? [],
    ...[draft.operation?.query, draft.operation?.variables].filter((it) => it !== undefined),
    ...draft.hooks.flatMap(({ templates }) => templates),
  ];
  draft.needs = needsOf(draft.templates, line.start, file.resolver);
  draft.error ??= draft.needs.mistake;
  draft.unsupported ??= draft.needs.unsupported;
  return draft;
}

function readContent(draft: Draft, known: Known): void {
  const { allHeaders: headers, written: { method, body, line, tags } } = draft;
  const named = (wanted: string): WrittenHeader | undefined =>
    headers.find(({ name }) => spelled(name).toLowerCase() === wanted);
  const kind = named("x-request-type");
  const mark = kind && /^graphql$/i.test(known(kind.value)) ? kind : undefined;
  const type = named("content-type");
  draft.type = type && known(type.value);
  draft.authorization = named("authorization");
  draft.unsupported ??= draft.authorization && unsupportedLogin(draft.authorization);
  draft.headers = headers.filter((header) => header !== mark && header !== draft.authorization);
  const whole = { lines: body, type: draft.type };
  const isQuery = mark || method === "GRAPHQL" || isBareQuery(whole);
  if (isQuery) draft.operation = operationOf(body, line, known);
  else draft.body = bodyOf(whole, known, !encodingTag(tags));
}

async function readHandlers(
  draft: Draft,
  known: (template: Template) => string,
  session: Session,
): Promise<void> {
  const { tags, assertions, output, before, after } = draft.written;
  const checks = assertions.map(parseAssertion);
  for (const script of before) draft.before.push(await readScript(script, known, session));
  for (const script of after) draft.after.push(await readScript(script, known, session));
  draft.unsupported ??= [
    ...tags.map(unsupportedTag),
    ...checks,
    ...[...draft.before, ...draft.after].map(({ unsupported }) => unsupported),
  ].find((it) => it instanceof BarbError);
  draft.hooks.push(...tags.flatMap((tag) => tagHook(tag) ?? []));
  const parsed = checks.flatMap((check) => check instanceof BarbError ? [] : [check]);
  if (parsed.length > 0) draft.hooks.push(assertionHook(parsed));
  if (output) draft.hooks.push(outputHook(output));
}
