import { AtomicFile, removeIfThere, syncPath } from "./atomic-file.ts";
import { toBytes, writeAllSync } from "./bytes.ts";
import { asBarbError, BarbError, inputError, writeError } from "./error.ts";
import type { Log } from "./log.ts";
import { basename, companionOf, dirname, freeName, statOf } from "./paths.ts";
import { lockForRun } from "./try-lock.ts";
import { formatSize } from "./units.ts";

const VERSION = 1;
const CHUNK_SIZE = 256 * 1024;
const NEWLINE = 0x0a;
/** How much of the old file's end tells text from binary data. */
const PROBED_BYTES = 512;

/** An append that has begun. It is on the disk before the first new byte is. */
interface Journal {
  readonly version: number;
  /** The name of the temporary file with the new bytes. */
  readonly staged: string;
  /** The size of the file before them. */
  readonly from: number;
}

/**
 * Adds to a file, all or nothing. The new bytes wait beside it, and are copied to its end by
 * `commit`. If the process dies in that copy, a journal lets the next run take the part back.
 */
export class AppendedFile extends AtomicFile {
  /** Why the bytes do not belong in the file. `commit` keeps them beside it, and throws this. */
  misfit?: BarbError;
  #lock?: Disposable;
  /** The temporary file is needed to undo an append. */
  #isUnsettled = false;

  /** With `isRecoverable`, what a killed run had staged is left for another to deal with. */
  static open(path: string, isRecoverable: boolean, log: Log): AppendedFile {
    const lock = lockForRun(path);
    try {
      undoKilledAppend(path, log);
      // A file that cannot be written is an error before anything is sent.
      if (statOf(path)) Deno.openSync(path, { read: true, append: true }).close();
      const file = new AppendedFile(path, undefined, !isRecoverable);
      file.#lock = lock;
      return file;
    } catch (thrown) {
      lock[Symbol.dispose]();
      throw thrown instanceof BarbError ? thrown : writeError(path, thrown);
    }
  }

  override commit(): void {
    if (this.refusal) throw this.refusal;
    try {
      this.finish();
    } catch (thrown) {
      throw writeError(this.path, thrown);
    }
    try {
      if (this.misfit) throw this.misfit;
      if (!statOf(this.path) && this.commitIfFree(this.path)) return;
      if (this.size > 0) this.#append();
    } catch (thrown) {
      throw this.#keepAside(thrown instanceof BarbError ? thrown : writeError(this.path, thrown));
    }
    super.discard();
  }

  override discard(): void {
    if (!this.#isUnsettled) super.discard();
    this.#lock?.[Symbol.dispose]();
    this.#lock = undefined;
  }

  #append(): void {
    const staged = this.temporaryPath!;
    const journalPath = companionOf(this.path, "append");
    using file = Deno.openSync(this.path, { read: true, append: true });
    const oldSize = file.statSync().size;
    const lead = toBytes(endsMidLine(file, oldSize) ? "\n" : "");
    this.#isUnsettled = true;
    try {
      const from = oldSize + lead.length;
      writeJournal(journalPath, { version: VERSION, staged: basename(staged), from });
      writeAllSync(file, lead);
      copyLines(staged, file);
      file.syncDataSync();
    } catch (thrown) {
      cutBack(this.path, oldSize);
      removeIfThere(journalPath);
      this.#isUnsettled = false;
      throw thrown;
    }
    Deno.removeSync(journalPath);
    this.#isUnsettled = false;
  }

  /** The requests may not be safe to repeat, so their results are not thrown away. */
  #keepAside(error: BarbError): BarbError {
    const name = freeName(`${this.path}.rejected`);
    try {
      if (this.#isUnsettled || !this.commitIfFree(name)) return error;
    } catch (thrown) {
      return this.misfit ? asBarbError(thrown) : error;
    }
    const message = `${error.message}; nothing was added, and this run's results are in ${name}`;
    return new BarbError(error.exitCode, message, { hint: error.hint });
  }
}

function writeJournal(path: string, journal: Journal): void {
  using file = Deno.openSync(path, { write: true, create: true, truncate: true });
  writeAllSync(file, toBytes(`${JSON.stringify(journal)}\n`));
  file.syncDataSync();
  syncPath(dirname(path));
}

