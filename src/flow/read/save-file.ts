import { AtomicFile } from "../../base/atomic-file.ts";
import { inputError, placed, writeError } from "../../base/error.ts";
import {
  basename,
  dirname,
  extname,
  isAbsolute,
  join,
  landingPlace,
  realPathOf,
  statOf,
} from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import { formatSize } from "../../base/units.ts";
import { escapeLine } from "../../output/escape-controls.ts";
import type { Scope } from "../../session/scope.ts";
import type { Session } from "../../session/session.ts";
import { fillPath } from "../../vars/fill-path.ts";
import { isData } from "../../vars/fill-text.ts";
import { hasPending, type Piece } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Hook, Receiver } from "../hook.ts";

const PROGRESS_MILLISECONDS = 100;
const SETTINGS = /^(?:\.env(?:\..+)?|http-client\.(?:private\.)?env\.json(?:\.user)?)$/i;

/** For each path that is numbered, the last number that was given out. */
class Numbers {
  readonly last = new Map<string, number>();
}

/**
 * `#@save` and `>>`: the body goes to a file, which takes its place only if the request passes. A
 * numbered one replaces nothing.
 */
export function saveHook(
  template: Template,
  piecesOf: (variables: Variables) => readonly Piece[],
  isNumbered = false,
): Hook {
  const at = template.span;
  return {
    templates: [template],
    savesFile: true,
    afterFill(request, variables, { mode, session }) {
      // A fault in the path shows before the run, and under --dry-run.
      const pieces = piecesOf(variables);
      const path = pathOf(fillPath(pieces), at);
      if (mode === "preflight" && !isNumbered) {
        session.files.planSave(hasPending(pieces) ? undefined : path, at);
      }
      return request;
    },
    receiver({ scope, variables }) {
      const pieces = piecesOf(variables);
      const written = fillPath(pieces);
      const wanted = pathOf(written, at);
      const claim = (): string => {
        const path = isNumbered ? firstFree(wanted, scope.session) : wanted;
        if (/(?:^|[\\/])\.?$/.test(written) || statOf(path)?.isDirectory) {
          const hint = "end it with a file's name";
          throw inputError(`cannot save to ${path}: it names a folder`, at, hint);
        }
        if (pieces.some(isData)) refuseSettings(path, at);
        scope.session.files.beginSave(path, at);
        return path;
      };
      return fileReceiver(claim(), at, scope, isNumbered ? claim : undefined);
    },
  };
}

function pathOf(written: string, at: Span): string {
  return isAbsolute(written) ? written : join(dirname(at.source.name), written);
}

/** The path, or else the first of `name-1.ext`, `name-2.ext` and so on that is free. */
function firstFree(path: string, { state, files }: Session): string {
  const { last } = state.get(Numbers);
  const extension = extname(path);
  const stem = path.slice(0, path.length - extension.length);
  for (let number = last.get(path) ?? 0;; number++) {
    const free = number === 0 ? path : `${stem}-${number}${extension}`;
    if (statOf(free) || files.isOutput(free)) continue;
    last.set(path, number);
    return free;
  }
}

/** A later run would take its addresses and secrets from such a file, even if this one does not. */
function refuseSettings(path: string, at: Span): void {
  if (!SETTINGS.test(basename(path))) return;
  const folder = join(landingPlace(dirname(path)), "/");
  const starts = [realPathOf("."), dirname(realPathOf(at.source.name))];
  if (!starts.some((start) => join(start, "/").startsWith(folder))) return;
  const message = `a row or an answer names ${path}, from which barb reads variables`;
  throw inputError(message, at, "save into a folder of its own, as in downloads/{NAME}");
}

/** `claimNext` gives another name, if another process has taken this one by the end. */
function fileReceiver(path: string, at: Span, scope: Scope, claimNext?: () => string): Receiver {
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
    path,
    begin({ headers }): void {
      close();
      size = 0;
      const length = headers.has("content-encoding") ? null : headers.get("content-length");
      total = length ? ` of ${formatSize(Number(length))}` : "";
    },
    write(chunk): Promise<void> | undefined {
      scope.signal.throwIfAborted();
      open().write(chunk);
      size += chunk.length;
      if (showProgress && performance.now() - shownAt >= PROGRESS_MILLISECONDS) {
        shownAt = performance.now();
        showProgress(
          `${escapeLine(scope.secrets.mask(path)).slice(-50)}: ${formatSize(size)}${total}`,
        );
      }
      return open().pipe?.flush(scope.signal);
    },
    async deliver({ failures }, _body, recorder): Promise<void> {
      if (failures.length > 0) return;
      await open().pipe?.open(scope.signal);
      if (!claimNext) open().commit();
      else while (!open().commitIfFree(path)) path = claimNext();
      scope.session.files.endSave(path);
      await recorder.saved(path, escapeLine(path));
    },
    close(): void {
      scope.signal.removeEventListener("abort", close);
      close();
    },
  };
}
