// The body of a recorded request. A browser leaves the content of files out of a recording.
import { toBytes } from "../../base/bytes.ts";
import { type Fields, fieldsOf, recordsOf, stringOf } from "../../json/fields.ts";
import type { Project } from "../project.ts";
import { contentTypeOf, directive, header, isHeader, type Line, unconverted } from "../request.ts";

interface Field {
  readonly name: string;
  readonly value: string;
  readonly fileName?: string;
  readonly type?: string;
}

/**
 * Gives the headers again, with the lines that the body needs. `length` is that of the recorded
 * Content-Length, or NaN.
 */
export function readBody(
  request: Fields,
  headers: readonly Line[],
  length: number,
  project: Project,
): { lines: Line[]; body?: string } {
  const data = fieldsOf(request.postData);
  const type = contentTypeOf(headers) ?? stringOf(data.mimeType);
  const others = headers.filter((line) => !isHeader(line, "content-type"));
  const typed = type && others.length === headers.length
    ? [...others, header("Content-Type", type)]
    : [...headers];
  const lost = (what: string): Line => unconverted(`${what}; name a file with #@body`);
  const encoding = stringOf(data.encoding ?? data._encoding).toLowerCase();
  const isEncoded = !/^(?:|utf-?8|text|plain|none|identity)$/.test(encoding);
  const bytes = isEncoded ? decoded(stringOf(data.text), encoding) : toBytes(stringOf(data.text));
  if (!bytes) {
    return { lines: [...typed, lost(`body: barb cannot decode it as ${encoding.slice(0, 40)}`)] };
  }
  const text = isEncoded ? textOf(bytes) : stringOf(data.text);
  const isMultipart = /^multipart\/form-data/i.test(type);
  const written = isMultipart && text ? partsOf(text, type) : [];
  // Here the recording has the content of its files, which `#@form` lines would lose.
  const hasFiles = isEncoded && written.some(({ fileName }) => fileName !== undefined);
  if (text === undefined || hasFiles) {
    project.notes.add("Bodies that are not text are in files/, with any secrets that they hold.");
    typed.push(directive("body", project.attach("body", ".bin", bytes, "")));
  } else {
    const fields = written.length > 0 || (text !== "" && !isMultipart) ? written : paramsOf(data);
    if (fields.length > 0) {
      const declared = isMultipart ? [header("Content-Type", "multipart/form-data")] : [];
      return { lines: [...others, ...declared, ...fields.map((it) => fieldLine(it, project))] };
    }
  }
  // Recorders count `bodySize` in several ways, so it only shows that there was a body.
  const size = Number.isNaN(length) && bytes.length === 0 ? Number(request.bodySize) : length;
  if (bytes.length === 0 && !(size > 0)) return { lines: [...headers] };
  if (size >= 0 && size !== bytes.length) {
    const fault = bytes.length === 0 ? "does not hold it" : "holds other bytes than were sent";
    typed.push(lost(`body of ${size} bytes: the HAR ${fault}`));
  } else if (Number.isNaN(size) && !isEncoded && isAltered(text!, headers)) {
    typed.push(lost("body: the HAR holds other bytes than were sent"));
  }
  return { lines: typed, body: hasFiles ? undefined : text };
}

function decoded(text: string, encoding: string): Uint8Array | undefined {
  if (text !== "" && !/^base64(?:url)?$/.test(encoding)) return undefined;
  try {
    return Uint8Array.fromBase64(text, { alphabet: /[-_]/.test(text) ? "base64url" : "base64" });
  } catch {
    return undefined;
  }
}

/** Undefined for bytes that only a file keeps as they are. */
function textOf(bytes: Uint8Array): string | undefined {
  try {
    const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
    return /[^\P{Cc}\t\n\r]|^\ufeff/u.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Whether a recorder has unpacked the body, or replaced bytes that were not text. */
function isAltered(text: string, headers: readonly Line[]): boolean {
  return text.includes("\ufffd") ||
    headers.some((line) => isHeader(line, "content-encoding") && line.value !== "identity");
}

function paramsOf(data: Fields): Field[] {
  return recordsOf(data.params).map(({ name, value, fileName, contentType }) => ({
    name: stringOf(name),
    value: stringOf(value),
    fileName: fileName === undefined && value !== "(binary)" ? undefined : stringOf(fileName),
    type: stringOf(contentType) || undefined,
  }));
}

function partsOf(text: string, type: string): Field[] {
  const boundary = /boundary="?([^";]+)/i.exec(type)?.[1];
  if (!boundary) return [];
  return text.split(`--${boundary}`).slice(1, -1).map((part) => {
    const [head] = part.split("\r\n\r\n", 1);
    return {
      name: /[ ;]name="([^"]*)"/.exec(head)?.[1] ?? "",
      value: part.slice(head.length + 4).replace(/\r\n$/, ""),
      fileName: /[ ;]filename="([^"]*)"/.exec(head)?.[1],
      type: /^content-type: *([^\r]+)/im.exec(head)?.[1],
    };
  });
}

function fieldLine({ name, value, fileName, type }: Field, project: Project): Line {
  const typed = type ? `;type=${type}` : "";
  if (fileName === undefined) return { kind: type ? "part" : "form", name, value: value + typed };
  // A name that a page chose must not pick a file outside the folder.
  const path = fileName.replace(/^.*[/\\]/s, "").replace(/^\.+/, "");
  return { kind: "file", name, value: project.fileToSupply(name, path) + typed };
}
