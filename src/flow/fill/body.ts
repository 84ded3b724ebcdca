import { toBytes } from "../../base/bytes.ts";
import { boundaryOf, isFormType, isJsonLines, parseMediaType } from "../../http/body/media-type.ts";
import { Json } from "../../json/json.ts";
import type { Scope } from "../../session/scope.ts";
import { settle } from "../../vars/candidates.ts";
import { fillGraphql, fillJsonWithGraphql, looksLikeGraphql } from "../../vars/fill-graphql.ts";
import { fillMessage } from "../../vars/fill-message.ts";
import { fillMultipart } from "../../vars/fill-multipart.ts";
import {
  fillForm,
  fillJson,
  fillJsonLines,
  fillText,
  pasteConfigured,
  QuoteTracker,
} from "../../vars/fill-text.ts";
import { fillXml } from "../../vars/fill-xml.ts";
import { type Piece, resolve, withinLimit } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { BodySpec, Content } from "../request-spec.ts";

type Fill = (pieces: readonly Piece[]) => string;

/** What a body's text is, judged before it is filled. */
interface Layout {
  readonly type: string;
  readonly template: Template;
  readonly fill: Fill;
}

const MARKUP_TYPE = /^[^;]*(?:[/+]xml|\/html)\s*(?:;|$)/i;
const PLAIN_TEXT_TYPE = /^text\/(?![^;]*(?:json|script))/i;
const GRAPHQL_TYPE = /^[^;]*\/graphql\s*(?:;|$)/i;
/** A message has no type, and may be plain text, JSON or both. */
const UNLESS_MESSAGE: readonly Fill[] = [fillText, fillJson, fillJsonWithGraphql];

/** The text below the preamble. Its layout is judged again only if the type or the columns change. */
export function textBody(
  body: Template,
): BodySpec & {
  fill(type: string | undefined, variables: Variables, scope?: Scope, isMessage?: boolean): Content;
} {
  let known: { key: string; layout: Layout } | undefined;
  return {
    templates: [body],
    fill(declaredType: string | undefined, variables: Variables, _?: Scope, isMessage = false) {
      const settled = settle(body, variables);
      const key = settled === body ? `${declaredType}` : `${declaredType} ${shapeOf(settled)}`;
      if (known?.key !== key) known = { key, layout: layoutOf(settled, declaredType) };
      const { type, template, fill: ofBody } = known.layout;
      const fill = isMessage && UNLESS_MESSAGE.includes(ofBody) ? fillMessage : ofBody;
      const text = withinLimit(body.span, () => fill(resolve(template, variables)));
      return { type, parts: [toBytes(text)] };
    },
  };
}

function shapeOf({ parts }: Template): string {
  return parts.map((part) => typeof part === "string" ? part.length : part.name).join();
}

function layoutOf(body: Template, declared: string | undefined): Layout {
  const { kind } = parseMediaType(declared);
  const written = body.parts.filter((part) => typeof part === "string").join("");
  // White space at a line's end means nothing in these formats, and editors leave it behind.
  const trimmed = edit(body, (text) => text.replace(/(?<![ \t])[ \t]+(?=\n)/g, ""));
  if (isJsonLines({ kind })) {
    const template = editEnd(trimmed, (text) => `${text.trimEnd()}\n`);
    return { type: declared!, template, fill: fillJsonLines };
  }
  if (kind === "json" || looksLikeJson(body, declared)) {
    const template = editEnd(trimmed, (text) => text.replace(/\n$|(?<![ \t])[ \t]+$/, ""));
    return { type: declared ?? "application/json", template, fill: jsonFill(written) };
  }
  if (declared !== undefined && isFormType(declared)) {
    return { type: declared, template: editEnd(trimmed, (text) => text.trimEnd()), fill: fillForm };
  }
  const template = editEnd(body, (text) => text.replace(/\n$/, ""));
  if (declared !== undefined && /^multipart\//i.test(declared)) {
    return multipartLayout(template, declared);
  }
  return {
    type: declared ?? "text/plain; charset=utf-8",
    template,
    fill: textFill(written, declared),
  };
}

function multipartLayout(body: Template, declared: string): Layout {
  const [first] = body.parts;
  const opening = typeof first === "string" ? /^--(\S+)/.exec(first)?.[1] : undefined;
  const boundary = boundaryOf(declared) ?? opening;
  return {
    type: opening && !/boundary=/i.test(declared) ? `${declared}; boundary=${opening}` : declared,
    template: edit(body, (text) => text.replaceAll("\n", "\r\n")),
    fill: boundary ? (pieces) => fillMultipart(pieces, boundary) : fillText,
  };
}

/** Fills a form's part, whose values stay text for its type as they do in a body. */
export function fillByType(pieces: readonly Piece[], type: string | undefined): string {
  if (type === undefined) return fillText(pieces);
  const written = pieces.filter((piece) => typeof piece === "string").join("");
  const { kind } = parseMediaType(type);
  if (isJsonLines({ kind })) return fillJsonLines(pieces);
  if (kind === "json") return jsonFill(written)(pieces);
  return isFormType(type) ? fillForm(pieces) : textFill(written, type)(pieces);
}

function jsonFill(written: string): Fill {
  return written.includes('"query"') ? fillJsonWithGraphql : fillJson;
}

/** `written` is the body without its placeholders. */
function textFill(written: string, declared: string | undefined): Fill {
  // A value with no markup or query around it is the whole document.
  const markup = written.replace(/^\s*<\?xml[^>]*>/, "");
  const isMarkup = declared === undefined
    ? /^\s*<[A-Za-z!?]/.test(written) && /<\/|\/>/.test(written)
    : MARKUP_TYPE.test(declared) && markup.includes("<");
  if (isMarkup) return fillXml;
  if (isGraphql(written, declared)) return (pieces) => fillGraphql(pasteConfigured(pieces));
  return fillText;
}

function isGraphql(written: string, declared: string | undefined): boolean {
  if (declared === undefined) return looksLikeGraphql(written);
  return GRAPHQL_TYPE.test(declared) && written.includes("{");
}

export function looksLikeJson({ parts }: Template, declared: string | undefined): boolean {
  const quotes = new QuoteTracker('"');
  const sample = parts.map((part) => {
    if (typeof part === "string") return quotes.pass(part);
    return quotes.open ? "" : "null";
  }).join("");
  // Under another type, a lone placeholder or number is that type's text.
  if (declared !== undefined && !/^\s*[[{]/.test(sample)) return false;
  // So is `[$<LEVEL>]` in plain text, where only a quote shows that JSON is meant.
  if (PLAIN_TEXT_TYPE.test(declared ?? "") && !sample.includes('"')) return false;
  return Json.read(sample) !== "syntax";
}

/** Changes the author's own text, and never a value. */
function edit(template: Template, change: (text: string) => string): Template {
  const parts = template.parts.map((part) => typeof part === "string" ? change(part) : part);
  return { ...template, parts };
}

function editEnd(template: Template, change: (text: string) => string): Template {
  const parts = [...template.parts];
  const end = typeof parts.at(-1) === "string" ? parts.pop() as string : "";
  return { ...template, parts: [...parts, change(end)] };
}
