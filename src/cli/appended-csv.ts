import type { AppendedFile } from "../base/appended-file.ts";
import { answerError, fileErrorCause, inputError } from "../base/error.ts";
import { statOf } from "../base/paths.ts";
import { listed } from "../base/suggest.ts";
import { Json } from "../json/json.ts";
import { isGuardedCell } from "../output/csv.ts";
import type { OldTable } from "../output/table.ts";
import { splitRecord } from "../rows/readers/table/split-record.ts";

const LONGEST_HEADER = 1024 * 1024;
const MOST_NAMED = 5;

interface Header {
  readonly cells: readonly string[];
  readonly lineEnd: string;
}

/** The CSV file that `--append` adds to. It throws if that has no header to go by. */
export function oldTableIn(file: AppendedFile): OldTable {
  const { path } = file;
  headerOf(path);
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
  const bytes = new Uint8Array(LONGEST_HEADER);
  let count: number;
  try {
    using file = Deno.openSync(path);
    count = file.readSync(bytes) ?? 0;
  } catch (thrown) {
    throw inputError(`cannot read ${path}: ${fileErrorCause(thrown)}`);
  }
  const text = new TextDecoder().decode(bytes.subarray(0, count));
  const record = splitRecord(text, 0, { separator: "," }, count < bytes.length);
  const line = typeof record === "string" ? "" : text.slice(0, record.end);
  if (typeof record === "string" || /^\s*$|^\{"|\0/.test(line)) {
    const hint = "CSV is added to a file of UTF-8 whose first line names its columns";
    throw inputError(`${path} does not start with a CSV header`, undefined, hint);
  }
  return { cells: record.cells, lineEnd: line.endsWith("\r\n") ? "\r\n" : "\n" };
}
