import { BarbError, ExitCode, writeError } from "./error.ts";
import { companionOf, statOf } from "./paths.ts";

/** Windows cannot open a file that is being removed, so there the lock's file stays. */
const REMOVES_FILE = Deno.build.os !== "windows";

/** Keeps other runs from the file at `path`, which may be replaced meanwhile. */
export function lockForRun(path: string): Disposable {
  let lock: Disposable | undefined;
  try {
    lock = tryLock(companionOf(path, "lock"));
  } catch (thrown) {
    throw writeError(path, thrown);
  }
  if (lock) return lock;
  const hint = "nothing was sent; run this again when that one has ended";
  throw new BarbError(ExitCode.localFailure, `another run is using ${path}`, { hint });
}

/** Takes a lock of the operating system on a file of its own; undefined if another has it. */
export function tryLock(path: string): Disposable | undefined {
  const file = Deno.openSync(path, { write: true, create: true, mode: 0o600 });
  const isAtPath = (): boolean => file.statSync().ino === statOf(path)?.ino;
  let isHeld = false;
  try {
    // The last holder may have removed the file since it was opened.
    isHeld = file.tryLockSync(true) && isAtPath();
  } finally {
    if (!isHeld) file.close();
  }
  if (!isHeld) return undefined;
  return {
    [Symbol.dispose]() {
      try {
        if (REMOVES_FILE && isAtPath()) Deno.removeSync(path);
      } catch {
        // A file that stays locks nobody out.
      }
      file.close();
    },
  };
}
