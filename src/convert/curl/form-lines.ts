// The parts of -F as #@form lines, or as a written-out body where such lines cannot say it all.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { extname } from "../../base/paths.ts";
import { typeOfFile } from "../../http/body/media-type.ts";
import { quoted } from "../../flow/fill/multipart.ts";
import type { Line } from "../request.ts";
import { fitsLine, fitsLineAlone } from "../write/template-text.ts";
import type { FormPart } from "./form.ts";
import type { Word } from "./shell.ts";

/** The types that curl tells from a file's name. barb knows more of them. */
const CURL_TYPES: Record<string, string> = {
  ".gif": "image/gif",
  ".htm": "text/html",
  ".html": "text/html",
  ".jpeg": "image/jpeg",
  ".jpg": "image/jpeg",
  ".pdf": "application/pdf",
  ".png": "image/png",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
  ".xml": "application/xml",
};

/** A written-out body cannot take in a file, so a form that has one always gets lines. */
export function needsWritingOut(parts: readonly FormPart[]): boolean {
  return !parts.some(({ isFile }) => isFile) &&
    parts.some((part) => part.attributes.size > 0 || !fitsFormLine(part));
}

export function formLine(part: FormPart, log: Log): Line {
  const { name, value, isFile, attributes, span } = part;
  if (!fitsFormLine(part)) {
    throw inputError(
      "a #@form line cannot hold this field as it is",
      span,
      `put its text in a variable, as in --form-string "NAME=$TEXT"`,
    );
  }
  if (!isFile && attributes.size > 0) {
    log("warning", `this field's ${[...attributes.keys()].join(" and ")} is left out`, {
      at: span,
      hint: "beside a file, only a file can have one: save the text, and write NAME=@FILE;type=...",
    });
  }
  const text = isFile ? value + fileAttributes(part) : value;
  return { kind: isFile ? "file" : "form", name, value: text, at: span };
}

export function writtenOut(parts: readonly FormPart[], log: Log): [boundary: string, body: Word] {
  const texts = parts.map(({ name, value, attributes, span }) => {
    const [type, fileName] = [attributes.get("type"), attributes.get("filename")];
    const text = value.replace(/\r\n?|\n/g, "\r\n");
    if (text !== value) {
      log("warning", "barb sends this field's line breaks as CRLF, as a browser does", {
        at: span,
        hint: `to keep them as they are, use a variable: --form-string "NAME=$TEXT"`,
      });
    }
    const disposition = `Content-Disposition: form-data; name=${quoted(name)}` +
      (fileName === undefined ? "" : `; filename=${quoted(fileName)}`);
    const partType = type ?? curlTypeOf(fileName ?? "");
    return [disposition, ...partType ? [`Content-Type: ${partType}`] : [], "", text].join("\r\n");
  });
  const taken = new Set(texts.flatMap((text) => text.match(/(?<=--barb-)\d+(?=-)/g) ?? []));
  let number = 1;
  while (taken.has(String(number))) number++;
  const boundary = `barb-${number}-part`;
  const body = texts.map((text) => `--${boundary}\r\n${text}\r\n`).join("") + `--${boundary}--\r\n`;
  return [boundary, { text: body, span: parts[0].span }];
}

function fitsFormLine({ name, value, isFile, attributes }: FormPart): boolean {
  if (!fitsLineAlone(name)) return false;
  if (!isFile) return fitsLine(value) && !/^\\@|[ \t]$/.test(value);
  return [value, ...attributes.values()]
    .every((text) => fitsLineAlone(text) && !/;(?:type|filename)=/.test(text));
}

function fileAttributes({ value: path, attributes }: FormPart): string {
  const fileName = attributes.get("filename");
  const type = attributes.get("type") ?? curlTypeOf(fileName ?? path) ?? curlTypeOf(path) ??
    "application/octet-stream";
  return (fileName === undefined ? "" : `;filename=${fileName}`) +
    (type === typeOfFile(path) ? "" : `;type=${type}`);
}

function curlTypeOf(fileName: string): string | undefined {
  return CURL_TYPES[extname(fileName).toLowerCase()];
}
