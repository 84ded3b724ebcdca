import { normalizeLineEnds } from "../../base/source.ts";

/** Turns CRLF and CR into LF, in text that comes in chunks. */
export class LineEnds {
  #isAfterCarriageReturn = false;

  normalize(chunk: string): string {
    if (chunk === "") return chunk;
    const text = this.#isAfterCarriageReturn && chunk[0] === "\n" ? chunk.slice(1) : chunk;
    this.#isAfterCarriageReturn = text.endsWith("\r");
    return normalizeLineEnds(text);
  }
}
