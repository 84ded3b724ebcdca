import { joinBytes, NO_BYTES } from "./bytes.ts";
import { type BarbError, inputError } from "./error.ts";
import type { Log } from "./log.ts";
import { decodeMixed, detectMark, guessUtf16, lengthOfWholeCharacters } from "./encodings.ts";

export interface FileDecoderOptions {
  /** The encoding of a file that has no byte-order mark, as `TextDecoder` names it. */
  readonly encoding?: string;
  /** `--encoding` applies to this file, so hints can name it. */
  readonly takesFlag?: boolean;
  /** The file is in `encoding` only if its first text beyond ASCII is not UTF-8. */
  readonly prefersUtf8?: boolean;
}

const STRICT = { fatal: true, ignoreBOM: true } as const;

/** Decodes a text file as people save it, chunk by chunk. Line ends stay as they are. */
export class FileDecoder {
  #decoder?: TextDecoder;
  /** The encoding to change to if the text proves not to be UTF-8. */
  #fallback?: string;
  /** Bytes that cannot be judged yet: the start of a byte-order mark or of a UTF-8 character. */
  #held = NO_BYTES;
  #hasWarned = false;

  constructor(
    private readonly name: string,
    private readonly log: Log,
    private readonly options: FileDecoderOptions = {},
  ) {}

  decode(chunk: Uint8Array, isLast: boolean): string {
    let bytes = this.#held.length ? joinBytes([this.#held, chunk]) : chunk;
    this.#held = NO_BYTES;
    if (!this.#decoder) {
      if (bytes.length < 4 && !isLast && !bytes.includes(0x0a)) {
        this.#held = bytes.slice();
        return "";
      }
      const mark = detectMark(bytes);
      this.#decoder = new TextDecoder(mark?.encoding ?? this.#encodingOfUnmarked(bytes), STRICT);
      bytes = bytes.subarray(mark?.length ?? 0);
    }
    return this.#decoder.encoding === "utf-8"
      ? this.#decodeUtf8(this.#decoder, bytes, isLast)
      : this.#decodeOther(this.#decoder, bytes, isLast);
  }

  #encodingOfUnmarked(bytes: Uint8Array): string {
    const { encoding, prefersUtf8, takesFlag } = this.options;
    if (encoding && !prefersUtf8) return encoding;
    this.#fallback = encoding;
    const utf16 = guessUtf16(bytes);
    if (utf16) {
      throw inputError(
        `${this.name} seems to be UTF-16 without a byte-order mark`,
        undefined,
        takesFlag ? `pass --encoding ${utf16}, or save it as UTF-8` : "save it as UTF-8",
      );
    }
    if (bytes.subarray(0, 8).includes(0)) {
      throw inputError(
        `${this.name} is not text that barb can read: it starts with NUL bytes`,
        undefined,
        "it may be a workbook, UTF-32, or UTF-16 without a byte-order mark; save it as UTF-8 text",
      );
    }
    return "utf-8";
  }

  #decodeUtf8(strict: TextDecoder, bytes: Uint8Array, isLast: boolean): string {
    const whole = bytes.subarray(0, isLast ? bytes.length : lengthOfWholeCharacters(bytes));
    let text: string;
    try {
      text = this.#hasWarned ? decodeMixed(whole) : strict.decode(whole);
    } catch {
      if (this.#fallback) {
        this.#decoder = new TextDecoder(this.#fallback, STRICT);
        return this.#decodeOther(this.#decoder, bytes, isLast);
      }
      if (this.options.encoding === "utf-8") throw this.#invalid("utf-8");
      this.#warn();
      text = decodeMixed(whole);
    }
    if (text.length < whole.length) this.#fallback = undefined;
    this.#held = bytes.slice(whole.length);
    return text;
  }

  #decodeOther(strict: TextDecoder, bytes: Uint8Array, isLast: boolean): string {
    try {
      return strict.decode(bytes, { stream: !isLast });
    } catch {
      throw this.#invalid(strict.encoding);
    }
  }

  #warn(): void {
    this.#hasWarned = true;
    const message = `${this.name} is not valid UTF-8; reading the invalid bytes as Windows-1252`;
    const hint = this.options.takesFlag
      ? "name its encoding with --encoding NAME, such as windows-1252, windows-1251, gbk or shift_jis"
      : "save it as UTF-8";
    this.log("warning", message, { hint });
  }

  #invalid(encoding: string): BarbError {
    const hint = this.options.encoding === encoding
      ? "check the name after --encoding"
      : "it may be damaged or cut off; save it again";
    return inputError(`${this.name} has bytes that are not valid ${encoding}`, undefined, hint);
  }
}
