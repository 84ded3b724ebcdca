/** How a table's cells are written. */
export interface Dialect {
  /** Empty for a table of one column, in which no character separates. */
  readonly separator: string;
  /** The header has a space after each separator, so such spaces are not data. */
  readonly isPadded?: boolean;
  /** A quote is text like any other, as in the TSV that databases and shell tools write. */
  readonly hasPlainQuotes?: boolean;
  /** A CR with no LF after it is text, unless it follows a quoted cell. */
  readonly hasPlainCr?: boolean;
}

export interface TableRecord {
  readonly cells: string[];
  /** The offset after its line end. */
  readonly end: number;
  /** How many lines it covers. */
  readonly lines: number;
  readonly hasQuotedCell: boolean;
  /** The places of those cells. */
  readonly quotedAt?: readonly number[];
  /** A quoted cell holds a separator or a line break, so its quotes decide where cells end. */
  readonly needsQuotes: boolean;
  /** A quoted cell holds a doubled quote. */
  readonly hasDoubledQuote: boolean;
  /** A cell such as `"a"b`, whose quotes were kept as text. */
  readonly hasStrayQuote: boolean;
}

/** `unfinished` asks for more text. */
export type SplitFault = "unfinished" | "unclosed" | "textAfterQuote";

export const LINE_END = /\r\n?|\n/g;

const LF = 0x0a;
const CR = 0x0d;
const QUOTE = 0x22;

/** Splits the record that begins at `start` into its cells, as RFC 4180 does. */
export function splitRecord(
  text: string,
  start: number,
  dialect: Dialect,
  isLast: boolean,
): TableRecord | SplitFault {
  const separator = dialect.separator ? dialect.separator.charCodeAt(0) : -1;
  const cells: string[] = [];
  let lines = 1;
  let quotedAt: number[] | undefined;
  let needsQuotes = false;
  let hasDoubledQuote = false;
  let hasStrayQuote = false;
  let at = start;
  while (true) {
    if (dialect.isPadded) at = afterSpaces(text, at, separator);
    let cell: string | undefined;
    if (text.charCodeAt(at) === QUOTE && !dialect.hasPlainQuotes) {
      const close = closingQuote(text, at);
      if (close < 0) return isLast ? "unclosed" : "unfinished";
      const inside = text.slice(at + 1, close);
      const breaks = inside.match(LINE_END)?.length ?? 0;
      const spans = breaks > 0 || (separator >= 0 && inside.includes(dialect.separator));
      const after = afterSpaces(text, close + 1, separator);
      if (endOfCell(text, after, separator) === after) {
        cell = inside.replaceAll('""', '"');
        at = after;
        lines += breaks;
        (quotedAt ??= []).push(cells.length);
        needsQuotes ||= spans;
        hasDoubledQuote ||= cell !== inside;
      } else if (spans || !mayBeText(text, close, dialect)) return "textAfterQuote";
      else hasStrayQuote = true;
    }
    if (cell === undefined) {
      let end = endOfCell(text, at, separator);
      while (dialect.hasPlainCr && text[end] === "\r") end = endOfCell(text, end + 1, separator);
      cell = text.slice(at, end).trimEnd();
      at = end;
    }
    cells.push(cell);
    if (text.charCodeAt(at) !== separator) break;
    at++;
  }
  if (at === text.length && !isLast) return "unfinished";
  const end = Math.min(text.length, at + (text.startsWith("\r\n", at) ? 2 : 1));
  const hasQuotedCell = quotedAt !== undefined;
  return {
    cells,
    end,
    lines,
    hasQuotedCell,
    quotedAt,
    needsQuotes,
    hasDoubledQuote,
    hasStrayQuote,
  };
}

/** `"a"b` may be text. `"a\"b"` is another way to escape, and `"a";"b"` has another separator. */
function mayBeText(text: string, close: number, { separator }: Dialect): boolean {
  if (text[close - 1] === "\\") return false;
  return separator === "\t" || !/[\s,;|]/.test(text[close + 1]);
}

function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}

function endOfCell(text: string, from: number, separator: number): number {
  for (let at = from; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === separator || code === LF || code === CR) return at;
  }
  return text.length;
}

function afterSpaces(text: string, from: number, separator: number): number {
  let at = from;
  while ((text[at] === " " || text[at] === "\t") && text.charCodeAt(at) !== separator) at++;
  return at;
}
