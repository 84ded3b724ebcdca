// file    = section { "###" [ title ] section }
// section = { comment | tag | definition | "<" script }
//           [ request-line { header } [ empty-line body ] { handler } ]
// handler = ">" script | ">>" [ "!" ] path | "<>" path | "??" assertion
// script  = "{%" code "%}" | path
import { BarbError, inputError } from "../../../base/error.ts";
import { lookalikeHint } from "../../../base/lookalikes.ts";
import { type Source, type Span, textOf } from "../../../base/source.ts";
import { HEADER_NAME } from "../../../http/request.ts";
import { continuesHeader, unfolded } from "./folded-header.ts";
import { continuesUrl, parseRequestLine, unsupportedLine } from "./request-line.ts";
import { editText, isBlank, isComment, parseText, SAVED_ANSWER, trimmed, within } from "./text.ts";
import type { Definition, HttpFile, WrittenRequest, WrittenScript } from "./tree.ts";

const DEFINITION = /^\s*@([^\s=]+?)\s*(?::=|=)/;
const TAG = /^\s*(?:#+|\/\/+)\s*@([A-Za-z][\w-]*)(?:\s*(:?=)\s*|\s+|$)/;
/** With `=`, any other is a variable that was commented out. */
const TAG_WITH_EQUALS = /^(?:name$|no-)/i;
const HANDLER = /^(?:\s*>\s*\{%|>\s+\S.*\.[cm]?js\s*$|>>!?\s+\S|<>\s+\S)/;
const CHECK = /^\s*\?\?(?:\s|(?:status|duration|header|body|js|xpath)\s)/;
/** httpyac's blocks of JavaScript, which may name an event. */
const NODE_SCRIPT = /^\s*\{\{(?:[@+][\w +]*)?\s*$/;
const IMPORT = /^import\s+\S.*\.(?:http|rest)\s*$/;
const RUN = /^run\s+(?:#\S|\S.*\.(?:http|rest)\s*(?:\(.*)?$)/;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", "\\": "\\" };

/** It never throws: a fault stays with its request, since the others can be run without it. */
export function parseHttpFile(source: Source): HttpFile {
  const definitions: Definition[] = [];
  const requests: WrittenRequest[] = [];
  const imports: Span[] = [];
  const sections = sectionsOf(source);
  for (const [index, { title, start, lines }] of sections.entries()) {
    const extent = { source, start, end: sections[index + 1]?.start ?? source.text.length };
    const request = lines.length > 0 &&
      new SectionParser(lines, extent, definitions, imports).parse();
    if (request) requests.push({ ...request, title });
  }
  return { definitions, requests, imports };
}

interface Section {
  readonly title?: string;
  readonly start: number;
  readonly lines: Span[];
}

function sectionsOf(source: Source): Section[] {
  const sections: Section[] = [{ start: 0, lines: [] }];
  let start = 0;
  for (const text of source.text.split("\n")) {
    const line = { source, start, end: start + text.length };
    start = line.end + 1;
    if (!text.startsWith("###")) sections.at(-1)!.lines.push(line);
    else if (TAG.test(text)) sections.push({ start: line.start, lines: [line] });
    else {
      const title = text.trimEnd().replace(/^#+|(?<!#)#{2,}$/g, "").trim();
      sections.push({ title: title || undefined, start: line.start, lines: [] });
    }
  }
  return sections;
}

function isHandler(line: string): boolean {
  return HANDLER.test(line) || CHECK.test(line);
}

class SectionParser {
  readonly #request: WrittenRequest;
  #index = 0;

  constructor(
    private readonly lines: readonly Span[],
    extent: Span,
    private readonly definitions: Definition[],
    private readonly imports: Span[],
  ) {
    const [line] = lines;
    const lists = { tags: [], headers: [], body: [], before: [], after: [], assertions: [] };
    this.#request = { line, extent, method: "GET", url: { parts: [], span: line }, ...lists };
  }

  /** Undefined if the section has no request. */
  parse(): WrittenRequest | undefined {
    const request = this.#request;
    try {
      this.#parseLead();
      if (this.#isAtEnd || SAVED_ANSWER.test(this.#text)) return this.#withoutRequestLine();
      request.line = trimmed(this.#line);
      request.unsupported ??= unsupportedLine(request.line);
      if (request.unsupported) return request;
      this.#parseRequestLine();
      this.#parseHeaders();
      this.#parseBody();
      this.#parseHandlers();
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      request.error = thrown;
      // Other requests may use what is defined below the fault.
      for (const line of this.lines.slice(this.#index)) this.#define(line);
    }
    return request;
  }

  get #isAtEnd(): boolean {
    return this.#index >= this.lines.length;
  }

  get #line(): Span {
    return this.lines[this.#index];
  }

  get #text(): string {
    return textOf(this.#line);
  }

  #withoutRequestLine(): WrittenRequest | undefined {
    const { before: [script], unsupported } = this.#request;
    if (unsupported) return this.#request;
    if (!script) return undefined;
    const at = "code" in script ? script.code : script.path;
    throw inputError("this script has no request below it", at, "remove the ### between them");
  }

  #parseLead(): void {
    for (; !this.#isAtEnd; this.#index++) {
      const text = this.#text;
      if (/^\s*<(?:\s*\{%|\s+\S)/.test(text)) this.#request.before.push(this.#parseScript());
      else if (/^\s*\/\*/.test(text)) this.#skipTo(/\*\//, "this comment has no */");
      else if (NODE_SCRIPT.test(text)) this.#skipNodeScript();
      else if (IMPORT.test(text)) this.imports.push(trimmed(this.#line));
      else if (!isBlank(text) && !this.#takeAside()) return;
    }
  }

  /** Takes a comment, a tag or a definition. */
  #takeAside(): boolean {
    const [lead, name, equals] = TAG.exec(this.#text) ?? [];
    if (lead !== undefined && (!equals || TAG_WITH_EQUALS.test(name))) {
      this.#request.tags.push({
        name: name.toLowerCase().replaceAll("-", ""),
        argument: trimmed(within(this.#line, lead.length)),
        span: trimmed(this.#line),
        hasEquals: equals !== undefined,
      });
    } else if (isComment(this.#text) && this.#request.url.parts.length === 0) {
      this.#request.comment ||= this.#text.replace(/^[\s#/]+/, "").trimEnd();
    }
    return isComment(this.#text) || this.#define(this.#line);
  }

  #define(line: Span): boolean {
    const [lead, name] = DEFINITION.exec(textOf(line)) ?? [];
    if (lead === undefined) return false;
    const value = editText(
      parseText(trimmed(within(line, lead.length))),
      (text) => text.replace(/\\([nrt\\])/g, (_, letter) => ESCAPES[letter]),
    );
    this.definitions.push({ name, value });
    return true;
  }

  #parseRequestLine(): void {
    const more: Span[] = [];
    for (this.#index++; !this.#isAtEnd && !isHandler(this.#text); this.#index++) {
      if (this.#takeAside()) continue;
      if (!continuesUrl(this.#text) || /^\s*(?:\{(?!\{)|\[|<)/.test(this.#text)) break;
      more.push(this.#line);
    }
    Object.assign(this.#request, parseRequestLine(this.#request.line, more));
  }

  #parseHeaders(): void {
    const { headers } = this.#request;
    let depth = 0;
    for (; !this.#isAtEnd && !isBlank(this.#text) && !this.#endsBody(); this.#index++) {
      if (this.#takeAside()) continue;
      const indent = this.#text.search(/\S/);
      const above = indent > depth ? headers.at(-1) : undefined;
      if (/^\s*\{\{[^{}]+\}\}(?!\S*\s*:)/.test(this.#text)) {
        headers.push({ text: parseText(trimmed(this.#line)), isIndented: above !== undefined });
        if (!above) depth = indent;
        continue;
      }
      if (above && continuesHeader(this.#text, "name" in above ? above.value : above.text)) {
        const more = parseText(trimmed(this.#line));
        headers[headers.length - 1] = "name" in above
          ? { ...above, value: unfolded(above.value, more) }
          : { ...above, text: unfolded(above.text, more) };
        continue;
      }
      depth = indent;
      const colon = this.#text.indexOf(":");
      const name = parseText(trimmed(within(this.#line, 0, Math.max(0, colon))));
      const sample = name.parts.map((part) => typeof part === "string" ? part : "x").join("");
      if (!HEADER_NAME.test(sample)) {
        const hint = lookalikeHint(this.#text) ??
          "a header is Name: value; a body needs an empty line above it, and a request ###";
        throw inputError("expected a header", trimmed(this.#line), hint);
      }
      const value = parseText(trimmed(within(this.#line, colon + 1)));
      headers.push({ name, value });
    }
  }

  #endsBody(): boolean {
    return isHandler(this.#text) || NODE_SCRIPT.test(this.#text);
  }

  #parseBody(): void {
    while (!this.#isAtEnd && isBlank(this.#text)) this.#index++;
    const start = this.#index;
    const isAnswer = (): boolean => this.#index === start && SAVED_ANSWER.test(this.#text);
    while (!this.#isAtEnd && !this.#endsBody() && !isAnswer()) this.#index++;
    const lines = this.lines.slice(start, this.#index);
    const end = lines.map(textOf)
      .findLastIndex((text) => !isBlank(text) && !isComment(text) && !DEFINITION.test(text)) + 1;
    this.#request.body = lines.slice(0, end);
    this.#request.dropped = lines.slice(end).find((line) => !isBlank(textOf(line)));
    for (const line of lines.slice(end)) this.#define(line);
    const command = lines.find((line) => RUN.test(textOf(line)) || IMPORT.test(textOf(line)));
    if (!command) return;
    this.#request.unsupported ??= inputError(
      `barb cannot ${textOf(command).split(/\s/, 1)[0]} other requests from here`,
      trimmed(command),
      "with no ### above it, it would be sent as the body; indent it if that is meant",
    );
  }

  #parseHandlers(): void {
    const request = this.#request;
    for (; !this.#isAtEnd && !SAVED_ANSWER.test(this.#text); this.#index++) {
      const text = this.#text;
      const [lead = "", mark] = /^\s*(>>!?|>|<>|\?\?)/.exec(text) ?? [];
      const rest = trimmed(within(this.#line, lead.length));
      if (mark === ">") request.after.push(this.#parseScript());
      else if (mark === "??") request.assertions.push(rest);
      else if (mark?.startsWith(">>")) {
        request.output = { path: parseText(rest), overwrites: mark === ">>!" };
      } else if (NODE_SCRIPT.test(text)) this.#skipNodeScript();
      else if (!mark && !isBlank(text) && !isComment(text) && !this.#define(this.#line)) {
        const hint = "a body goes above the scripts and checks, and a request needs ### above it";
        throw inputError("expected the end of the request", trimmed(this.#line), hint);
      }
    }
  }

  /** It ends on the script's last line. */
  #parseScript(): WrittenScript {
    const first = this.#line;
    const [lead, opening] = /^\s*[<>]\s*(\{%)?/.exec(this.#text)!;
    if (!opening) return { path: trimmed(within(first, lead.length)) };
    this.#skipTo(/%\}\s*$/, "this script has no %}");
    const end = this.#line.start + this.#text.lastIndexOf("%}");
    const start = first.start + lead.length;
    return { code: { source: first.source, start, end: Math.max(start, end) } };
  }

  #skipNodeScript(): void {
    this.#request.unsupported ??= inputError(
      "barb cannot run httpyac's Node scripts",
      trimmed(this.#line),
      "a script between > {% and %} can set variables and test the answer",
    );
    this.#skipTo(/^\s*\}\}\s*$/, "this script has no }}");
  }

  #skipTo(ending: RegExp, lack: string): void {
    const first = this.#line;
    while (!this.#isAtEnd && !ending.test(this.#text)) this.#index++;
    if (this.#isAtEnd) throw inputError(lack, trimmed(first));
  }
}
