import { AtomicFile } from "../../base/atomic-file.ts";
import { toBytes } from "../../base/bytes.ts";
import { inputError, placed, writeError } from "../../base/error.ts";
import { dirname, isAbsolute, join, realPathOf, statOf } from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import { formatSize } from "../../base/units.ts";
import { Json } from "../../json/json.ts";
import { escapeLine } from "../../output/escape-controls.ts";
import type { Session } from "../../session/session.ts";
import type { Receiver } from "../hook.ts";

const PROGRESS_MILLISECONDS = 100;

/** The files that each run has claimed, by real path. */
const claims = new WeakMap<object, Set<string>>();

/** `#@save`: writes the body to a file, which takes its place only if the request passes. */
export function saveFile(written: string, at: Span, session: Session): Receiver {
  const path = isAbsolute(written) ? written : join(dirname(at.source.name), written);
  if (/(?:^|[\\/])\.?$/.test(written) || statOf(path)?.isDirectory) {
    throw inputError(`cannot save to ${path}: it names a folder`, at, "end it with a file's name");
  }
  if (/\.(?:barb|query|wapiq|http|rest)$/i.test(path) && statOf(path)) {
    throw inputError(`${path} is a request file, and would be lost`, at, "save to another file");
  }
  claim(path, at, session);
  const { valuesOnly, envelope, onProgress: showProgress } = session.options;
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
  session.signal.addEventListener("abort", close);
  return {
    withholdsBody: true,
    begin({ headers }): void {
      close();
      size = 0;
      const length = headers.has("content-encoding") ? null : headers.get("content-length");
      total = length ? ` of ${formatSize(Number(length))}` : "";
    },
    write(chunk): void {
      session.signal.throwIfAborted();
      open().write(chunk);
      size += chunk.length;
      if (!showProgress || performance.now() - shownAt < PROGRESS_MILLISECONDS) return;
      shownAt = performance.now();
      showProgress(`${escapeLine(path).slice(-50)}: ${formatSize(size)}${total}`);
    },
    async deliver({ failures }, _body, emit): Promise<void> {
      if (failures.length > 0) return;
      open().commit();
      if (envelope) return;
      await emit?.(
        valuesOnly
          ? { type: "value", value: Json.of(path) }
          : { type: "text", bytes: toBytes(`${escapeLine(path)}\n`) },
      );
    },
    close(): void {
      session.signal.removeEventListener("abort", close);
      close();
    },
  };
}

function claim(path: string, at: Span, session: Session): void {
  const claimed = claims.get(session) ?? new Set();
  claims.set(session, claimed);
  const absolute = isAbsolute(path) ? join(path) : join(realPathOf("."), path);
  // On these systems, names that differ only in letter case are usually one file.
  const key = Deno.build.os === "linux" ? absolute : absolute.toLowerCase();
  if (claimed.has(key)) {
    const hint = "put something in the path that differs each time, such as an id";
    throw inputError(`this run would save two answers to ${path}`, at, hint);
  }
  claimed.add(key);
}
