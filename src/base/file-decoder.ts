import { joinBytes, NO_BYTES } from "./bytes.ts";
import { inputError } from "./error.ts";
import type { Log } from "./log.ts";
import { normalizeLineEnds } from "./source.ts";

/** Decodes a text file as people save it, chunk by chunk, to text with LF line ends. */
export class FileDecoder {
  #decoder?: TextDecoder;
  /** Bytes that cannot be judged yet: the start of a byte-order mark or of a UTF-8 character. */
  #held = NO_BYTES;
  #afterCarriageReturn = false;

  constructor(private readonly name: string, private readonly log: Log) {}

  decode(chunk: Uint8Array, isLast: boolean): string {
    let bytes = this.#held.length ? joinBytes([this.#held, chunk]) : chunk;
    this.#held = NO_BYTES;
    if (!this.#decoder) {
      if (bytes.length < 4 && !isLast && !bytes.includes(0x0a)) {
        this.#held = bytes.slice();
        return "";
      }
      const [encoding, markLength] = this.#detect(bytes);
      this.#decoder = new TextDecoder(encoding, { fatal: encoding === "utf-8", ignoreBOM: true });
      bytes = bytes.subarray(markLength);
    }
    let text = this.#decoder.fatal
      ? this.#decodeUtf8(this.#decoder, bytes, isLast)
      : this.#decoder.decode(bytes, { stream: !isLast });
    if (text === "") return text;
    if (this.#afterCarriageReturn && text.startsWith("\n")) text = text.slice(1);
    this.#afterCarriageReturn = text.endsWith("\r");
    return normalizeLineEnds(text);
  }

  #detect(bytes: Uint8Array): [encoding: string, markLength: number] {
    const [first, second, third, fourth] = bytes;
    if (first === 0xef && second === 0xbb && third === 0xbf) return ["utf-8", 3];
    if (first === 0xff && second === 0xfe && (third !== 0 || fourth !== 0)) return ["utf-16le", 2];
    if (first === 0xfe && second === 0xff) return ["utf-16be", 2];
    if (bytes.subarray(0, 8).includes(0)) {
      throw inputError(
        `${this.name} is not text that barb can read: it starts with NUL bytes`,
        undefined,
        "it may be a workbook, UTF-32, or UTF-16 without a byte-order mark; save it as UTF-8 text",
      );
    }
    return ["utf-8", 0];
  }

  #decodeUtf8(strict: TextDecoder, bytes: Uint8Array, isLast: boolean): string {
    const whole = isLast ? bytes.length : lengthOfWholeCharacters(bytes);
    try {
      const text = strict.decode(bytes.subarray(0, whole));
      this.#held = bytes.slice(whole);
      return text;
    } catch {
      this.log("warning", `${this.name} is not valid UTF-8; reading it as Windows-1252`, {
        hint: "save it as UTF-8",
      });
      this.#decoder = new TextDecoder("windows-1252");
      return this.#decoder.decode(bytes);
    }
  }
}

function lengthOfWholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) {
      const needed = byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2;
      return needed > back ? bytes.length - back : bytes.length;
    }
  }
  return bytes.length;
}
