// A request's body: its lines as its type wants them joined, and the files that it takes in.
import { toBytes } from "../../../base/bytes.ts";
import { inputError } from "../../../base/error.ts";
import { besideFile, realPathOf, statOf } from "../../../base/paths.ts";
import { readError } from "../../../base/read-source.ts";
import { type Span, textOf, wholeSpan } from "../../../base/source.ts";
import { findFile } from "../../../flow/fill/body-file.ts";
import { fillByType, looksLikeJson } from "../../../flow/fill/body.ts";
import type { BodySpec } from "../../../flow/request-spec.ts";
import {
  boundaryOf,
  isFormType,
  isJsonLines,
  parseMediaType,
} from "../../../http/body/media-type.ts";
import type { BodyPart } from "../../../http/request.ts";
import type { Scope } from "../../../session/scope.ts";
import { fillMultipart } from "../../../vars/fill-multipart.ts";
import { resolve, withinLimit } from "../../../vars/resolve.ts";
import type { Template } from "../../../vars/template.ts";
import type { Variables } from "../../../vars/variables.ts";
import { joinParts, parseText, spelled, trimmed, within } from "../syntax/text.ts";
import type { Place } from "../variables/made-values.ts";
import { requestVariables } from "../variables/request-variables.ts";
import { type Block, blocksOf, INCLUDE, isJson, isMultipart, isXml } from "./blocks.ts";
import { charsetOf, type Encoder, Encoders } from "./charset.ts";
import { encodeForm, formText } from "./form.ts";
import { bodyText } from "./sent-text.ts";

interface TextSegment {
  readonly text: Template;
  /** Of a part that declares a charset of its own. */
  readonly partType?: string;
}

/** Text, or the path of a file that is sent as it is. */
type Segment = TextSegment | { readonly path: Template };

export interface Body extends BodySpec {
  readonly blocks: readonly Block[];
  /** Of the files that are sent as they are. */
  readonly paths: readonly Template[];
  /** With its files, and its placeholders as they are written. */
  unfilled(variables: Variables, scope: Scope): BodyPart[];
}

/** Fills a template as far as the files say, before the run. */
export type Known = ((template: Template) => string) & {
  /** Reads a file whose text becomes part of the request. */
  include(path: string, at: Span): Uint8Array;
};

/** Lines as one text, with the text of any file that they take in. */
export function joinedText(lines: readonly Span[], known: Known): Template | undefined {
  const [segment] = segmentsOf([{ lines }], "text/plain", known, { readsFiles: true });
  return segment && "text" in segment ? segment.text : undefined;
}

export function bodyOf(whole: Block, known: Known, encodesForm: boolean): Body | undefined {
  if (whole.lines.length === 0) return undefined;
  const blocks = blocksOf(whole, (line) => known(parseText(line)));
  const segments = segmentsOf(blocks, whole.type, known, { encodesForm });
  const isForm = isFormType(whole.type);
  const place = isForm ? encodesForm ? "form" : "text" : placeOf(whole);
  const partsOf = (fill: (it: TextSegment) => BodyPart, variables: Variables, scope: Scope) =>
    segments.map((it) => "text" in it ? fill(it) : includedFile(it.path, variables, scope));
  return {
    blocks,
    paths: segments.flatMap((segment) => "path" in segment ? [segment.path] : []),
    templates: segments.map((segment) => "text" in segment ? segment.text : segment.path),
    sendsFiles: segments.some((segment) => "path" in segment),
    unfilled: (variables, scope) => partsOf(({ text }) => toBytes(spelled(text)), variables, scope),
    fill(type, variables, scope) {
      const fill = (segment: TextSegment): BodyPart => {
        const { text, partType } = segment;
        const isStart = partType !== undefined || (segment === segments[0] && !isForm);
        const encode = scope.session.state.get(Encoders)
          .of(isMultipart(type) ? partType : type, text.span, isStart);
        const filled = withinLimit(text.span, () => fillText(text, type, place, variables, encode));
        return place === "form" ? toBytes(filled) : encode(filled);
      };
      return { type, parts: partsOf(fill, variables, scope) };
    },
  };
}