/** Undefined if it was cut off, which is before anything was appended. */
function readJournal(path: string): Journal | undefined {
  const text = Deno.readTextFileSync(path);
  let journal: Journal;
  try {
    journal = Object(JSON.parse(text));
  } catch {
    return undefined;
  }
  const { version, staged, from } = journal;
  const isSound = /^\.[^/\\]*\.tmp$/.test(staged) && Number.isSafeInteger(from) && from >= 0;
  if (version === VERSION && isSound) return journal;
  const hint = "run the barb that wrote it, or check the end of the output and delete this file";
  throw inputError(
    `${path} tells of an unfinished append, in a form that is unknown`,
    undefined,
    hint,
  );
}

/** Only bytes that the killed run wrote are removed: the file may have been changed since. */
function undoKilledAppend(path: string, log: Log): void {
  const journalPath = companionOf(path, "append");
  if (!statOf(journalPath)) return;
  const journal = readJournal(journalPath);
  const added = journal ? (statOf(path)?.size ?? 0) - journal.from : 0;
  if (journal && added > 0) {
    const staged = `${dirname(journalPath)}/${journal.staged}`;
    const state = statOf(staged) ? stateOfCopy(staged, path, journal.from) : "changed";
    const killed = `an earlier run was killed while it added to ${path}`;
    if (state === "part") {
      cutBack(path, journal.from);
      log("warning", `${killed}; its ${formatSize(added)} have been removed`, { isAdvice: true });
    } else if (state === "changed") {
      log("warning", `${killed}, which has been changed since`, {
        hint: `nothing was removed; there may be half a line after byte ${journal.from}`,
        isAdvice: true,
      });
    }
  }
  Deno.removeSync(journalPath);
}

/** How much of `staged` the file at `path` has, from an offset on. */
function stateOfCopy(staged: string, path: string, from: number): "whole" | "part" | "changed" {
  using source = Deno.openSync(staged);
  using copy = Deno.openSync(path);
  const [wanted, found] = [new Uint8Array(CHUNK_SIZE), new Uint8Array(CHUNK_SIZE)];
  const shortfall = source.statSync().size - (copy.statSync().size - from);
  let hasHoles = false;
  copy.seekSync(from, Deno.SeekMode.Start);
  for (let count; (count = Math.min(fill(source, wanted), fill(copy, found))) > 0;) {
    for (let at = 0; at < count; at++) {
      if (found[at] === wanted[at]) continue;
      // After a power cut, a block that was never written reads as zeros.
      if (found[at] !== 0) return "changed";
      hasHoles = true;
    }
  }
  if (shortfall < 0) return hasHoles ? "changed" : "whole";
  return shortfall > 0 || hasHoles ? "part" : "whole";
}

/** Each write ends with a line where it can, so that a reader seldom sees half of one. */
function copyLines(from: string, to: Deno.FsFile): void {
  using source = Deno.openSync(from);
  const buffer = new Uint8Array(CHUNK_SIZE);
  for (let held = 0, count; (count = held + fill(source, buffer.subarray(held))) > 0;) {
    const end = buffer.lastIndexOf(NEWLINE, count - 1) + 1 || count;
    writeAllSync(to, buffer.subarray(0, end));
    buffer.copyWithin(0, end, count);
    held = count - end;
  }
}

/** Whether it is text whose last line has no end. */
function endsMidLine(file: Deno.FsFile, size: number): boolean {
  const tail = new Uint8Array(Math.min(size, PROBED_BYTES));
  file.seekSync(size - tail.length, Deno.SeekMode.Start);
  fill(file, tail);
  return size > 0 && tail.at(-1) !== NEWLINE && tail.every((byte) => byte >= 0x09);
}

function cutBack(path: string, size: number): void {
  using file = Deno.openSync(path, { write: true });
  file.truncateSync(size);
  file.syncDataSync();
}

/** Reads until the buffer is full or the file ends, and gives the count. */
function fill(file: Deno.FsFile, buffer: Uint8Array): number {
  let filled = 0;
  for (let count; filled < buffer.length && (count = file.readSync(buffer.subarray(filled)));) {
    filled += count;
  }
  return filled;
}
