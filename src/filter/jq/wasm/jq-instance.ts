import { toText } from "../../../base/bytes.ts";
import type { Lifetime } from "../../../base/lifetime.ts";
import type { Json } from "../../../json/json.ts";
import { isBreatherDue, takeBreather } from "../../breather.ts";
import { DATE_BUILTINS } from "../dates/date-builtins.ts";
import type { Zone } from "../dates/zone.ts";
import { JqError } from "../jq-error.ts";
import { stringIndexes } from "../upgrade/string-indexes.ts";
import { JqMemory, type MemoryExports } from "./jq-memory.ts";
import { JqOutput } from "./jq-output.ts";
import { JqPrelude } from "./jq-prelude.ts";
import { JqValues } from "./jq-values.ts";
import { HOST_MODULE, type LibJq, type Pointer, type REPLACED } from "./libjq.ts";
import { NativeStrings } from "./native-strings.ts";
import { JqCrash, systemCalls } from "./system-calls.ts";
import { promising, Suspending } from "./suspending.ts";

/** What a running program can reach. */
export interface JqHost {
  readonly lifetime: Lifetime;
  localZone(): Zone;
  /** The JSON of `env`. */
  environment(): string;
  /** The JSON of `input`; undefined if there is no more. */
  nextInput(): string | undefined | Promise<string | undefined>;
  /** Takes what `debug` and `stderr` print. */
  note(text: string): void;
}

type Builtin = (result: Pointer, state: Pointer, ...given: Pointer[]) => void;

const RESULTS_DESCRIPTOR = 3;
const MOST_PROGRAMS = 256;
/** What jq's command defines for a program. */
const VARIABLES = '{"ARGS":{"positional":[],"named":{}},"JQ_BUILD_CONFIGURATION":""}';
const ATTRIBUTES = { JQ_LIBRARY_PATH: "[]", JQ_ORIGIN: '"."', PROGRAM_ORIGIN: '"."' };

/** One copy of jq with its compiled programs. It does one thing at a time. */
export class JqInstance {
  /** It was stopped in the middle of a C function, and must not be used again. */
  isBroken = false;
  readonly #lib: LibJq;
  readonly #memory: JqMemory;
  readonly #values: JqValues;
  readonly #prelude: JqPrelude;
  readonly #strings: NativeStrings;
  readonly #output = new JqOutput();
  readonly #file: Pointer;
  readonly #slots: readonly [Pointer, Pointer];
  /** Oldest first. */
  readonly #programs = new Map<string, Pointer>();
  readonly #compile: (state: Pointer, program: Pointer, variables: Pointer) => Promise<number>;
  readonly #printResults: (end: Pointer, state: Pointer, file: Pointer) => Promise<void>;
  #host!: JqHost;
  #complaints = "";
  /** Only a call that gives a promise can be suspended, and not from within a builtin of ours. */
  #canSuspend = false;
  /** Settles when the value of an `input` that could not be given at once is in place. */
  #lateInput?: Promise<void>;

  constructor(module: WebAssembly.Module) {
    const exports = new WebAssembly.Instance(module, {
      ...systemCalls(() => this.#memory, (descriptor, bytes) => {
        if (descriptor === RESULTS_DESCRIPTOR) this.#output.write(bytes);
        else this.#complaints += toText(bytes);
      }),
      [HOST_MODULE]: {
        ...this.#builtins(),
        mustWait: () => this.#lateInput !== undefined || (this.#canSuspend && isBreatherDue()),
        wait: new Suspending(() => this.#wait()),
        endResult: () => this.#output.endResult(),
        endRun: () => this.isBroken = this.#canSuspend = false,
      },
    }).exports as unknown as LibJq & MemoryExports & { __wasm_call_ctors(): void };
    this.#lib = exports;
    this.#memory = new JqMemory(exports);
    exports.__wasm_call_ctors();
    this.#values = new JqValues(exports, this.#memory);
    this.#prelude = new JqPrelude(this.#memory);
    this.#strings = new NativeStrings(exports, this.#memory, this.#values);
    this.#slots = [this.#values.slot(), this.#values.slot()];
    const mode = this.#memory.writeString("w", exports.jv_mem_alloc);
    this.#file = exports.__fdopen(RESULTS_DESCRIPTOR, mode);
    this.#compile = promising(exports.jq_compile_args);
    this.#printResults = promising(exports.printResults);
  }

