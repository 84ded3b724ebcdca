/** Text that barb parses: a file, standard input or the value of a flag. */
export interface Source {
  /** What errors call it, such as the path as the user typed it. */
  readonly name: string;
  /** The decoded text, with LF line ends. */
  readonly text: string;
}

/** A stretch of a source, as offsets into its text. */
export interface Span {
  /** The text that the offsets count in. */
  readonly source: Source;
  /** The first character. */
  readonly start: number;
  /** One past the last character. */
  readonly end: number;
}

/** Where something stands in a file. */
export interface Place {
  /** The name of the file. */
  readonly file: string;
  /** Counted from 1. */
  readonly line: number;
  /** Counted from 1. */
  readonly column: number;
  /** How many characters of that line are meant. */
  readonly length: number;
  /** The whole line. */
  readonly lineText: string;
}

/** Makes a source of text that is already decoded. */
export function sourceOf(name: string, text: string): Source {
  return { name, text: normalizeLineEnds(text.replace(/^\uFEFF/, "")) };
}

export function normalizeLineEnds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

export function wholeSpan(source: Source): Span {
  return { source, start: 0, end: source.text.length };
}

export function textOf(span: Span): string {
  return span.source.text.slice(span.start, span.end);
}

// Indexed once, so that a file with many warnings stays linear.
const lineStartsBySource = new WeakMap<Source, number[]>();

function lineStarts(source: Source): number[] {
  let starts = lineStartsBySource.get(source);
  if (!starts) {
    starts = [0];
    for (let at = source.text.indexOf("\n"); at >= 0; at = source.text.indexOf("\n", at + 1)) {
      starts.push(at + 1);
    }
    lineStartsBySource.set(source, starts);
  }
  return starts;
}

export function locate({ source, start, end }: Span): Place {
  const starts = lineStarts(source);
  let low = 0;
  let high = starts.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (starts[middle] <= start) low = middle;
    else high = middle - 1;
  }
  const lineEnd = low + 1 < starts.length ? starts[low + 1] - 1 : source.text.length;
  return {
    file: source.name,
    line: low + 1,
    column: start - starts[low] + 1,
    length: Math.max(1, Math.min(end, lineEnd) - start),
    lineText: source.text.slice(starts[low], lineEnd),
  };
}

/** A line, counted from 1, without its end. Undefined if the source is shorter. */
export function lineAt(source: Source, line: number): Span | undefined {
  const starts = lineStarts(source);
  if (line < 1 || line > starts.length) return undefined;
  return { source, start: starts[line - 1], end: (starts[line] ?? source.text.length + 1) - 1 };
}

/** Turns CRLF and CR into LF, in text that comes in chunks. */
export class LineEnds {
  #isAfterCarriageReturn = false;

  normalize(chunk: string): string {
    if (chunk === "") return chunk;
    const text = this.#isAfterCarriageReturn && chunk[0] === "\n" ? chunk.slice(1) : chunk;
    this.#isAfterCarriageReturn = text.endsWith("\r");
    return normalizeLineEnds(text);
  }
}
