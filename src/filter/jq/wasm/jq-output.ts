import { Json } from "../../../json/json.ts";
import { toText } from "../../../base/bytes.ts";
import { BYTES_PER_RESULT, MOST_RESULT_BYTES, TOO_MANY_RESULTS } from "../../result-limit.ts";
import { JqError } from "../jq-error.ts";

const BLOCK_BYTES = 256 * 1024;
/** What jq prints in place of a value that nests deeper than it will follow. */
const TOO_DEEP = "<skipped: too deep>";

/** Gathers the results that jq prints, in blocks. */
export class JqOutput {
  readonly #block = new Uint8Array(BLOCK_BYTES);
  #filled = 0;
  /** The earlier blocks of a long result. */
  #start = "";
  #decoder?: TextDecoder;
  #results: Json[] = [];
  #size = 0;

  write(bytes: Uint8Array): void {
    this.#size += bytes.length;
    if (this.#size > MOST_RESULT_BYTES) throw new JqError(TOO_MANY_RESULTS);
    if (this.#filled + bytes.length <= BLOCK_BYTES) {
      this.#block.set(bytes, this.#filled);
      this.#filled += bytes.length;
      return;
    }
    this.#decoder ??= new TextDecoder();
    for (const part of [this.#block.subarray(0, this.#filled), bytes]) {
      this.#start += this.#decoder.decode(part, { stream: true });
    }
    this.#filled = 0;
  }

  endResult(): void {
    const end = this.#block.subarray(0, this.#filled);
    const text = this.#start ? this.#start + this.#decoder!.decode(end) : toText(end);
    this.#start = "";
    this.#filled = 0;
    if (text.length > 256 && text.includes(TOO_DEEP) && !Json.parse(text)) {
      throw new JqError("a result nests deeper than jq's limit of 256");
    }
    this.#size += BYTES_PER_RESULT;
    this.#results.push(new Json(text));
  }

  /** The results since the last call. */
  take(): Json[] {
    const results = this.#results;
    this.#results = [];
    this.#size = 0;
    return results;
  }
}
