import { NO_BYTES } from "../../../base/bytes.ts";
import { JqError } from "../jq-error.ts";
import type { JqMemory } from "./jq-memory.ts";
import { JV_BYTES, Kind, type LibJq, type Pointer } from "./libjq.ts";

/** A document goes in by blocks, so that it is never in jq's memory as text. */
const BLOCK_BYTES = 64 * 1024;

const encoder = new TextEncoder();

/** Carries JSON text into and out of jq's values. As in C, reading a value uses it up. */
export class JqValues {
  readonly #block: Pointer;
  readonly #spare: Pointer;
  #blockBytes = NO_BYTES;

  constructor(private readonly lib: LibJq, private readonly memory: JqMemory) {
    this.#block = lib.jv_mem_alloc(BLOCK_BYTES);
    this.#spare = this.slot();
  }

  /** Room for one value. */
  slot(): Pointer {
    return this.lib.jv_mem_alloc(JV_BYTES);
  }

  isValid(value: Pointer): boolean {
    return this.lib.jv_get_kind(value) !== Kind.invalid;
  }

  /** Whether `write` is quick enough, or the work should be done in steps. */
  isShort(json: string): boolean {
    return json.length <= BLOCK_BYTES;
  }

  write(json: string, result: Pointer): void {
    const parser = this.lib.jv_parser_new(0);
    let read = 0;
    while (read < json.length) read = this.#parseBlock(parser, json, read, result);
    this.#finish(parser, result);
  }

  *writeInSteps(json: string, result: Pointer): Generator<void> {
    const parser = this.lib.jv_parser_new(0);
    let read = 0;
    while (read < json.length) {
      read = this.#parseBlock(parser, json, read, result);
      yield;
    }
    this.#finish(parser, result);
  }

  writeError(message: string, result: Pointer): void {
    this.write(JSON.stringify(message.toWellFormed()), this.#spare);
    this.lib.jv_invalid_with_msg(result, this.#spare);
  }

  read(value: Pointer): string {
    const { lib } = this;
    lib.jv_dump_string(this.#spare, value, 0);
    const json = this.memory.readString(lib.jv_string_value(this.#spare));
    lib.jv_free(this.#spare);
    return json;
  }

  /** The JSON that an invalid value carries; undefined if it only marks an end. */
  readError(invalid: Pointer): string | undefined {
    if (!this.#hasMessage(invalid)) return undefined;
    const message = this.slot();
    this.lib.jv_invalid_get_msg(message, invalid);
    const json = this.read(message);
    this.lib.jv_mem_free(message);
    return json;
  }

  /** Gives the offset of the next block, or the text's end if the parser has failed. */
  #parseBlock(parser: Pointer, json: string, start: number, result: Pointer): number {
    // A view is emptied when the memory grows.
    if (this.#blockBytes.length === 0) {
      this.#blockBytes = this.memory.bytes.subarray(this.#block, this.#block + BLOCK_BYTES);
    }
    // One unit more than can fit, so that the cut never parts a surrogate pair.
    const part = json.slice(start, start + BLOCK_BYTES + 1);
    const { read, written } = encoder.encodeInto(part, this.#blockBytes);
    const end = start + read;
    this.lib.jv_parser_set_buf(parser, this.#block, written, Number(end < json.length));
    this.lib.jv_parser_next(result, parser);
    return !this.isValid(result) && this.#hasMessage(result) ? json.length : end;
  }

  #hasMessage(invalid: Pointer): boolean {
    this.lib.jv_copy(this.#spare, invalid);
    return this.lib.jv_invalid_has_msg(this.#spare) !== 0;
  }

  #finish(parser: Pointer, result: Pointer): void {
    this.lib.jv_parser_free(parser);
    if (this.isValid(result)) return;
    const reason: string = JSON.parse(this.readError(result)!);
    throw new JqError(
      reason.includes("Exceeds depth limit")
        ? "the JSON nests deeper than jq's limit of 256"
        : `parse error: ${reason}`,
    );
  }
}
