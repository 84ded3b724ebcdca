import type { AppendedFile } from "../base/appended-file.ts";
import { answerError, fileErrorCause, inputError } from "../base/error.ts";
import { statOf } from "../base/paths.ts";
import { listed } from "../base/suggest.ts";
import { Json } from "../json/json.ts";
import { isGuardedCell } from "../output/csv.ts";
import type { OldTable } from "../output/table.ts";
import { splitRecord } from "../rows/readers/table/split-record.ts";

const LONGEST_HEADER = 1024 * 1024;
const PROBED_BYTES = 64 * 1024;
const MOST_NAMED = 5;

interface Header {
  readonly cells: readonly string[];
  readonly lineEnd: string;
}

/** The CSV file that `--append` adds to. It throws if that has no header, or a torn last row. */
export function oldTableIn(file: AppendedFile): OldTable {
  const { path } = file;
  if (headerOf(path) && endsInQuotes(path)) {
    const hint = "close the quote, or remove that row";
    throw inputError(`${path} ends inside a quoted cell`, undefined, hint);
  }
  return {
    fit(names) {
      // It is read again, since the file may have been rotated during the run.
      const header = headerOf(path);
      if (!header) return undefined;
      const columns = header.cells.map((cell) => nameIn(cell, names));
      const added = names.filter((name) => !columns.includes(name));
      if (added.length === 0) return { columns, lineEnd: header.lineEnd };
      const quoted = listed(added.map((name) => Json.of(name).text), "or", MOST_NAMED);
      const hint = "add to its header, or pick the columns with --jq";
      file.misfit = answerError(`${path} has no column ${quoted}`, undefined, hint);
      return undefined;
    },
  };
}

/** The name that a cell of the header was written for. Reading trims a cell that has no quotes. */
function nameIn(cell: string, names: readonly string[]): string {
  if (names.includes(cell)) return cell;
  const plain = isGuardedCell(cell) ? cell.slice(1) : cell;
  return names.find((name) => name === plain || name.trimEnd() === plain) ?? cell;
}

/** Undefined for a file that is missing or empty. */
function headerOf(path: string): Header | undefined {
  if (!statOf(path)?.size) return undefined;
  const bytes = readPart(path, 0, LONGEST_HEADER);
  const text = new TextDecoder().decode(bytes);
  const record = splitRecord(text, 0, { separator: "," }, bytes.length < LONGEST_HEADER);
  const line = typeof record === "string" ? "" : text.slice(0, record.end);
  if (typeof record === "string" || /^\s*$|^\{"|\0/.test(line)) {
    const hint = "CSV is added to a file of UTF-8 whose first line names its columns";
    throw inputError(`${path} does not start with a CSV header`, undefined, hint);
  }
  return { cells: record.cells, lineEnd: line.endsWith("\r\n") ? "\r\n" : "\n" };
}

/** Judged by the file's end alone, so that the time does not grow with its size. */
function endsInQuotes(path: string): boolean {
  const from = Math.max(0, statOf(path)!.size - PROBED_BYTES);
  const text = new TextDecoder().decode(readPart(path, from, PROBED_BYTES));
  let isOpen = from === 0 ? false : undefined;
  for (const { 0: quotes, index } of text.matchAll(/"+/g)) {
    if (quotes.length % 2 === 0 || (index === 0 && from > 0)) continue;
    const mayOpen = /[,\r\n]/.test(text[index - 1] ?? "\n");
    const mayClose = /[,\r\n]/.test(text[index + quotes.length] ?? "\n");
    // Between two separators, a quote does the opposite of the one before it.
    isOpen = mayOpen && mayClose ? (isOpen === undefined ? undefined : !isOpen) : mayOpen;
  }
  return isOpen === true;
}

function readPart(path: string, from: number, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  try {
    using file = Deno.openSync(path);
    file.seekSync(from, Deno.SeekMode.Start);
    return bytes.subarray(0, file.readSync(bytes) ?? 0);
  } catch (thrown) {
    throw inputError(`cannot read ${path}: ${fileErrorCause(thrown)}`);
  }
}
