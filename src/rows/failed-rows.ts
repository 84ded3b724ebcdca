import { Json } from "../json/json.ts";
import { toBytes } from "../base/bytes.ts";
import { asBarbError, type BarbError } from "../base/error.ts";
import { AtomicFile } from "../base/atomic-file.ts";

/**
 * The file of `--failed`: one JSON object a line. Rows of other kinds go in one array, since a lone
 * array would be read back as its elements, and a number as a line of text.
 */
export class FailedRows {
  count = 0;
  /** Why the rows are not in the file that was asked for. */
  moved?: BarbError;
  file: AtomicFile;
  #isArray = false;

  constructor(path: string) {
    this.file = new AtomicFile(path);
  }

  get path(): string {
    return this.file.path;
  }

  add(row: Json): void {
    const isFirst = this.count === 0;
    if (isFirst) this.#isArray = row.kind !== "object";
    this.#write(this.#isArray ? `${isFirst ? "[" : ","}\n${row.text}` : `${row.text}\n`);
    this.count++;
  }

  commit(): void {
    if (this.#isArray) this.#write("\n]\n");
    this.file.commit();
  }

  discard(): void {
    this.file.discard();
  }

  /** Goes on in the folder for temporary files; false if that cannot be done. */
  moveAside(reason: BarbError): boolean {
    if (this.moved || !this.#moveToTemporaryFolder()) return false;
    this.moved = reason;
    return true;
  }

  #write(text: string): void {
    try {
      this.file.write(toBytes(text));
    } catch (thrown) {
      if (!this.moveAside(asBarbError(thrown))) throw thrown;
      this.file.write(toBytes(text));
    }
  }

  /** The list is the only record of what is left to do, so another disk is better than none. */
  #moveToTemporaryFolder(): boolean {
    const full = this.file;
    if (full.size > 0 && !full.temporaryPath) return false;
    let other: AtomicFile | undefined;
    try {
      const path = Deno.makeTempFileSync({ prefix: "barb-failed-", suffix: ".jsonl" });
      Deno.removeSync(path);
      other = new AtomicFile(path, 0o600);
      if (full.size > 0) other.write(Deno.readFileSync(full.temporaryPath!).subarray(0, full.size));
    } catch {
      other?.discard();
      return false;
    }
    full.discard();
    this.file = other;
    return true;
  }
}

/** At least as many bytes as a row takes in the file. */
export function savedSizeOf({ text }: Json): number {
  return (/[^ -~]/.test(text) ? toBytes(text).length : text.length) + 2;
}

/** The rows in the text of a file that was never finished. */
export function rowsInUnfinished(text: string): Json[] {
  return text.split("\n").flatMap((line) => Json.parse(line.replace(/,$/, "")) ?? []);
}
