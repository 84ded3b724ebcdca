// Cuts a body into blocks of one type each, and takes its comments out.
import { type Span, textOf } from "../../../base/source.ts";
import {
  boundaryOf,
  isFormType,
  isJsonLines,
  parseMediaType,
} from "../../../http/body/media-type.ts";
import { isBlank, isComment, SAVED_ANSWER } from "../syntax/text.ts";

/** A whole body, the content of a part, or the boundary and headers between two parts. */
export interface Block {
  readonly lines: readonly Span[];
  readonly type?: string;
}

export const INCLUDE = /^<(?:(@)([\w-]*))?\s+(?=\S)/;

const XML_TYPE = /^[^;]*[/+]xml\s*(?:;|$)/i;
const MARKDOWN_TYPE = /^[^;]*markdown/i;
/** Languages that have such lines of their own. A page has them in its styles and scripts. */
const HAS_HASH_LINES = /^[^;]*[/+-](?:yaml|toml|graphql|sparql-\w+|turtle|sh|python|css|html)\b/i;
const HAS_SLASH_LINES = /^[^;]*[/+-](?:javascript|typescript|json5|jsonc|html)\b/i;

export function isMultipart(type: string | undefined): boolean {
  return /^multipart\//i.test(type ?? "");
}

export function isXml(type: string | undefined): boolean {
  return XML_TYPE.test(type ?? "");
}

/** By its type, or without one by its first line. */
export function isJson({ lines, type }: Block): boolean {
  const { kind } = parseMediaType(type);
  const first = type ? undefined : lines.map(textOf).find(isContent);
  return kind === "json" || isJsonLines({ kind }) || /^\s*[[{]/.test(first ?? "");
}

/** `known` gives a line with the variables of the files filled. */
export function blocksOf(body: Block, known: (line: Span) => string): Block[] {
  if (!isMultipart(body.type)) return [withoutComments(body)];
  const opening = body.lines.find((line) => textOf(line).startsWith("--"));
  const boundary = boundaryOf(body.type!) ?? (opening && known(opening).trim().slice(2));
  const isBoundary = (line: Span, lead = /^(?=--)/): boolean =>
    lead.test(textOf(line)) &&
    [`--${boundary}`, `--${boundary}--`].includes(known(line).replace(lead, "").trim());
  const blocks: Block[] = [];
  let [lines, type]: [Span[], string] = [[], "text/plain"];
  let place: "outside" | "head" | "content" = "outside";
  const endContent = (): void => {
    // A whole part may have been commented out below this one.
    const end = lines.findLastIndex((line) => isContent(textOf(line))) + 1;
    const hasPart = lines.slice(end).some((line) => isBoundary(line, /^\s*(?:#+|\/\/)\s*(?=--)/));
    blocks.push(withoutComments({ lines: hasPart ? lines.slice(0, end) : lines, type }));
    [lines, type] = [[], "text/plain"];
  };
  for (const line of body.lines) {
    const text = textOf(line);
    if (isBoundary(line)) {
      if (place === "content") endContent();
      place = known(line).trim() === `--${boundary}` ? "head" : "outside";
    }
    if (place === "content" || !isComment(text)) lines.push(line);
    if (place !== "head") continue;
    if (/^content-type\s*:/i.test(text)) type = known(line).replace(/^[^:]*:/, "").trim();
    if (isBlank(text)) {
      blocks.push({ lines });
      [lines, place] = [[], "content"];
    }
  }
  if (place === "content") endContent();
  return [...blocks, { lines }];
}

/** The editors drop every such line. barb drops those that cannot be content. */
function withoutComments(written: Block): Block {
  const block = isJson(written) ? { ...written, lines: withoutAsides(written.lines) } : written;
  const { lines, type } = block;
  const texts = lines.map(textOf);
  if (!texts.some(isComment)) return block;
  const content = texts.filter((text) => isContent(text) || isHeading(text, type));
  if (content.length > 0 && content.every((text) => INCLUDE.test(text))) {
    const files = lines.slice(texts.findIndex(isContent), texts.findLastIndex(isContent) + 1);
    return { type, lines: files.filter((line) => !isComment(textOf(line))) };
  }
  if (isJson(block) || isFormType(type)) {
    return { type, lines: lines.filter((line) => !isComment(textOf(line))) };
  }
  // XML has no text above its first element.
  const isAboveXml = isXml(type) && /^\s*</.test(content[0] ?? "");
  return isAboveXml ? { type, lines: lines.slice(texts.findIndex(isContent)) } : block;
}

/** httpyac's block comments, and an old answer that was pasted below. Neither can be JSON. */
function withoutAsides(lines: readonly Span[]): readonly Span[] {
  const kept: Span[] = [];
  let opening: number | undefined;
  for (const line of lines) {
    const text = textOf(line);
    if (opening === undefined && SAVED_ANSWER.test(text)) break;
    if (text.trim() === "/*") opening ??= kept.length;
    kept.push(line);
    if (opening !== undefined && text.trim() === "*/") {
      [kept.length, opening] = [opening, undefined];
    }
  }
  if (kept.length === lines.length) return lines;
  return kept.slice(0, kept.findLastIndex((line) => !isBlank(textOf(line))) + 1);
}

/** The first line that is sent, though an editor would take it for a comment. */
export function firstDoubtful(blocks: readonly Block[]): Span | undefined {
  return blocks.flatMap(({ lines, type }) => lines.find((it) => isDoubtful(it, type)) ?? [])[0];
}

function isDoubtful(line: Span, type = ""): boolean {
  const text = textOf(line);
  if (!isComment(text) || isHeading(text, type)) return false;
  // As in `#news`, `#include` and `#!/bin/sh`.
  if (/^\s*#[\w!]/.test(text) && !isXml(type)) return false;
  return !(/^\s*#/.test(text) ? HAS_HASH_LINES : HAS_SLASH_LINES).test(type);
}

function isHeading(text: string, type = ""): boolean {
  return /^\s*#/.test(text) && MARKDOWN_TYPE.test(type);
}

function isContent(text: string): boolean {
  return !isBlank(text) && !isComment(text);
}
