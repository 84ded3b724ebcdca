// Hover, definitions, symbols and lenses.
import {
  type CodeLens,
  type Command,
  type DocumentSymbol,
  type Hover,
  type MarkupContent,
  type Range,
  SymbolKind,
} from "vscode-languageserver";
import { collect, reporting } from "../base/error.ts";
import { besideFile, statOf } from "../base/paths.ts";
import { lineAt, locate, type Span, textOf } from "../base/source.ts";
import { type RequestNode, splitReference } from "../flow/plan/file-node.ts";
import type { Directive } from "../languages/barb/directive.ts";
import * as table from "../languages/barb/directives/table.ts";
import { TAGS } from "../languages/http/tags.ts";
import { readOutline } from "../run/outline.ts";
import { fillText } from "../vars/fill-text.ts";
import { resolve } from "../vars/resolve.ts";
import { parseTemplate } from "../vars/template.ts";
import { originOf, placeholderAt, shownValue } from "./variables.ts";
import type { Cursor, View } from "./view.ts";
import { rangeOf } from "./workspace.ts";

export const DIRECTIVES: readonly Directive[] = Object.values(table);
export const RUN = "barb.run";
export const CURL = "barb.curl";

const LONGEST_VALUE = 500;

export function hover(view: View, cursor: Cursor): Hover | null {
  const placeholder = placeholderAt(view, cursor);
  if (placeholder) {
    const { name, span, fallback } = placeholder;
    const origin = originOf(name, view, cursor.offset);
    const value = origin && shownValue(name, origin, view);
    let what = fallback === undefined ? "not set here" : "not set here, so its default counts";
    if (name.startsWith("$")) what = "worked out when the request is sent";
    if (/^ITEM\b/.test(name)) what = "from the row";
    if (origin) what = origin.what + (origin.at ? `, line ${locate(origin.at).line}` : "");
    // Text of files goes in a block, where it is not read as Markdown.
    const lines = [`${name}: ${what}`, ...value === undefined ? [] : [cut(value)]];
    return { contents: markdown(block(lines.join("\n"))), range: rangeOf(locate(span)) };
  }
  const [lead, word] = /^(?:#@|\s*(?:#|\/\/)\s*@)([\w-]+)/.exec(textOf(cursor.line)) ?? [];
  if (!lead || cursor.offset > cursor.line.start + lead.length) return null;
  const range = rangeOf(locate({ ...cursor.line, end: cursor.line.start + lead.length }));
  if (view.isHttp) return TAGS.has(word) ? { contents: markdown(TAGS.get(word)!), range } : null;
  const directive = DIRECTIVES.find(({ name }) => `#@${name}` === lead);
  return directive ? { contents: helpOn(directive), range } : null;
}

export function helpOn({ summary, forms, example }: Directive): MarkupContent {
  const lines = forms.map(([form, meaning]) => `- \`${form}\`: ${escaped(meaning)}`);
  return markdown([escaped(summary), lines.join("\n"), block(example, "barb")].join("\n\n"));
}

export async function definition(view: View, cursor: Cursor): Promise<Span | undefined> {
  const placeholder = placeholderAt(view, cursor);
  if (placeholder) return originOf(placeholder.name, view, cursor.offset)?.at;
  const { source, session, requests } = view;
  const line = textOf(cursor.line);
  const column = cursor.offset - cursor.line.start;
  const lead = view.isHttp
    ? /^\s*(?:(?:#|\/\/)\s*@(?:force)?(ref)\s|<@?\w*\s|>\s|import\s)\s*/i.exec(line)
    : /^#(?:>|@[\w-]+\s)\s*/.exec(line);
  if (!lead) return undefined;
  const rest = line.slice(lead[0].length).trimEnd();
  const word = /[^\s=@;]*$/.exec(line.slice(0, column))![0] +
    /^[^\s;#]*/.exec(line.slice(column))![0];
  const filled = (text: string): string | undefined =>
    collect([], () => {
      const template = parseTemplate(
        { source: { name: "", text }, start: 0, end: text.length },
        "braces",
      );
      return fillText(resolve(template, session.configuration.forFile(source.name)));
    });
  for (const written of lead[1] ? [`:${rest}`] : [filled(rest), filled(word)]) {
    if (!written) continue;
    const { path, request } = written.startsWith(":")
      ? { path: source.name, request: written.slice(1) }
      : splitReference(written, (it) => besideFile(source.name, it));
    const isOwn = path === source.name && requests.length > 0;
    if (request !== undefined) {
      const file = isOwn ? requests[0].file : (await readOutline([{ path }], session))[0];
      const node = await reporting(() => {}, () => file?.find(request));
      if (node) return headOf(node);
    }
    if (!isOwn && statOf(path)?.isFile) {
      return { source: { name: path, text: "" }, start: 0, end: 0 };
    }
  }
}

export function symbols({ requests, session: { secrets } }: View): DocumentSymbol[] {
  return requests.map((node) => {
    const { name, method, url, source, extent = { source, start: 0, end: source.text.length } } =
      node.own.spec;
    const address = textOf(url.span).split("\n", 1)[0];
    const line = address.startsWith(`${method} `) ? address : `${method} ${address}`;
    const detail = secrets.maskSource(secrets.mask(line)).trim();
    const head = headOf(node);
    const end = Math.max(head.end, extent.start + textOf(extent).trimEnd().length);
    return {
      name: (name ?? detail).trim() || "request",
      detail: name === undefined ? undefined : detail,
      kind: SymbolKind.Function,
      range: wholeRange({ ...extent, end }),
      selectionRange: wholeRange(head),
    };
  });
}

export function lenses({ requests }: View, uri: string): CodeLens[] {
  return requests.flatMap((node) =>
    commandsFor(node, uri).map((command) => ({ range: wholeRange(headOf(node)), command }))
  );
}

export function commandsFor(node: RequestNode, uri: string): Command[] {
  const target = [uri, locate(headOf(node)).line];
  return [
    { title: "Run", command: RUN, arguments: target },
    { title: "Copy as curl", command: CURL, arguments: target },
  ];
}

/** Its `#@request` line, or else its request line. */
function headOf({ own: { spec: { url, extent, source } } }: RequestNode): Span {
  const named = extent ? textOf(extent).search(/^#@request(?![\w-])/m) : -1;
  const start = named < 0 ? url.span.start : extent!.start + named;
  return lineAt(source, locate({ source, start, end: start }).line)!;
}

function wholeRange(span: Span): Range {
  return {
    start: rangeOf(locate(span)).start,
    end: rangeOf(locate({ ...span, start: span.end })).start,
  };
}

function cut(text: string): string {
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}...` : text;
}

function markdown(value: string): MarkupContent {
  return { kind: "markdown", value };
}

function block(text: string, language = "text"): string {
  const fence = (text.match(/`{3,}/g) ?? []).reduce(
    (a, b) => b.length < a.length ? a : `${b}\``,
    "```",
  );
  return `${fence}${language}\n${text}\n${fence}`;
}

function escaped(text: string): string {
  return text.replace(/[<*_[\\]/g, "\\$&");
}
