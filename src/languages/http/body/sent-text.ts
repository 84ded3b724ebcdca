// A body as text, for a script or a later request.
import { joinBytes } from "../../../base/bytes.ts";
import { inputError } from "../../../base/error.ts";
import { readError } from "../../../base/read-source.ts";
import type { Span } from "../../../base/source.ts";
import { formatSize } from "../../../base/units.ts";
import { type BodyPart, sizeOf } from "../../../http/request.ts";

const LARGEST = 32 * 1024 * 1024;

/** With its files. Text that is `exact` gives the same bytes again as UTF-8, or is an error. */
export function bodyText(parts: readonly BodyPart[], at: Span, { exact = false } = {}): string {
  const hasFiles = parts.some((part) => !(part instanceof Uint8Array));
  if (hasFiles && sizeOf(parts) > LARGEST) {
    throw inputError(`a request's body can be read only up to ${formatSize(LARGEST)}`, at);
  }
  const bytes = joinBytes(
    parts.map((part) => part instanceof Uint8Array ? part : read(part.path, at)),
  );
  try {
    return new TextDecoder("utf-8", { fatal: exact, ignoreBOM: exact }).decode(bytes);
  } catch {
    throw inputError("the request's body is not UTF-8 text, so a script cannot have its bytes", at);
  }
}

function read(path: string, at: Span): Uint8Array {
  try {
    return Deno.readFileSync(path);
  } catch (thrown) {
    throw readError(path, thrown, at);
  }
}
