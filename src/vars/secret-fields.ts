// Finds the values that a body itself names, whatever its type, also in one that is cut off.
import type { Range } from "./secret-search.ts";

const NAME = String.raw`(?<name>[\w.%[\]-]{1,60})`;

const FIELDS = [
  // JSON, and JSON inside one of its strings.
  String.raw`"${NAME}"\s*:\s*"(?<value>[^"\\]*(?:\\.[^"\\]*)*)`,
  String.raw`\\"${NAME}\\"\s*:\s*\\"(?<value>[^"\\]*(?:\\[^"][^"\\]*)*)`,
  // A form, or lines of settings.
  String.raw`(?:^|[&\n])${NAME}=(?<value>[^&\s"<]*)`,
  // A part of a multipart form.
  String.raw`; name="${NAME}"\r\n(?:[^\r\n]+\r\n){0,4}\r\n(?<value>[^\r]*)`,
  // An element of XML, and a field or a <meta> of HTML.
  String.raw`<(?:\w{1,20}:)?${NAME}(?: [^<>]{0,300})?(?<!/)>(?:<!\[CDATA\[)?(?<value>[^<\]]*)`,
  String.raw` name="${NAME}"[^<>]{0,200}? (?:value|content)="(?<value>[^"]*)`,
].map((source) => new RegExp(source, "gd"));

export function* fieldsOf(
  text: string,
  isSecret: (name: string) => boolean,
): Generator<{ name: string; value: string; range: Range }> {
  for (const pattern of FIELDS) {
    for (const { groups, indices } of text.matchAll(pattern)) {
      const { name, value } = groups!;
      if (isSecret(name) && value.trim()) yield { name, value, range: indices!.groups!.value! };
    }
  }
}