/** For a body that is made as one UTF-8 text. */
export function inCharset(body: BodySpec, at: Span): BodySpec {
  return {
    ...body,
    fill(type, variables, scope) {
      const content = body.fill(type, variables, scope);
      if (!charsetOf(type)) return content;
      const encode = scope.session.state.get(Encoders).of(type, at, true);
      return { ...content, parts: [encode(bodyText(content.parts, at))] };
    },
  };
}

function placeOf(block: Block): Place {
  return isJson(block) ? "json" : isXml(block.type) ? "xml" : "text";
}

function segmentsOf(
  blocks: readonly Block[],
  type: string | undefined,
  known: Known,
  { readsFiles, encodesForm = false }: { readsFiles?: boolean; encodesForm?: boolean },
): Segment[] {
  const all = blocks.flatMap(({ lines }) => lines);
  if (all.length === 0) return [];
  const span = { ...all[0], end: all.at(-1)!.end };
  const hasParts = isMultipart(type);
  const lineEnd = hasParts ? "\r\n" : isFormType(type) ? "" : "\n";
  const segments: Segment[] = [];
  let parts: Template["parts"][number][] = [];
  const add = (template: Template): void => template.parts.forEach((part) => parts.push(part));
  const endText = (partType?: string): void => {
    const text = joinParts(parts, span);
    if (text.parts.length > 0) segments.push({ text, partType });
    parts = [];
  };
  for (const { lines, type: blockType } of blocks) {
    const partType = hasParts && charsetOf(blockType) ? blockType : undefined;
    if (partType) endText();
    const runs = runsOf(lines, isFormType(type));
    for (const [index, run] of runs.entries()) {
      if (index > 0) parts.push(lineEnd);
      const [lead, hasVariables, encoding] = INCLUDE.exec(textOf(run[0])) ?? [];
      const path = lead === undefined ? undefined : parseText(trimmed(within(run[0], lead.length)));
      if (!path) add(isFormType(type) ? formText(run, known, encodesForm) : parseText(run[0]));
      else if (hasVariables || readsFiles) add(readTemplate(path, encoding ?? "", known));
      else {
        endText(partType);
        segments.push({ path });
      }
    }
    if (partType) endText(partType);
    if (hasParts && lines.length > 0) parts.push(lineEnd);
  }
  const endsRecord = isJsonLines(parseMediaType(type)) && !INCLUDE.test(textOf(all.at(-1)!));
  if (endsRecord) parts.push(lineEnd);
  endText();
  return segments;
}

/** Each line alone, except that a form's lines are read together as far as the next file. */
function runsOf(lines: readonly Span[], isForm: boolean): Span[][] {
  const runs: Span[][] = [];
  let isOpen = false;
  for (const line of lines) {
    const isText = isForm && !INCLUDE.test(textOf(line));
    if (isOpen && isText) runs.at(-1)!.push(line);
    else runs.push([line]);
    isOpen = isText;
  }
  return runs;
}

function fillText(
  written: Template,
  type: string | undefined,
  place: Place,
  variables: Variables,
  encode: Encoder,
): string {
  const text = requestVariables(variables).paste(written, place);
  const pieces = resolve(text, variables);
  if (place === "form") return encodeForm(pieces, encode);
  if (pieces.every((piece) => typeof piece === "string")) return pieces.join("");
  const boundary = isMultipart(type) ? boundaryOf(type!) : undefined;
  if (boundary) return fillMultipart(pieces, boundary);
  const isJson = typeof text.parts[0] === "string" && looksLikeJson(text, type ?? "");
  return fillByType(pieces, isJson ? "application/json" : type ?? markupType(text));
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
  let bytes: Uint8Array;
  try {
    bytes = known.include(path, at);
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