  /** Throws a `JqError` if the program is not valid. */
  async check(program: string, host: JqHost): Promise<void> {
    this.#host = host;
    try {
      if (!this.#programs.has(program)) await this.#add(program);
    } catch (thrown) {
      throw this.#explained(thrown);
    }
  }

  /** Runs a program on one input. False if it ended by `halt`. A promise only if it had to wait. */
  run(program: string, input: string, host: JqHost): boolean | Promise<boolean> {
    this.#host = host;
    try {
      const state = this.#programs.get(program);
      const outcome = state === undefined
        ? this.#add(program).then((added) => this.#runOn(input, added))
        : this.#runOn(input, state);
      return outcome instanceof Promise ? outcome.catch((thrown) => this.#fail(thrown)) : outcome;
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  /** The results so far, which may be asked for while the program waits for an input. */
  takeResults(): Json[] {
    return this.#output.take();
  }

  #runOn(input: string, state: Pointer): boolean | Promise<boolean> {
    const writing = this.#write(input, this.#slots[0]);
    return writing ? writing.then(() => this.#start(state)) : this.#start(state);
  }

  /** The input is in the first slot. */
  #start(state: Pointer): boolean | Promise<boolean> {
    const value = this.#slots[0];
    this.#lib.jq_start(state, value, 0);
    this.isBroken = this.#canSuspend = true;
    const printing = this.#printResults(value, state, this.#file);
    // Unless it was suspended or has failed, it has called `endRun` by now.
    return this.isBroken
      ? printing.then(() => this.#judgeEnd(state, value))
      : this.#judgeEnd(state, value);
  }

  #fail(thrown: unknown): never {
    this.#output.take();
    throw this.#explained(thrown);
  }

  async #wait(): Promise<void> {
    const input = this.#lateInput;
    this.#lateInput = undefined;
    await (input ?? takeBreather(this.#host.lifetime.signal));
    this.#canSuspend = true;
  }

  async #add(program: string): Promise<Pointer> {
    const lib = this.#lib;
    const [first, second] = this.#slots;
    if (this.#programs.size === MOST_PROGRAMS) {
      const [[oldest, state]] = this.#programs;
      this.#programs.delete(oldest);
      this.#free(state);
    }
    const state = lib.jq_init();
    for (const [name, json] of Object.entries(ATTRIBUTES)) {
      this.#values.write(JSON.stringify(name), first);
      this.#values.write(json, second);
      lib.jq_set_attr(state, first, second);
    }
    const text = this.#memory.writeString(program, lib.jv_mem_alloc);
    this.#values.write(VARIABLES, first);
    this.#prelude.narrowTo(program);
    this.#complaints = "";
    this.#canSuspend = true;
    const isValid = await this.#compile(state, text, first);
    this.#canSuspend = false;
    lib.jv_mem_free(text);
    if (!isValid) {
      this.#free(state);
      throw new JqError(firstComplaint(this.#complaints));
    }
    this.#programs.set(program, state);
    return state;
  }

  #free(state: Pointer): void {
    const [slot] = this.#slots;
    this.#memory.words[slot / 4] = state;
    this.#lib.jq_teardown(slot);
  }

  /** A promise only for a long text. */
  #write(json: string, result: Pointer): Promise<void> | void {
    return this.#values.isShort(json)
      ? this.#values.write(json, result)
      : this.#writeLong(json, result);
  }

  async #writeLong(json: string, result: Pointer): Promise<void> {
    for (const _ of this.#values.writeInSteps(json, result)) {
      if (isBreatherDue()) await takeBreather(this.#host.lifetime.signal);
    }
  }

  #judgeEnd(state: Pointer, value: Pointer): boolean {
    const lib = this.#lib;
    const values = this.#values;
    if (!lib.jq_halted(state)) {
      const error = values.readError(value);
      if (error === undefined) return true;
      throw new JqError(error[0] === '"' ? JSON.parse(error) : `(not a string): ${error}`);
    }
    lib.jq_get_exit_code(value, state);
    const code = values.isValid(value) ? Number(values.read(value)) : 0;
    lib.jq_get_error_message(value, state);
    const json = values.isValid(value) ? values.read(value) : "null";
    const message = json === "null" ? "" : plainText(json);
    if (code !== 0) throw new JqError(message.trim() || `it halted with the status ${code}`);
    this.#host.note(message);
    return false;
  }

  #explained(thrown: unknown): unknown {
    if (thrown instanceof JqError) return thrown;
    this.isBroken = true;
    const isCrash = thrown instanceof JqCrash || thrown instanceof WebAssembly.RuntimeError ||
      thrown instanceof RangeError;
    return isCrash ? new JqError("it ran out of memory, or nested too deeply") : thrown;
  }

  #builtins(): Record<typeof REPLACED[number], Builtin> {
    const onValues = (call: (input: unknown, argument?: unknown) => unknown) =>
      this.#builtin((...texts) => {
        const [input, argument] = texts.map((text) => JSON.parse(text));
        return JSON.stringify(call(input, argument));
      });
    const note = (spell: (json: string) => string) =>
      this.#builtin((json) => {
        this.#host.note(spell(json));
        return json;
      });
    const search = onValues(stringIndexes);
    return {
      f_input: (result: Pointer, _state: Pointer, input: Pointer) => this.#giveInput(result, input),
      f_env: this.#builtin(() => this.#host.environment(), false),
      f_debug: note((json) => `["DEBUG:",${json}]\n`),
      f_stderr: note(plainText),
      f_current_filename: this.#builtin(() => "null", false),
      f_current_line: this.#builtin(() => "0", false),
      f_gmtime: onValues(DATE_BUILTINS.gmtime),
      f_localtime: onValues((input) => DATE_BUILTINS.localtime(input, this.#host.localZone())),
      f_mktime: onValues(DATE_BUILTINS.mktime),
      f_strftime: onValues(DATE_BUILTINS.strftime),
      f_strflocaltime: onValues((input, format) =>
        DATE_BUILTINS.strflocaltime(input, format, this.#host.localZone())
      ),
      f_strptime: onValues(DATE_BUILTINS.strptime),
      f_string_indexes: (result: Pointer, state: Pointer, input: Pointer, argument: Pointer) => {
        this.#canSuspend = false;
        if (!this.#strings.apply(result, input, argument)) search(result, state, input, argument);
        this.#canSuspend = true;
      },
    };
  }

  /** Makes a C function of one that takes and gives JSON text. jq can catch its `JqError`. */
  #builtin(call: (...texts: string[]) => string, readsInput = true): Builtin {
    return (result: Pointer, _state: Pointer, ...given: Pointer[]): void => {
      const values = this.#values;
      this.#canSuspend = false;
      try {
        if (!readsInput) this.#lib.jv_free(given.shift()!);
        values.write(call(...given.map((value) => values.read(value))), result);
      } catch (thrown) {
        if (!(thrown instanceof JqError)) throw thrown;
        values.writeError(thrown.message, result);
      }
      this.#canSuspend = true;
    };
  }

  #giveInput(result: Pointer, ignored: Pointer): void {
    this.#canSuspend = false;
    this.#lib.jv_free(ignored);
    const give = (json: string | undefined): Promise<void> | void =>
      // This is the error that ends jq's own definition of `inputs`.
      json === undefined ? this.#values.writeError("break", result) : this.#write(json, result);
    const next = this.#host.nextInput();
    const giving = next instanceof Promise ? next.then(give) : give(next);
    if (giving) this.#lateInput = giving;
    else this.#canSuspend = true;
  }
}

function plainText(json: string): string {
  return json[0] === '"' ? JSON.parse(json) : json;
}

function firstComplaint(text: string): string {
  return text.split("\n", 1)[0]
    .replace(/^jq: (?:error:? ?)?/, "")
    .replace(/(?: \(Unix shell quoting issues\?\))? at <top-level>, line \d+:$/, "");
}
