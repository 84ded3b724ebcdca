import { toBytes } from "../../../base/bytes.ts";
import type { JqMemory } from "./jq-memory.ts";
import type { Pointer } from "./libjq.ts";

const FIRST_DEFINITION = "def halt_error:";
const SPACE = 0x20;
const NAME = /[A-Za-z_]\w*/g;

/** The definitions that jq's grammar calls for a sign. One too many does no harm. */
const IMPLIED: readonly (readonly [sign: RegExp, name: string])[] = [
  [/(?<![=!<>])=(?!=)/, "_assign"],
  [/[-+*/%|]=/, "_modify"],
  [/\.\./, "recurse"],
];

/**
 * The builtins that are written in jq. It parses and binds them anew for each program, which is
 * nearly all the cost of compiling one. So their text is cut down to those that a program may call.
 */
export class JqPrelude {
  readonly #at: Pointer;
  readonly #whole: string;
  /** In their order, since each can call only those before it. */
  readonly #definitions: readonly { name: string; code: string }[];

  constructor(private readonly memory: JqMemory) {
    const at = memory.findStatic(FIRST_DEFINITION);
    if (at === undefined) throw new Error("jq.wasm has its builtins in an unknown form");
    this.#at = at;
    this.#whole = memory.readString(at);
    this.#definitions = this.#whole.replace(/^#.*\n/gm, "").split(/^(?=def )/m)
      .map((code) => ({ name: /^def (\w+)/.exec(code)![1], code }));
  }

  /** Leaves the next compilation those that are named in the program, even in a string. */
  narrowTo(program: string): void {
    const names = new Set(namesIn(program));
    if (names.has("builtins")) return this.#write(this.#whole);
    let text = "";
    for (const { name, code } of this.#definitions.toReversed()) {
      if (!names.has(name)) continue;
      text = code + text;
      for (const called of namesIn(code)) names.add(called);
    }
    this.#write(text);
  }

  /** The length is a constant in jq's code. */
  #write(text: string): void {
    const room = this.memory.bytes.subarray(this.#at, this.#at + this.#whole.length);
    room.fill(SPACE).set(toBytes(text));
  }
}

function namesIn(code: string): string[] {
  const implied = IMPLIED.filter(([sign]) => sign.test(code)).map(([, name]) => name);
  return [...code.match(NAME) ?? [], ...implied];
}
