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

/** Windows' `copy a+b` ends the joined file with Ctrl-Z. */
export function withoutEndMark(last: string): string {
  return last.endsWith("\x1a") ? last.slice(0, -1) : last;
}
