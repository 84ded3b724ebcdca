// What may come next on a line. A directive's arguments are read off the forms in its help.
import { type CompletionItem, CompletionItemKind as Kind } from "vscode-languageserver";
import { besideFile, join, statOf } from "../base/paths.ts";
import { locate, type Span } from "../base/source.ts";
import { splitReference } from "../flow/plan/file-node.ts";
import { COMMON_METHODS } from "../http/methods.ts";
import { OPERATORS } from "../languages/barb/parse-check.ts";
import { TAGS } from "../languages/http/tags.ts";
import { dynamicExamples } from "../languages/http/variables/dynamic.ts";
import { readOutline } from "../run/outline.ts";
import { MODIFIERS } from "../vars/template.ts";
import { DIRECTIVES, helpOn } from "./navigation.ts";
import { originsAt } from "./variables.ts";
import type { Cursor, View } from "./view.ts";
import { rangeOf } from "./workspace.ts";

const TYPES = [
  "application/json",
  "application/x-www-form-urlencoded",
  "application/x-ndjson",
  "application/xml",
  "application/octet-stream",
  "multipart/form-data",
  "text/csv",
  "text/event-stream",
  "text/plain",
];

/** The common ones, with their common values. */
const HEADERS: ReadonlyMap<string, readonly string[]> = new Map(Object.entries({
  "Accept": [...TYPES, "*/*"],
  "Accept-Encoding": ["identity", "gzip", "br"],
  "Accept-Language": [],
  "Authorization": ["Bearer", "Basic"],
  "Cache-Control": ["no-cache", "no-store"],
  "Content-Encoding": ["gzip"],
  "Content-Type": TYPES,
  "Cookie": [],
  "Host": [],
  "Idempotency-Key": [],
  "If-Match": [],
  "If-Modified-Since": [],
  "If-None-Match": [],
  "Origin": [],
  "Prefer": [],
  "Range": [],
  "Referer": [],
  "User-Agent": [],
  "X-API-Key": [],
  "X-Request-ID": [],
}));
const ANSWER_HEADERS = [
  "Content-Type",
  "Content-Length",
  "ETag",
  "Last-Modified",
  "Link",
  "Location",
];

/** An item, and the text before the cursor that it replaces. */
interface Offer extends CompletionItem {
  readonly typed: string;
}

export async function complete(view: View, { line, offset }: Cursor): Promise<CompletionItem[]> {
  const before = view.source.text.slice(line.start, offset);
  const offers = await (view.isHttp ? inHttp : inBarb)(before, view, { ...line, end: offset });
  const { start, end } = rangeOf({ ...locate({ ...line, start: offset }), length: 0 });
  const distinct = new Map(offers.map((offer) => [offer.label, offer]));
  return Array.from(distinct.values(), ({ typed, insertText, ...item }) => ({
    ...item,
    textEdit: {
      range: { start: { ...start, character: start.character - typed.length }, end },
      newText: insertText ?? item.label,
    },
  }));
}

