import { toBytes } from "../../base/bytes.ts";
import { besideFile, statOf } from "../../base/paths.ts";
import { type Pipes, PipeUnread } from "../../base/pipes.ts";
import { readError } from "../../base/read-source.ts";
import type { Span } from "../../base/source.ts";
import { typeOfFile } from "../../http/body/media-type.ts";
import type { BodyPart } from "../../http/request.ts";
import type { Scope } from "../../session/scope.ts";
import { fillPath } from "../../vars/fill-path.ts";
import { isData } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Hook } from "../hook.ts";
import type { Content } from "../request-spec.ts";

/** A body from a pipe is held in memory, to be sent again after a redirect or a failure. */
const MOST_PIPED_BYTES = 2 ** 31;

interface Piped {
  readonly path: string;
  readonly reading: Promise<unknown>;
  /** Its bytes, or why it could not be read. */
  outcome?: Uint8Array | Error;
}

/** A pipe can be read only once, but its request is filled for the preflight and for each sending. */
class PipedBodies {
  readonly byLine = new Map<Span, Piped>();
}

/** The body of `#@body path`. */
export function fileContent(
  template: Template,
  declaredType: string | undefined,
  variables: Variables,
  scope: Scope,
): Content {
  const { path, part } = findFile(template, variables, scope);
  return { type: declaredType ?? typeOfFile(path), parts: [part] };
}

/** A file to send, known to be readable. */
export function findFile(
  template: Template,
  variables: Variables,
  scope: Scope,
): { path: string; part: BodyPart } {
  const pieces = resolve(template, variables);
  const [first = "", ...rest] = pieces;
  // Where a row opens the path, the file wrote no folder, and the rows are a list of files.
  const isListed = typeof first === "object" && first.origin === "row" &&
    !variables.lookup(first.name)?.isMade;
  const opening = isListed ? { ...first, origin: undefined } : first;
  const written = fillPath([opening, ...rest]);
  if (hasPending(pieces)) return { path: written, part: toBytes(`<${written}>`) };
  let path = besideFile(template.span.source.name, written);
  // A path from a variable may well have been typed in the working directory. A server's was not.
  if (typeof first === "object" && !isData(opening) && !statOf(path)) path = written;
  noteUpload(path, template.span, scope);
  try {
    const { isFile, isFifo, size } = Deno.statSync(path);
    if (isFile && size > 0) {
      Deno.openSync(path).close();
      return { path, part: { path, size } };
    }
    // A device such as /dev/zero never ends.
    const limit = Math.max(scope.session.maxBody, isFifo ? MOST_PIPED_BYTES : 0);
    return { path, part: pipedBytes(path, limit, template.span, scope) };
  } catch (thrown) {
    throw readError(path, thrown, template.span);
  }
}

function pipedBytes(
  path: string,
  limit: number,
  line: Span,
  { state, session }: Scope,
): Uint8Array {
  // The run keeps a line's latest pipe, and a row its own, which another row's must not displace.
  const holders = [state, session.state].map((it) => it.get(PipedBodies).byLine);
  const piped = holders.map((it) => it.get(line)).find((it) => it?.path === path) ??
    startReading(path, limit, session.files.pipes);
  for (const byLine of holders) byLine.set(line, piped);
  if (!piped.outcome) throw new PipeUnread(piped.reading);
  if (piped.outcome instanceof Error) throw piped.outcome;
  return piped.outcome;
}

function startReading(path: string, limit: number, pipes: Pipes): Piped {
  const keep = (outcome: Uint8Array | Error): void => void (piped.outcome = outcome);
  const piped: Piped = { path, reading: pipes.readAnew(path, limit).then(keep, keep) };
  return piped;
}

/** For a file whose text has been taken into a request, which may not be among those that run. */
export function uploadHook(path: string, at: Span): Hook {
  return {
    templates: [],
    afterFill(request, _variables, scope) {
      noteUpload(path, at, scope);
      return request;
    },
  };
}

function noteUpload(path: string, at: Span, { mode, session, isChecking }: Scope): void {
  // The files of `barb check` need not belong to one run.
  if (mode !== "check") session.files.upload(path, at, isChecking);
}
