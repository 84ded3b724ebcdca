import { toBytes } from "../../base/bytes.ts";
import type { BodyPart, FormField } from "../../http/request.ts";
import { escapePartName } from "../../vars/fill-multipart.ts";

export function multipartBody(fields: readonly FormField[], boundary: string): BodyPart[] {
  const parts = fields.flatMap((field) => [
    toBytes(`--${boundary}\r\n${headOf(field)}\r\n`),
    "text" in field ? toBytes(field.text) : field.content,
    toBytes("\r\n"),
  ]);
  return [...parts, toBytes(`--${boundary}--\r\n`)];
}

function headOf(field: FormField): string {
  const fileName = "fileName" in field ? `; filename=${quoted(field.fileName)}` : "";
  const type = field.type ? `Content-Type: ${field.type}\r\n` : "";
  return `Content-Disposition: form-data; name=${quoted(field.name)}${fileName}\r\n${type}`;
}

export function quoted(name: string): string {
  return `"${escapePartName(name)}"`;
}