async function inBarb(before: string, view: View, at: Span): Promise<Offer[]> {
  const isPreamble = /^#(?![ \t#])/.test(before);
  const open = /(\$<|\{)(\w*)(?:\|(\w*))?$/.exec(before);
  if (open && (isPreamble || open[1] === "$<")) {
    const [, opener, name, modifier] = open;
    if (modifier !== undefined) return words(MODIFIERS, modifier);
    return variables(name, opener === "{" ? "}" : ">", view, at);
  }
  if (!isPreamble) return [];
  const [, name, rest] = /^#@([\w-]*)(?:[ \t]+(.*))?$/.exec(before) ?? [];
  if (rest !== undefined) return await directiveArguments(name, rest, view);
  if (name !== undefined) return directives(name, "");
  if (before.startsWith("#>")) return await references(before.slice(2).trimStart(), view);
  const text = before.slice(1);
  if (!/^[\w-]*$/.test(text)) return headerValues(text);
  return [...methods(text, "^"), ...headers(text), ...text ? [] : directives("", "@")];
}

function inHttp(before: string, view: View, at: Span): Offer[] {
  const name = /\{\{\s*([^{}\s]*)$/.exec(before)?.[1];
  if (name !== undefined) {
    const functions = dynamicExamples().map((insertText): Offer => (
      { typed: name, label: insertText.split(/[ (]/)[0], kind: Kind.Function, insertText }
    ));
    const request = /^(.+\.)(?:re\w*\.?\w*)?$/.exec(name)?.[1].replace(/re(?:sponse|quest)\.$/, "");
    const parts = view.files[0]?.has(request?.slice(0, -1) ?? "")
      ? ["response.body", "response.headers", "request.body", "request.headers"]
      : [];
    const ofRequest = words(parts.map((part) => request + part), name);
    return [...ofRequest, ...variables(name, "}}", view, at), ...functions];
  }
  const [, tag, argument] = /^\s*(?:#|\/\/)\s*@([\w-]*)(?:\s+(.*))?$/.exec(before) ?? [];
  if (argument !== undefined) {
    return /^(?:force)?ref$/i.test(tag) ? requestNames(view.requests, argument) : [];
  }
  if (tag !== undefined) {
    return Array.from(
      TAGS,
      ([label, detail]) => ({ typed: tag, label, detail, kind: Kind.Keyword }),
    );
  }
  const path = /^(?:<@?\w*|>|>>!?)\s+([^{]*)$/.exec(before)?.[1];
  if (path !== undefined) return paths(path, view);
  const spec = view.files[0]?.around(at.end)?.own.spec;
  // An unfinished header makes the whole request a mistake, whose URL is then its request line.
  const above = spec && spec.url.span.end < at.start
    ? view.source.text.slice(spec.url.span.end, at.start)
    : undefined;
  if (above === undefined) return /^[A-Za-z]*$/.test(before) ? methods(before, " ") : [];
  if (/\n[ \t]*\n/.test(above)) return [];
  return /^[\w-]*$/.test(before) ? headers(before) : headerValues(before);
}

function directives(typed: string, lead: string): Offer[] {
  return DIRECTIVES.map((directive) => ({
    typed,
    label: lead + directive.name,
    kind: Kind.Keyword,
    detail: directive.summary,
    documentation: helpOn(directive),
  }));
}

/** In a form, a word in lower case stands for itself, and any other for the user's own. */
async function directiveArguments(name: string, rest: string, view: View): Promise<Offer[]> {
  const given = rest.split(/[ \t]+/);
  const typed = given.pop()!;
  if (name === "tag") {
    const specs = view.files.flatMap(({ requests }) => requests.map(({ own }) => own.spec));
    return words(specs.flatMap(({ tags = [] }) => tags).filter((it) => it !== typed), typed);
  }
  const offers: Offer[] = [];
  const isLiteral = (word: string): boolean =>
    /^(?:[a-z][a-z\d-]*|[=<]+)$/.test(word) && word !== "name";
  const follow = async (directive: string, done: readonly string[]): Promise<void> => {
    for (const [form, detail] of DIRECTIVES.find((it) => it.name === directive)?.forms ?? []) {
      const slots = form.split(" ").slice(1);
      const fits = (slot: string, at: number): boolean =>
        at >= done.length ||
        (isLiteral(slot) ? slot === done[at] : /^[$|]/.test(slot) ? slot[0] === done[at][0] : true);
      if (!slots.every(fits)) continue;
      const check = slots.indexOf("CHECK");
      const slot = slots[done.length] ?? "";
      if (check >= 0 && check <= done.length) await follow("expect", done.slice(check));
      else if (isLiteral(slot)) offers.push({ typed, label: slot, detail, kind: Kind.Keyword });
      else if (slot === "OP") offers.push(...words(OPERATORS, typed));
      else if (slots[done.length - 1] === "header") offers.push(...words(ANSWER_HEADERS, typed));
      else if (slot === "Name") offers.push(...words([...HEADERS.keys()], typed));
      else if (/^(?:PATH|FILE|:NAME)/.test(slot)) {
        offers.push(...await references(typed, view, slot));
      } else if (/@(?:PATH|FILE)/.test(slot) && typed.includes("@")) {
        offers.push(...paths(typed.slice(typed.indexOf("@") + 1), view));
      }
    }
  };
  await follow(name, given);
  return offers;
}

/** Paths, or after a colon the names of a file's requests. */
async function references(typed: string, view: View, slot = "PATH"): Promise<Offer[]> {
  if (typed.startsWith(":") || slot === ":NAME") {
    return slot.includes(":") ? requestNames(view.requests, typed, ":") : [];
  }
  const { path, request } = splitReference(`${typed}_`, (it) => besideFile(view.source.name, it));
  if (request === undefined) {
    return [
      ...paths(typed, view),
      ...slot.includes(":") ? requestNames(view.requests, typed, ":") : [],
    ];
  }
  const [file] = await readOutline([{ path }], view.session);
  return requestNames(file?.requests ?? [], request.slice(0, -1));
}

function requestNames(requests: View["requests"], typed: string, lead = ""): Offer[] {
  return requests.flatMap(({ own: { spec: { name, method } } }) =>
    name ? { typed, label: lead + name, detail: method, kind: Kind.Function } : []
  );
}

function paths(written: string, { source }: View): Offer[] {
  const typed = written.slice(written.lastIndexOf("/") + 1);
  const folder = besideFile(source.name, written.slice(0, written.length - typed.length) || ".");
  try {
    return Array.from(Deno.readDirSync(folder), ({ name }) => name).sort()
      .filter((name) => typed.startsWith(".") || !name.startsWith("."))
      .map((name) =>
        statOf(join(folder, name))?.isDirectory
          ? { typed, label: `${name}/`, kind: Kind.Folder }
          : { typed, label: name, kind: Kind.File }
      );
  } catch {
    return [];
  }
}

/** No value is among them, as any may be a secret. */
function variables(typed: string, closer: string, view: View, at: Span): Offer[] {
  const isClosed = /^\w*[}>|:]/.test(view.source.text.slice(at.end, at.end + 100));
  return Array.from(originsAt(view, at.end), ([label, { what }]) => ({
    typed,
    label,
    detail: what,
    kind: Kind.Variable,
    insertText: isClosed || what === "a request" ? label : label + closer,
  }));
}

function methods(typed: string, after: string): Offer[] {
  return COMMON_METHODS.map((label) => ({
    typed,
    label,
    kind: Kind.Method,
    insertText: label + after,
  }));
}

function headers(typed: string): Offer[] {
  return Array.from(HEADERS.keys(), (label) => (
    { typed, label, kind: Kind.Field, insertText: `${label}: ` }
  ));
}

function headerValues(line: string): Offer[] {
  const [, name, typed] = /^([\w-]+):\s*(\S*)$/.exec(line) ?? [];
  const known = HEADERS.keys().find((it) => it.toLowerCase() === name?.toLowerCase());
  return known ? words(HEADERS.get(known)!, typed) : [];
}

function words(labels: readonly string[], typed: string): Offer[] {
  return labels.map((label) => ({ typed, label, kind: Kind.Value }));
}
