// What goes out on a WebSocket: a filled `#@send`, or the lines of standard input.
import { joinBytes, NO_BYTES } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import { LineSplitter } from "../../http/body/records.ts";
import type { BodyPart } from "../../http/request.ts";
import { bodyChunks } from "../../http/wire/request-body.ts";
import { formatSize } from "../../base/units.ts";

export async function messageOf(parts: readonly BodyPart[]): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of bodyChunks(parts)) chunks.push(chunk.slice());
  return joinBytes(chunks);
}

/** Without their line ends, and without the empty ones. */
export async function* linesOf(
  input: AsyncIterable<Uint8Array>,
  limit: number,
): AsyncGenerator<Uint8Array> {
  const splitter = new LineSplitter();
  const within = (size: number): void => {
    if (size <= limit) return;
    const message = `a line of standard input is longer than the limit of ${formatSize(limit)}`;
    throw inputError(message, undefined, "raise it with --max-body");
  };
  for await (const chunk of input) {
    for (const line of splitter.write(chunk, false)) {
      within(line.length);
      yield line;
    }
    within(splitter.heldSize);
  }
  yield* splitter.write(NO_BYTES, true);
}
