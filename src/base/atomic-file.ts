import { writeAllSync } from "./bytes.ts";
import { type BarbError, writeError } from "./error.ts";
import { basename, companionOf, dirname, followLinks, statOf } from "./paths.ts";
import { PipeWriter } from "./pipe-writer.ts";

const OPEN_STREAM = /^\/dev\/(?:stdout|stderr|fd\/\d+)$/;
const RESERVE_STEP = 64 * 1024;

/** A file that takes its place whole or not at all: it is written beside it, then renamed. */
export class AtomicFile {
  /** Set for a named pipe, which takes the writes in place of a file. Its user must flush it. */
  readonly pipe?: PipeWriter;
  readonly #file!: Deno.FsFile;
  readonly #target: string;
  /** Absent for a device or a pipe, which cannot be replaced and is written directly. */
  readonly #temporary?: string;
  /** Why it must not replace the old file. `commit` throws it. */
  refusal?: BarbError;
  #isOpen = true;
  #size = 0;
  /** Where the file on disk ends. Past `#size` it holds zeros, or half of a write that failed. */
  #end = 0;

  /**
   * Without a mode, the file keeps the one that it has. Under a lock, the temporary file can have
   * the same name in each run, so that those of killed runs do not pile up.
   */
  constructor(readonly path: string, mode?: number, isLocked = false) {
    try {
      const old = statOf(path);
      if (isStream(path)) {
        this.#target = path;
        if (old?.isFifo) this.pipe = new PipeWriter(path);
        else this.#file = Deno.openSync(path, { append: true });
        return;
      }
      this.#target = followLinks(path);
      const unique = crypto.getRandomValues(new Uint8Array(6)).toHex();
      const name = basename(this.#target).slice(0, 60);
      this.#temporary = isLocked
        ? companionOf(path, "tmp")
        : `${dirname(this.#target)}/.${name}.${unique}.tmp`;
      if (isLocked) removeIfThere(this.#temporary);
      mode ??= old?.mode ? old.mode & 0o777 : undefined;
      this.#file = Deno.openSync(this.#temporary, { write: true, createNew: true, mode });
      // The umask has taken bits off what the old file allowed.
      if (mode !== undefined && Deno.build.os !== "windows") Deno.chmodSync(this.#temporary, mode);
    } catch (thrown) {
      throw writeError(path, thrown);
    }
  }

  /** How many bytes have been written. */
  get size(): number {
    return this.#size;
  }

  /** Where it is until `commit`. Undefined for a device or a pipe. */
  get temporaryPath(): string | undefined {
    return this.#temporary;
  }

  write(bytes: Uint8Array): void {
    if (this.pipe) {
      this.pipe.write(bytes);
      this.#size += bytes.length;
      return;
    }
    try {
      this.#end = Math.max(this.#end, this.#size + bytes.length);
      writeAllSync(this.#file, bytes);
      this.#size += bytes.length;
    } catch (thrown) {
      this.cutBack(this.#size);
      throw writeError(this.path, thrown);
    }
  }

  /** Forgets what was written past `size`. */
  cutBack(size: number): void {
    if (!this.#temporary) return;
    this.#size = size;
    this.#file.seekSync(size, Deno.SeekMode.Start);
  }

  /** Takes room on the disk for `length` more bytes, so that writing them cannot fail later. */
  reserve(length: number): void {
    const needed = this.#size + length;
    if (!this.#temporary || needed <= this.#end) return;
    const zeros = new Uint8Array(RESERVE_STEP);
    try {
      this.#end = this.#file.seekSync(0, Deno.SeekMode.End);
      while (this.#end < needed) this.#end += this.#file.writeSync(zeros);
    } catch (thrown) {
      throw writeError(this.path, thrown);
    } finally {
      this.#file.seekSync(this.#size, Deno.SeekMode.Start);
    }
  }

  /** Gives back the room past `length` more bytes, if that is worth a call to the system. */
  release(length: number): void {
    const needed = this.#size + length;
    if (!this.#temporary || this.#end - needed <= RESERVE_STEP) return;
    try {
      this.#file.truncateSync(needed);
      this.#end = needed;
    } catch (thrown) {
      throw writeError(this.path, thrown);
    }
  }

  /** Puts the file in place, with `suffix` added to its name. */
  commit(suffix: string = ""): void {
    if (this.refusal) throw this.refusal;
    try {
      this.finish();
      if (this.#temporary) Deno.renameSync(this.#temporary, this.#target + suffix);
    } catch (thrown) {
      this.discard();
      throw writeError(this.path, thrown);
    }
  }

  /** Puts the file in place as `path`, in its folder, unless something has that name by now. */
  commitIfFree(path: string): boolean {
    try {
      this.finish();
      moveIfFree(this.#temporary!, followLinks(path));
      return true;
    } catch (thrown) {
      if (thrown instanceof Deno.errors.AlreadyExists) return false;
      this.discard();
      throw writeError(path, thrown);
    }
  }

  /** Leaves the old file as it was. After `commit` it does nothing. */
  discard(): void {
    this.#close();
    if (this.#temporary) removeIfThere(this.#temporary);
  }

  /** Closes the temporary file, with all of it on the disk. */
  protected finish(): void {
    if (this.#isOpen && this.#temporary) {
      if (this.#end > this.#size) this.#file.truncateSync(this.#size);
      this.#file.syncDataSync();
    }
    this.#close();
  }

  #close(): void {
    if (this.#isOpen) (this.pipe ?? this.#file).close();
    this.#isOpen = false;
  }
}

/** A device or a pipe, which cannot be replaced. */
export function isStream(path: string): boolean {
  const found = statOf(path);
  return found !== undefined && (!found.isFile || OPEN_STREAM.test(path));
}

export function removeIfThere(path: string): void {
  if (statOf(path)) Deno.removeSync(path);
}

/** Has a file's content or a folder's names survive a power cut, where the system can. */
export function syncPath(path: string): void {
  try {
    using file = Deno.openSync(path);
    file.syncSync();
  } catch {
    // Windows cannot open a folder, and some file systems cannot sync one.
  }
}

/** A rename would replace what another process has just put there. */
function moveIfFree(from: string, to: string): void {
  try {
    Deno.linkSync(from, to);
  } catch (thrown) {
    if (thrown instanceof Deno.errors.AlreadyExists) throw thrown;
    // Where there are no hard links, an empty file holds the name.
    Deno.openSync(to, { write: true, createNew: true }).close();
    return Deno.renameSync(from, to);
  }
  Deno.removeSync(from);
}
