// The body of a recorded request. A browser leaves the content of files out of a recording.
import { toBytes } from "../../base/bytes.ts";
import { type Fields, recordsOf, stringOf } from "../fields.ts";
import type { Project } from "../project.ts";
import { contentTypeOf, header, isHeader, type Line, unconverted } from "../request.ts";

interface Field {
  readonly name: string;
  readonly value: string;
  readonly fileName?: string;
  readonly type?: string;
}

/** Gives the headers again, with the lines that the body needs. */
export function readBody(
  data: Fields,
  headers: readonly Line[],
  length: number,
  project: Project,
): { lines: Line[]; body?: string } {
  const text = stringOf(data.text);
  const type = contentTypeOf(headers) ?? stringOf(data.mimeType);
  const others = headers.filter((line) => !isHeader(line, "content-type"));
  const isMultipart = /^multipart\/form-data/i.test(type);
  const written = isMultipart ? partsOf(text, type) : [];
  const fields = written.length > 0 || (text !== "" && !isMultipart) ? written : paramsOf(data);
  if (fields.length > 0) {
    const declared = isMultipart ? [header("Content-Type", "multipart/form-data")] : [];
    return { lines: [...others, ...declared, ...fields.map((it) => fieldLine(it, project))] };
  }
  const hasBody = text !== "" || length > 0;
  const lines = hasBody && type && others.length === headers.length
    ? [...others, header("Content-Type", type)]
    : [...headers];
  if (hasBody && !Number.isNaN(length) && length !== toBytes(text).length) {
    const fault = text === "" ? "does not hold it" : "holds other bytes than were sent";
    lines.push(unconverted(`body of ${length} bytes: the HAR ${fault}; name a file with #@body`));
  }
  return { lines, body: text };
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
