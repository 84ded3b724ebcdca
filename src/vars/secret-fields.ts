// Finds the values that a body itself names, whatever its type, also in one that is cut off.
import type { Range } from "./secret-search.ts";

const NAME = String.raw`([\w.%[\]-]{1,60})`;

/** Each has a name and then a value, with which it ends. */
const FIELDS = [
  // JSON, and JSON inside one of its strings.
  String.raw`"${NAME}"\s*:\s*"([^"\\]*(?:\\.[^"\\]*)*)`,
  String.raw`\\"${NAME}\\"\s*:\s*\\"([^"\\]*(?:\\[^"][^"\\]*)*)`,
  // A form, or lines of settings.
  String.raw`(?:^|[&\n])${NAME}=([^&\s"<]*)`,
  // A part of a multipart form.
  String.raw`; name="${NAME}"\r\n(?:[^\r\n]+\r\n){0,4}\r\n([^\r]*)`,
  // An element of XML, and a field or a <meta> of HTML.
  String.raw`<(?:\w{1,20}:)?${NAME}(?: [^<>]{0,300})?(?<!/)>(?:<!\[CDATA\[)?([^<\]]*)`,
  String.raw` name="${NAME}"[^<>]{0,200}? (?:value|content)="([^"]*)`,
].map((source) => new RegExp(source, "g"));

export function* fieldsOf(
  text: string,
  isSecret: (name: string) => boolean,
): Generator<{ name: string; value: string; range: Range }> {
  for (const pattern of FIELDS) {
    for (const { 0: whole, 1: name, 2: value, index } of text.matchAll(pattern)) {
      const end = index + whole.length;
      if (isSecret(name) && value.trim()) yield { name, value, range: [end - value.length, end] };
    }
  }
}
