import { parseMediaType } from "../../http/body/media-type.ts";
import type { BodyPart, FormField } from "../../http/request.ts";
import { Json } from "../../json/json.ts";
import { toBytes } from "../../base/bytes.ts";
import { fillForm, fillJson, fillText, QuoteTracker } from "../../vars/fill-text.ts";
import { type Piece, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";

/** A request's body and its Content-Type. */
export interface Content {
  readonly type: string;
  readonly parts: readonly BodyPart[];
  readonly form?: readonly FormField[];
}

/** What a body's text is, judged before it is filled. */
interface Layout {
  readonly declaredType?: string;
  readonly type: string;
  readonly template: Template;
  readonly fill: (pieces: readonly Piece[]) => string;
}

export const FORM_TYPE = "application/x-www-form-urlencoded";

// Judging reads the whole text, so it is done once and not once a row.
const layouts = new WeakMap<Template, Layout>();

/** The text below the preamble. */
export function textContent(
  body: Template,
  declaredType: string | undefined,
  variables: Variables,
): Content {
  let layout = layouts.get(body);
  if (!layout || layout.declaredType !== declaredType) {
    layouts.set(body, layout = { declaredType, ...layoutOf(body, declaredType) });
  }
  return { type: layout.type, parts: [toBytes(layout.fill(resolve(layout.template, variables)))] };
}

function layoutOf(body: Template, declared: string | undefined): Layout {
  const { kind } = parseMediaType(declared);
  // White space at a line's end means nothing in these formats, and editors leave it behind.
  const trimmed = edit(body, (text) => text.replace(/(?<![ \t])[ \t]+(?=\n)/g, ""));
  if (kind === "ndjson") {
    const template = editEnd(trimmed, (text) => `${text.trimEnd()}\n`);
    return { type: declared!, template, fill: fillJson };
  }
  if (kind === "json" || looksLikeJson(body, declared)) {
    const template = editEnd(trimmed, (text) => text.replace(/\n$|(?<![ \t])[ \t]+$/, ""));
    return { type: declared ?? "application/json", template, fill: fillJson };
  }
  if (declared?.toLowerCase().startsWith(FORM_TYPE)) {
    return { type: declared, template: editEnd(trimmed, (text) => text.trimEnd()), fill: fillForm };
  }
  const template = editEnd(body, (text) => text.replace(/\n$/, ""));
  if (declared === undefined || !/^multipart\//i.test(declared)) {
    return { type: declared ?? "text/plain; charset=utf-8", template, fill: fillText };
  }
  const [first] = template.parts;
  const boundary = typeof first === "string" && /^--(\S+)/.exec(first)?.[1];
  return {
    type: boundary && !/boundary=/i.test(declared) ? `${declared}; boundary=${boundary}` : declared,
    template: edit(template, (text) => text.replaceAll("\n", "\r\n")),
    fill: fillText,
  };
}

export function looksLikeJson({ parts }: Template, declared: string | undefined): boolean {
  const quotes = new QuoteTracker('"');
  const sample = parts
    .map((part) => typeof part === "string" ? quotes.pass(part) : quotes.open ? "" : "null")
    .join("");
  // Under another type, a lone placeholder or number is that type's text.
  if (declared !== undefined && !/^\s*[[{]/.test(sample)) return false;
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
