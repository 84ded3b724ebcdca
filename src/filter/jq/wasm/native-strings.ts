import type { JqMemory } from "./jq-memory.ts";
import type { JqValues } from "./jq-values.ts";
import { Kind, type LibJq, type Pointer } from "./libjq.ts";

const UPPER_A = 0x41, LOWER_A = 0x61, LETTERS = 26, CASE_BIT = 0x20;

/**
 * jq defines `join`, `ascii_downcase` and `ascii_upcase` in its own language, with dozens of steps
 * for each item or character. These do the plain cases at once, and give null for the others.
 * jq.wasm has no room for more builtins, so `definitions.ts` reaches them through `_strindices`.
 */
export class NativeStrings {
  readonly #copy: Pointer;
  readonly #item: Pointer;
  readonly #text: Pointer;

  constructor(
    private readonly lib: LibJq,
    private readonly memory: JqMemory,
    values: JqValues,
  ) {
    [this.#copy, this.#item, this.#text] = [values.slot(), values.slot(), values.slot()];
  }

  /** False if the call is a search, whose values are then left as they are. */
  apply(result: Pointer, input: Pointer, argument: Pointer): boolean {
    const { lib } = this;
    const [kind, argumentKind] = [lib.jv_get_kind(input), lib.jv_get_kind(argument)];
    if (kind === Kind.array) {
      if (argumentKind === Kind.string) this.#join(result, input, argument);
      else lib.jv_null(result);
    } else if (argumentKind === Kind.true || argumentKind === Kind.false) {
      if (kind === Kind.string) this.#changeCase(result, input, argumentKind === Kind.true);
      else lib.jv_null(result);
    } else return false;
    lib.jv_free(input);
    lib.jv_free(argument);
    return true;
  }

  #changeCase(result: Pointer, text: Pointer, isUpper: boolean): void {
    const { lib } = this;
    const size = lib.jv_string_length_bytes(this.#copyOf(text));
    lib.jv_string_sized(result, lib.jv_string_value(text), size);
    const first = isUpper ? LOWER_A : UPPER_A;
    const { bytes } = this.memory;
    for (let at = lib.jv_string_value(result), end = at + size; at < end; at++) {
      if (bytes[at] >= first && bytes[at] < first + LETTERS) bytes[at] ^= CASE_BIT;
    }
  }

  #join(result: Pointer, list: Pointer, separator: Pointer): void {
    const { lib } = this;
    const item = this.#item;
    const count = lib.jv_array_length(this.#copyOf(list));
    lib.jv_string_sized(result, result, 0);
    for (let index = 0; index < count; index++) {
      if (index > 0) this.#append(result, this.#copyOf(separator));
      lib.jv_array_get(item, this.#copyOf(list), index);
      const kind = lib.jv_get_kind(item);
      if (kind === Kind.array || kind === Kind.object) {
        lib.jv_free(item);
        lib.jv_free(result);
        return lib.jv_null(result);
      }
      if (kind === Kind.string) this.#append(result, item);
      else if (kind !== Kind.null) {
        lib.jv_dump_string(this.#copy, item, 0);
        this.#append(result, this.#copy);
      }
    }
  }

  #append(text: Pointer, more: Pointer): void {
    this.memory.moveValue(text, this.#text);
    this.lib.jv_string_concat(text, this.#text, more);
  }

  /** For a C function, which uses up what it is given. */
  #copyOf(value: Pointer): Pointer {
    this.lib.jv_copy(this.#copy, value);
    return this.#copy;
  }
}
