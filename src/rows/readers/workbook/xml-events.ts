import { Parser } from "saxen";
import { detectMark } from "../../../base/encodings.ts";
import { messageOf } from "../../../base/error.ts";
import { LineEnds } from "../../../base/source.ts";
import { DamagedError } from "./zip-archive.ts";

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Elements are named without their namespace prefix. */
export interface XmlHandler {
  open?(name: string, attributes: () => Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

const ENTITIES: Attributes = { amp: "&", apos: "'", gt: ">", lt: "<", quot: '"' };

/** Feeds a document to a handler, with a pause after each chunk. */
export async function* parseXml(
  chunks: AsyncIterable<Uint8Array>,
  handler: XmlHandler,
): AsyncGenerator<void> {
  const parser = new Parser();
  const lineEnds = new LineEnds();
  parser.on("openTag", (name: string, attributes: () => Record<string, string>) => {
    handler.open?.(localName(name), () => decodeAttributes(attributes()));
  });
  parser.on("closeTag", (name: string) => handler.close?.(localName(name)));
  parser.on("text", (text: string) => handler.text?.(decodeEntities(text)));
  parser.on("cdata", (text: string) => handler.text?.(text));
  parser.on("error", (error: unknown) => {
    throw new DamagedError(`its XML is not valid (${messageOf(error)})`);
  });
  let decoder: TextDecoder | undefined;
  let held = "";
  for await (const chunk of chunks) {
    decoder ??= new TextDecoder(detectMark(chunk)?.encoding);
    const text = lineEnds.normalize(decoder.decode(chunk, { stream: true }));
    // The parser would search a long text anew with every chunk, so it gets whole tags only.
    const end = text.lastIndexOf(">") + 1;
    if (end > 0) parser.write(held + text.slice(0, end));
    held = end > 0 ? text.slice(end) : held + text;
    yield;
  }
  parser.write(held);
  parser.end();
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

function decodeAttributes(raw: Record<string, string>): Attributes {
  const attributes: Record<string, string> = {};
  for (const name in raw) attributes[localName(name)] = decodeEntities(raw[name]);
  return attributes;
}

/** The parser's own decoder cuts characters beyond U+FFFF, such as emoji, to 16 bits. */
function decodeEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(x[\da-fA-F]+|\d+)|(amp|apos|gt|lt|quot));/g, (all, code, name) => {
    if (name) return ENTITIES[name]!;
    const point = Number(`0${code}`);
    return point <= 0x10ffff ? String.fromCodePoint(point) : all;
  });
}

/** Gathers the text of a string's runs, without the reading aids that Japanese Excel adds. */
export class RichText implements XmlHandler {
  #text = "";
  #isInText = false;
  #isInAid = false;

  open(name: string): void {
    if (name === "t") this.#isInText = true;
    else if (name === "rPh") this.#isInAid = true;
  }

  close(name: string): void {
    if (name === "t") this.#isInText = false;
    else if (name === "rPh") this.#isInAid = false;
  }

  text(text: string): void {
    if (this.#isInText && !this.#isInAid) this.#text += text;
  }

  take(): string {
    const text = unescapeText(this.#text);
    this.#text = "";
    return text;
  }
}

/** A workbook writes what XML cannot hold, such as a carriage return, as `_x000D_`. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}
