// The syntax of a `.bru` file. A block ends at the first line that starts with `}`.
//
// file  = { name "{" ( { entry } | text ) "\n}" | name "[" names "]" | name ":" line }
// entry = { "@" name [ "(" argument ")" ] "\n" } [ "~" ] key ":" ( line | list | "'''" text "'''" )
import { Scanner } from "../../../base/scanner.ts";
import { type Source, type Span, textOf } from "../../../base/source.ts";
import { didYouMean } from "../../../base/suggest.ts";

export type Shape = "pairs" | "assertions" | "text" | "names" | "line";

export interface Entry {
  /** With the `~` that turns it off. */
  readonly key: string;
  readonly value: string;
  readonly list?: readonly string[];
  /** The names of its annotations, such as `number`. */
  readonly annotations: readonly string[];
  readonly at: Span;
}

export interface Block {
  readonly name: string;
  readonly entries: readonly Entry[];
  readonly text: string;
  /** Its text, or else its name. */
  readonly at: Span;
}

const END = "\n}";
const ARGUMENT = String.raw`'''[^]*?'''|'[^']*'|"(?:\\[^]|[^"\\])*"|[^)]*`;
const ANNOTATION = new RegExp(String.raw`[ \t]*@[^()\s:]+(?:\((?:${ARGUMENT})\))?[ \t]*\n`, "y");
const LIST = /\[\n+(?:[ \t]+[\p{L}\d_-]+[ \t]*\n+)*[ \t]*\]/uy;

/** `shapes` has the blocks that this kind of file may hold. A name that ends in `:` is a prefix. */
export function parseBlocks(source: Source, shapes: ReadonlyMap<string, Shape>): Block[] {
  const scanner = new Scanner(source);
  const blocks: Block[] = [];
  for (scanner.match(/[ \t\n]*/y); !scanner.done; scanner.match(/[ \t\n]*/y)) {
    const start = scanner.position;
    const name = scanner.match(/(?:color|extends)(?=:)|[\w:-]+/y);
    if (name === undefined) {
      throw scanner.error("expected the name of a block", "a .bru file has no text between blocks");
    }
    const at = scanner.span(start);
    const shape = shapes.get(name) ?? shapes.get(name.replace(/[^:]+$/, ""));
    if (!shape) {
      throw scanner.error(`unknown block ${name}`, didYouMean(name, shapes.keys()), at);
    }
    blocks.push({ name, entries: [], text: "", at, ...readBlock(scanner, shape, at) });
  }
  return blocks;
}

function readBlock(scanner: Scanner, shape: Shape, name: Span): Partial<Block> {
  if (shape === "line" && scanner.eat(":")) return { text: textOf(scanner.restOfLine()) };
  const opening = shape === "line" || shape === "names" ? "[" : "{";
  scanner.skipSpaces();
  if (!scanner.eat(opening)) throw scanner.error(`expected ${opening} after ${textOf(name)}`);
  if (opening === "[") return { entries: readNames(scanner, name) };
  if (shape === "text") return readText(scanner, name);
  const entries: Entry[] = [];
  while (true) {
    const space = scanner.match(/[ \t\n]*/y)!;
    if (space.endsWith("\n") && scanner.eat("}")) return { entries };
    if (scanner.done) throw unclosed(scanner, name);
    entries.push(readEntry(scanner, shape === "assertions"));
  }
}

function unclosed(scanner: Scanner, name: Span): Error {
  const hint = "end it with a } at the very start of a line";
  return scanner.error(`the block ${textOf(name)} is never closed`, hint, name);
}

function readText(scanner: Scanner, name: Span): Partial<Block> {
  if (scanner.match(/\n+\}/y)) return {};
  scanner.match(/\n*/y);
  const start = scanner.position;
  const end = scanner.source.text.indexOf(END, start);
  if (end < 0) throw unclosed(scanner, name);
  scanner.position = end + END.length;
  const at = scanner.span(start, end);
  return { text: textOf(at).replace(/(^|\n) {2}/g, "$1"), at };
}

function readAnnotations(scanner: Scanner): string[] {
  const names: string[] = [];
  for (let line; (line = scanner.match(ANNOTATION));) names.push(/@([^(\s]+)/.exec(line)![1]);
  scanner.skipSpaces();
  return names;
}

function readEntry(scanner: Scanner, isAssertion: boolean): Entry {
  const annotations = readAnnotations(scanner);
  const start = scanner.position;
  const quoted = isAssertion ? undefined : scanner.match(/~?"(?:\\"|(?!\\")[^"\n])*"/y);
  const key = quoted?.replace(/"(.*)"/s, "$1").replaceAll('\\"', '"') ??
    scanner.match(isAssertion ? /[^\n:]*/y : /[^ \t\n:]*/y)!.trim();
  scanner.skipSpaces();
  if (!scanner.eat(":")) {
    const hint = key === "}"
      ? "the } that ends a block must start its line"
      : 'write name: value, and put a name that has spaces in "quotes"';
    throw scanner.error("expected : after the name", hint);
  }
  scanner.skipSpaces();
  const list = scanner.match(LIST)?.slice(1, -1).match(/\S+/g) ?? undefined;
  const value = list ? "" : readValue(scanner);
  return { key, value, list, annotations, at: scanner.span(start) };
}

function readValue(scanner: Scanner): string {
  const lines = scanner.match(/'''[^]*?'''/y);
  if (lines === undefined) return textOf(scanner.restOfLine()).trim();
  const text = lines.slice(3, -3).split("\n").map((line) => line.slice(4)).join("\n");
  scanner.skipSpaces();
  return `${text} ${scanner.match(/@contentType\([^)]*\)/y) ?? ""}`.trim();
}

function readNames(scanner: Scanner, name: Span): Entry[] {
  const entries: Entry[] = [];
  do {
    scanner.match(/[ \t\n]*/y);
    const annotations = readAnnotations(scanner);
    const start = scanner.position;
    const key = scanner.match(/"(?:\\.|[^"\\\n])*"/y)?.slice(1, -1).replace(/\\(.)/g, "$1") ??
      scanner.match(/[^\n[\],]*/y)!.trim();
    if (key !== "") entries.push({ key, value: "", annotations, at: scanner.span(start) });
    scanner.match(/[ \t\n]*/y);
  } while (scanner.eat(","));
  if (!scanner.eat("]")) throw scanner.error(`expected , or ] in the list ${textOf(name)}`);
  return entries;
}
