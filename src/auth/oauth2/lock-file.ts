import { BarbError, ExitCode, messageOf } from "../../base/error.ts";
import { dirname } from "../../base/paths.ts";
import { tryLock } from "../../base/try-lock.ts";
import { formatDuration } from "../../base/units.ts";
import { sleep } from "../../base/waiting.ts";
import { makePrivateFolder } from "../cache-folder.ts";
import type { AuthContext } from "../scheme.ts";

const POLL_MILLISECONDS = 20;

/**
 * Takes a lock of the operating system, which ends with its process however that ends. Undefined
 * where no lock can be had, as in a read-only folder.
 */
export async function lockFile(
  path: string,
  { options, log, lifetime: { signal } }: AuthContext,
): Promise<Disposable | undefined> {
  // The holder's requests end by their time-out, so one that takes longer has been stopped.
  const { timeout = 60, retry = 0 } = options;
  const limit = timeout > 0 ? 2 * timeout * (retry + 1) : Infinity;
  const deadline = performance.now() + limit * 1000;
  for (let tries = 0; performance.now() < deadline; tries++) {
    try {
      makePrivateFolder(dirname(path));
      const lock = tryLock(path);
      if (lock) return lock;
    } catch (thrown) {
      log("debug", `OAuth 2: going on with no lock: ${messageOf(thrown)}`);
      return undefined;
    }
    if (tries === 0) log("debug", "OAuth 2: waiting for another process that is getting the token");
    // A blocking call could not be interrupted.
    await sleep(POLL_MILLISECONDS, signal);
  }
  throw new BarbError(
    ExitCode.noAnswer,
    `timed out: waited ${formatDuration(limit)} for another process that is getting this token`,
    { hint: `end the process that holds ${path}, or raise --timeout` },
  );
}
