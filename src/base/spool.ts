import { toBytes, writeAllSync } from "./bytes.ts";
import { type BarbError, writeError } from "./error.ts";

const MOST_HELD = 1024 * 1024;
/** Lines that are held for long reach V8's old space, which is cleaned late and raises the peak. */
const WRITE_LENGTH = 16 * 1024;

/** Lines that are needed again at the end of a run. Past 1 MiB they wait in a temporary file. */
export class Spool {
  /** Why the file could not be written. No line is lost: from then on they stay in memory. */
  failure?: BarbError;
  #held = "";
  /** Past this, the file may hold half of a write that failed. */
  #size = 0;
  #file?: Deno.FsFile;
  /** Set while the file still has a name: Windows cannot remove one that is open. */
  #path?: string;

  /** `line` has no line break in it. */
  add(line: string): void {
    if ((this.#held += `${line}\n`).length < (this.#file ? WRITE_LENGTH : MOST_HELD)) return;
    if (this.failure) return;
    try {
      const bytes = toBytes(this.#held);
      writeAllSync(this.#file ??= this.#open(), bytes);
      this.#size += bytes.length;
      this.#held = "";
    } catch (thrown) {
      this.failure = writeError("a temporary file", thrown);
    }
  }

  *lines(): Generator<string> {
    let unfinished = "";
    for (const text of this.#texts()) {
      const lines = text.split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop()!;
      yield* lines;
    }
  }

  close(): void {
    this.#file?.close();
    if (this.#path) Deno.removeSync(this.#path);
    this.#file = this.#path = undefined;
  }

  *#texts(): Generator<string> {
    const buffer = new Uint8Array(64 * 1024);
    const decoder = new TextDecoder();
    this.#file?.seekSync(0, Deno.SeekMode.Start);
    let left = this.#size;
    for (let count; left > 0 && (count = this.#file?.readSync(buffer.subarray(0, left)));) {
      left -= count;
      yield decoder.decode(buffer.subarray(0, count), { stream: true });
    }
    yield this.#held;
  }

  #open(): Deno.FsFile {
    const path = Deno.makeTempFileSync({ prefix: "barb-" });
    const file = Deno.openSync(path, { read: true, write: true });
    if (Deno.build.os === "windows") this.#path = path;
    else Deno.removeSync(path);
    return file;
  }
}
