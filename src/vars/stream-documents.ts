// Finds the documents in the text of a stream, so that each can be searched for secrets as a whole.
import type { Range } from "./secret-search.ts";

const LINE = /([^\r\n]*)(?:\r\n?|\n|$)/g;
const DATA_FIELD = /^\ufeff?data: ?/;
/** JSON at the start of a line, or behind the number of a Socket.IO packet. */
const JSON_MESSAGE = /^(?:\d{1,20}-?(?:\/[^,\n]{0,200},\d{0,20})?)?(?=\{\s*"|\[\s*["{])/m;

export interface StreamDocument {
  readonly text: string;
  /** Where a part of it stands in the stream: one range for each of its lines. */
  locate(range: Range): Range[];
}

/** The data of each server-sent event, or else the messages from the first that is JSON. */
export function* documentsIn(stream: string): Generator<StreamDocument> {
  if (!/^\ufeff?data:/m.test(stream)) {
    const found = JSON_MESSAGE.exec(stream);
    const start = found ? found.index + found[0].length : 0;
    if (start > 0) yield documentOf(stream, [[start, stream.length]]);
    return;
  }
  let lines: Range[] = [];
  for (const { 1: line, index } of stream.matchAll(LINE)) {
    const field = DATA_FIELD.exec(line);
    if (field) lines.push([index + field[0].length, index + line.length]);
    if (line !== "" || lines.length === 0) continue;
    yield documentOf(stream, lines);
    lines = [];
  }
}

function documentOf(stream: string, lines: readonly Range[]): StreamDocument {
  let size = 0;
  const starts = lines.map(([start, end]) => (size += end - start + 1) - (end - start + 1));
  return {
    text: lines.map((line) => stream.slice(...line)).join("\n"),
    locate([from, to]): Range[] {
      let at = 0;
      for (let high = lines.length - 1; at < high;) {
        const middle = Math.ceil((at + high) / 2);
        if (starts[middle] <= from) at = middle;
        else high = middle - 1;
      }
      const ranges: Range[] = [];
      for (; at < lines.length && starts[at] < to; at++) {
        const [start, end] = lines[at];
        const shift = start - starts[at];
        ranges.push([Math.max(start, from + shift), Math.min(end, to + shift)]);
      }
      return ranges.filter(([start, end]) => start < end);
    },
  };
}
