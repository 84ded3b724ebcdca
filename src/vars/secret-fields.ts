// Finds the values that a body itself names, whatever its type, also in one that is cut off.
import { isSureSecretName } from "./secret-names.ts";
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
  // An element of XML.
  String.raw`<(?:\w{1,20}:)?${NAME}(?: [^<>]{0,300})?(?<!/)>(?:<!\[CDATA\[)?([^<\]]*)`,
].map((source) => new RegExp(source, "g"));

/** Its value has either kind of quotes, those of HTML inside a JSON string, or none. */
const ATTRIBUTE =
  /(?:[\s/]|\\[nrt])*([^\s"'<>/=\\]+)(?:\s*=\s*(?:"([^"]*)"?|'([^']*)'?|\\"((?:[^"\\]|\\[^"])*)(?:\\")?|([^\s>]*)))?/dy;
const NAMING_ATTRIBUTE = /^(?:name|id|key|property|itemprop|http-equiv)$/i;

interface Field {
  readonly name: string;
  readonly value: string;
  readonly range: Range;
}

export function* fieldsOf(
  text: string,
  isSecret: (name: string) => boolean,
): Generator<Field> {
  for (const pattern of FIELDS) {
    for (const { 0: whole, 1: name, 2: value, index } of text.matchAll(pattern)) {
      const end = index + whole.length;
      if (isSecret(name) && value.trim()) yield { name, value, range: [end - value.length, end] };
    }
  }
  const tags = /<([a-z][\w:.-]*)(?=\s|\\[nrt])/gi;
  for (let tag; (tag = tags.exec(text));) {
    const attributes: Field[] = [];
    ATTRIBUTE.lastIndex = tags.lastIndex;
    for (let found; (found = ATTRIBUTE.exec(text));) {
      tags.lastIndex = ATTRIBUTE.lastIndex;
      const range = found.indices!.slice(2).find(Boolean);
      if (range) attributes.push({ name: found[1], value: text.slice(...range), range });
    }
    const content = /^textarea$/i.test(tag[1]) ? contentAt(text, tags.lastIndex) : [];
    yield* fieldsOfTag([...attributes, ...content], isSecret);
  }
}

/** What stands between the tag that ends at `from` and the next one. */
function contentAt(text: string, from: number): Field[] {
  const pattern = /\s*>([^<]*)/dy;
  pattern.lastIndex = from;
  const found = pattern.exec(text);
  return found ? [{ name: "value", value: found[1], range: found.indices![1]! }] : [];
}

/** A field or a <meta> of HTML has its name in one attribute and its value in another. */
function fieldsOfTag(attributes: readonly Field[], isSecret: (name: string) => boolean): Field[] {
  const names = attributes.filter(({ name, value }) =>
    NAMING_ATTRIBUTE.test(name) || /^type=password$/i.test(`${name}=${value}`)
  ).map(({ value }) => value).filter(isSecret);
  const named = names.find(isSureSecretName) ?? names.at(0);
  return attributes.flatMap((it) => {
    if (!it.value.trim()) return [];
    if (/^(?:value|content)$/i.test(it.name)) return named ? { ...it, name: named } : [];
    return isSureSecretName(it.name) && isSecret(it.name) ? it : [];
  });
}
