import { AtomicFile } from "../../base/atomic-file.ts";
import { inputError, placed, writeError } from "../../base/error.ts";
import { dirname, extname, isAbsolute, join, realPathOf, statOf } from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import { formatSize } from "../../base/units.ts";
import { escapeLine } from "../../output/escape-controls.ts";
import type { Scope } from "../../session/scope.ts";
import type { Receiver } from "../hook.ts";

const PROGRESS_MILLISECONDS = 100;

/** The files that a run has saved to, so that no answer replaces another. */
class SavedPaths {
  readonly #claimed = new Set<string>();
  /** For each path that is numbered, the last number that was given out. */
  readonly #numbers = new Map<string, number>();

  claim(path: string, at: Span): void {
    if (this.#claimed.has(keyOf(path))) {
      const hint = "put something in the path that differs each time, such as an id";
      throw inputError(`this run would save two answers to ${path}`, at, hint);
    }
    this.#claimed.add(keyOf(path));
  }

  /** The path, or else the first of `name-1.ext`, `name-2.ext` and so on that is free. */
  firstFree(path: string): string {
    const extension = extname(path);
    const stem = path.slice(0, path.length - extension.length);
    for (let number = this.#numbers.get(path) ?? 0;; number++) {
      const free = number === 0 ? path : `${stem}-${number}${extension}`;
      if (statOf(free) || this.#claimed.has(keyOf(free))) continue;
      this.#numbers.set(path, number);
      return free;
    }
  }
}

/** `#@save`: writes the body to a file, which takes its place only if the request passes. */
export function saveFile(written: string, at: Span, scope: Scope, isNumbered = false): Receiver {
  const saved = scope.session.state.get(SavedPaths);
  const wanted = isAbsolute(written) ? written : join(dirname(at.source.name), written);
  const path = isNumbered ? saved.firstFree(wanted) : wanted;
  if (/(?:^|[\\/])\.?$/.test(written) || statOf(path)?.isDirectory) {
    throw inputError(`cannot save to ${path}: it names a folder`, at, "end it with a file's name");
  }
  if (/\.(?:barb|query|wapiq|http|rest)$/i.test(path) && statOf(path)) {
    throw inputError(`${path} is a request file, and would be lost`, at, "save to another file");
  }
  saved.claim(path, at);
  const showProgress = scope.session.options.onProgress;
  let file: AtomicFile | undefined;
  let size = 0;
  let total = "";
  let shownAt = performance.now();
  const open = (): AtomicFile => {
    try {
      if (!file) Deno.mkdirSync(dirname(path), { recursive: true });
    } catch (thrown) {
      throw placed(writeError(path, thrown), at);
    }
    file ??= new AtomicFile(path);
    return file;
  };
  const close = (): void => {
    file?.discard();
    file = undefined;
    showProgress?.("");
  };
  scope.signal.addEventListener("abort", close);
  return {
    takesBody: "accepted",
    begin({ headers }): void {
      close();
      size = 0;
      const length = headers.has("content-encoding") ? null : headers.get("content-length");
      total = length ? ` of ${formatSize(Number(length))}` : "";
    },
    write(chunk): void {
      scope.signal.throwIfAborted();
      open().write(chunk);
      size += chunk.length;
      if (!showProgress || performance.now() - shownAt < PROGRESS_MILLISECONDS) return;
      shownAt = performance.now();
      showProgress(`${escapeLine(path).slice(-50)}: ${formatSize(size)}${total}`);
    },
    async deliver({ failures }, _body, recorder): Promise<void> {
      if (failures.length > 0) return;
      open().commit();
      await recorder.saved(path, escapeLine(path));
    },
    close(): void {
      scope.signal.removeEventListener("abort", close);
      close();
    },
  };
}

function keyOf(path: string): string {
  const absolute = isAbsolute(path) ? join(path) : join(realPathOf("."), path);
  // On these systems, names that differ only in letter case are usually one file.
  return Deno.build.os === "linux" ? absolute : absolute.toLowerCase();
}
