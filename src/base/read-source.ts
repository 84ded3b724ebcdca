import { joinBytes } from "./bytes.ts";
import { BarbError, fileErrorCause, inputError } from "./error.ts";
import { FileDecoder } from "./file-decoder.ts";
import type { Log } from "./log.ts";
import { lookalikeHint } from "./lookalikes.ts";
import { basename, dirname, join } from "./paths.ts";
import { type Pipes, PipeUnread, readBlocking, TooLarge } from "./pipes.ts";
import { normalizeLineEnds, type Source, type Span } from "./source.ts";
import { didYouMean } from "./suggest.ts";
import { formatSize } from "./units.ts";

export const MAX_SOURCE_BYTES = 16 * 1024 * 1024;

/** Reads a file that barb parses. `at` is the line that asked for it, if one did. */
export function readSource(path: string, log: Log, at?: Span, pipes?: Pipes): Source {
  try {
    const bytes = pipes?.read(path, MAX_SOURCE_BYTES) ?? readBlocking(path, MAX_SOURCE_BYTES);
    return decodeSource(path, [bytes], log);
  } catch (thrown) {
    if (thrown instanceof TooLarge) refuseOversize(path, Infinity, at);
    throw readError(path, thrown, at);
  }
}

export async function readSourceStream(
  name: string,
  stream: AsyncIterable<Uint8Array>,
  log: Log,
): Promise<Source> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    size += chunk.length;
    refuseOversize(name, size);
  }
  return decodeSource(name, chunks, log);
}

/** What to throw when reading has failed. An error that is not the file's own stays as it is. */
export function readError(path: string, thrown: unknown, at?: Span): Error {
  if (thrown instanceof BarbError || thrown instanceof PipeUnread) return thrown;
  if (thrown instanceof TooLarge) {
    return inputError(`${path} is larger than the limit of ${formatSize(thrown.limit)}`, at);
  }
  const hint = thrown instanceof Deno.errors.NotFound
    ? lookalikeHint(path) ?? nearestFile(path) ?? "check the path"
    : undefined;
  return inputError(`cannot read ${path}: ${fileErrorCause(thrown)}`, at, hint);
}

export function nearestFile(path: string): string | undefined {
  try {
    const names = [...Deno.readDirSync(dirname(path))].map((entry) => entry.name);
    return didYouMean(basename(path), names)?.replace(
      /(?<=mean ).*(?=\?$)/s,
      (name) => join(dirname(path), name),
    );
  } catch {
    return undefined;
  }
}

function refuseOversize(name: string, size: number, at?: Span): void {
  if (size > MAX_SOURCE_BYTES) {
    throw inputError(
      `${name} is larger than the limit of 16 MiB for a source file`,
      at,
      "a large request body can go in a file of its own, named by #@body",
    );
  }
}

function decodeSource(name: string, chunks: Uint8Array[], log: Log): Source {
  const text = new FileDecoder(name, log).decode(joinBytes(chunks), true);
  return { name, text: normalizeLineEnds(text) };
}
