// A request's body: its lines as its type wants them joined, and the files that it takes in.
import { toBytes } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import { encodeComponent } from "../../base/escapes.ts";
import { besideFile, realPathOf, statOf } from "../../base/paths.ts";
import { readError } from "../../base/read-source.ts";
import { type Span, textOf, wholeSpan } from "../../base/source.ts";
import { findFile } from "../../flow/fill/body-file.ts";
import { fillByType, looksLikeJson } from "../../flow/fill/body.ts";
import type { BodySpec } from "../../flow/request-spec.ts";
import { boundaryOf, isFormType, isJsonLines, parseMediaType } from "../../http/body/media-type.ts";
import type { BodyPart } from "../../http/request.ts";
import type { Scope } from "../../session/scope.ts";
import { fillMultipart } from "../../vars/fill-multipart.ts";
import { resolve, withinLimit } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { editText, isComment, joinParts, parseText, trimmed, within } from "./syntax/text.ts";
import { requestVariables } from "./variables/request-variables.ts";

/** Text, or the path of a file that is sent as it is. */
type Segment = { readonly text: Template } | { readonly path: Template };

const INCLUDE = /^<(?:(@)([\w-]*))?\s+(?=\S)/;
const NOT_IN_FORM = /[^\w\-.~!$&'()*+,;=:@/?%[\]]+|%(?![\da-f]{2})/gi;

/** Fills a template as far as the files say, before the run. */
export type Known = ((template: Template) => string) & {
  /** Hears of each file whose text becomes part of the request. */
  onInclude(path: string, at: Span): void;
};

/** Lines as one text, with the text of any file that they take in. */
export function joinedText(lines: readonly Span[], known: Known): Template | undefined {
  const [segment] = lines.length > 0
    ? segmentsOf(lines, "text/plain", known, { readsFiles: true })
    : [];
  return segment && "text" in segment ? segment.text : undefined;
}

export function bodyOf(
  lines: readonly Span[],
  type: string | undefined,
  known: Known,
  encodesForm: boolean,
): BodySpec | undefined {
  if (lines.length === 0) return undefined;
  const isForm = encodesForm && isFormType(type);
  const segments = segmentsOf(lines, type, known, { encodesForm });
  return {
    templates: segments.map((segment) => "text" in segment ? segment.text : segment.path),
    sendsFiles: segments.some((segment) => "path" in segment),
    fill: (declared, variables, scope) => ({
      type: declared,
      parts: segments.map((segment) =>
        "text" in segment
          ? fillSegment(segment.text, declared, isForm, variables)
          : includedFile(segment.path, variables, scope)
      ),
    }),
  };
}

function segmentsOf(
  all: readonly Span[],
  type: string | undefined,
  known: Known,
  { readsFiles, encodesForm }: { readsFiles?: boolean; encodesForm?: boolean },
): Segment[] {
  const isForm = isFormType(type);
  const { kind } = parseMediaType(type);
  const isMultipart = /^multipart\//i.test(type ?? "");
  const first = all.map(textOf).find((line) => !isComment(line)) ?? "";
  const isJson = kind === "json" || isJsonLines({ kind }) || (!type && /^\s*[[{]/.test(first));
  const lines = isJson || isForm ? all.filter((line) => !isComment(textOf(line))) : all;
  const lineEnd = isMultipart ? "\r\n" : "\n";
  const span = { ...all[0], end: all.at(-1)!.end };
  const segments: Segment[] = [];
  let parts: Template["parts"][number][] = [];
  const add = (template: Template): void => template.parts.forEach((part) => parts.push(part));
  const endText = (): void => {
    const text = joinParts(parts, span);
    if (text.parts.length > 0) segments.push({ text });
    parts = [];
  };
  for (const [index, line] of lines.entries()) {
    const [lead, hasVariables, encoding] = INCLUDE.exec(textOf(line)) ?? [];
    const path = lead === undefined ? undefined : parseText(trimmed(within(line, lead.length)));
    if (!path) add(isForm ? formLine(line, encodesForm) : parseText(line));
    else if (hasVariables || readsFiles) add(readTemplate(path, encoding ?? "", known));
    else {
      endText();
      segments.push({ path });
    }
    const isLast = index === lines.length - 1;
    const endsLine = isLast ? isMultipart || (isJsonLines({ kind }) && !path) : !isForm;
    if (endsLine) parts.push(lineEnd);
  }
  endText();
  return segments;
}

/** JetBrains sets a form out as `a = 1 &`, and writes `%+`, `%=` and `%&` for those characters. */
function formLine(line: Span, encodes = false): Template {
  return editText(
    parseText(trimmed(line)),
    (text) =>
      text.replace(/%([+=&%])/g, (whole, character) => encodes ? encodeComponent(character) : whole)
        .replace(/(?<! ) *([&=]) */g, "$1"),
  );
}

function fillSegment(
  written: Template,
  type: string | undefined,
  isForm: boolean,
  variables: Variables,
): BodyPart {
  const pasted = requestVariables(variables).paste(written);
  const text = isForm ? editText(pasted, (it) => it.replace(NOT_IN_FORM, encodeComponent)) : pasted;
  const pieces = resolve(text, variables);
  if (pieces.every((piece) => typeof piece === "string")) return toBytes(pieces.join(""));
  const boundary = /^multipart\//i.test(type ?? "") ? boundaryOf(type!) : undefined;
  return toBytes(withinLimit(written.span, () => {
    if (boundary) return fillMultipart(pieces, boundary);
    const isJson = typeof text.parts[0] === "string" && looksLikeJson(text, type ?? "");
    return fillByType(pieces, isJson ? "application/json" : type ?? markupType(text));
  }));
}

function markupType({ parts: [first] }: Template): string | undefined {
  return typeof first === "string" && /^\s*<[A-Za-z!?]/.test(first) ? "application/xml" : undefined;
}

function includedFile(written: Template, variables: Variables, scope: Scope): BodyPart {
  const pasted = requestVariables(variables).paste(written);
  const [only, ...rest] = pasted.parts;
  const isFixed = typeof only === "string" && rest.length === 0;
  const parts = isFixed ? [workingPath(only, written.span) ?? only] : pasted.parts;
  return findFile({ ...pasted, parts }, variables, scope).part;
}

/** VS Code also looks in the workspace's root, for which the working directory stands. */
function workingPath(path: string, { source }: Span): string | undefined {
  return !statOf(besideFile(source.name, path)) && statOf(path) ? realPathOf(path) : undefined;
}

/** The file of a `<@` line. Its line ends stay as they are. */
function readTemplate(name: Template, encoding: string, known: Known): Template {
  const [written, at] = [known(name), name.span];
  const path = workingPath(written, at) ?? besideFile(at.source.name, written);
  known.onInclude(path, at);
  let bytes: Uint8Array;
  try {
    bytes = Deno.readFileSync(path);
  } catch (thrown) {
    throw readError(path, thrown, at);
  }
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  const label = marked ?? (encoding.replace(/^utf16/i, "utf-16") || "utf-8");
  let text: string;
  try {
    text = new TextDecoder(label, { fatal: true }).decode(bytes);
  } catch {
    throw inputError(`cannot read ${path} as ${label}`, at, "name its encoding, as in <@latin1");
  }
  return parseText(wholeSpan({ name: path, text }));
}
