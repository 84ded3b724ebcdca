// A body that does not say so in its type may still be a stream of JSON values.
import { Json } from "../../json/json.ts";
import { ValueSplitter } from "../../json/value-splitter.ts";
import { joinBytes } from "../../base/bytes.ts";
import { after } from "../../base/waiting.ts";
import { Utf8Transcoder } from "./charset.ts";
import type { MediaType } from "./media-type.ts";
import type { BodyStart } from "./read-ahead.ts";

const SILENT_SECONDS = 5;

/** Only the first two values matter, so a long chunk is not split all at once. */
const STEP_BYTES = 64 * 1024;

class FirstValues {
  readonly values: Uint8Array[] = [];
  /** Undefined until two values have come. */
  areRecords?: boolean;
  readonly #splitter = new ValueSplitter();
  readonly #transcoder: Utf8Transcoder;

  constructor(private readonly type: MediaType) {
    this.#transcoder = new Utf8Transcoder(type);
  }

  write(chunk: Uint8Array, isLast: boolean): void {
    const { values } = this;
    for (let at = 0; at < chunk.length && values.length < 2; at += STEP_BYTES) {
      const isEnd = isLast && at + STEP_BYTES >= chunk.length;
      const utf8 = this.#transcoder.write(chunk.subarray(at, at + STEP_BYTES), isEnd);
      values.push(...this.#splitter.write(utf8, isEnd).slice(0, 2 - values.length));
    }
    if (values.length === 2) this.areRecords ??= values.every((value) => this.#isRecord(value));
  }

  /** Text such as `404 0` is not taken for JSON unless it says that it is. */
  #isRecord(bytes: Uint8Array): boolean {
    const kind = Json.parse(bytes)?.kind;
    return this.type.kind === "json" ? kind !== undefined : kind === "object" || kind === "array";
  }
}

export function hasSeveralValues(body: Uint8Array, type: MediaType): boolean {
  const first = new FirstValues(type);
  first.write(body, true);
  return first.areRecords === true;
}

/**
 * Reads on until a body ends, passes `limit` bytes, or proves to be records. `onSilence` is called
 * if one whole value has come, and then nothing for a while.
 */
export async function readUntilRecords(
  { bytes, rest }: Required<BodyStart>,
  type: MediaType,
  limit: number,
  onSilence: () => void,
): Promise<BodyStart & { readonly isRecords?: boolean }> {
  const first = new FirstValues(type);
  const chunks: Uint8Array[] = [];
  let size = 0;
  let cancel: (() => void) | undefined;
  try {
    for (let chunk: Uint8Array | null = bytes; chunk; chunk = await rest()) {
      chunks.push(chunk);
      size += chunk.length;
      first.write(chunk, false);
      if (first.areRecords || size > limit) {
        return { bytes: joinBytes(chunks), rest, isRecords: first.areRecords };
      }
      // White space that only keeps the connection open does not break the silence.
      if (first.values.length === 1) cancel ??= after(SILENT_SECONDS * 1000, onSilence);
    }
    return { bytes: joinBytes(chunks) };
  } finally {
    cancel?.();
  }
}
