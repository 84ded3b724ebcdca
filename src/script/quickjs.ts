// Runs one script in QuickJS, which is compiled to WebAssembly and sees only its dialect's host.
import loader from "@jitl/quickjs-wasmfile-release-sync/emscripten-module";
import { QuickJSFFI } from "@jitl/quickjs-wasmfile-release-sync/ffi";
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSHandle,
  type QuickJSSyncVariant,
  type QuickJSWASMModule,
  Scope,
} from "quickjs-emscripten-core";
import type { CallBack } from "../filter/worker/serve.ts";
import { ENGINE_FILE, readSandboxFile } from "./files.ts";
import {
  type CallAnswer,
  type Dialect,
  lineIn,
  MEMORY_LIMIT,
  type ScriptEnding,
  type ScriptFault,
  type ScriptTask,
  SECONDS_LIMIT,
  type Suspension,
  type Turn,
  type TurnEnd,
} from "./protocol.ts";
import PROMISES from "./promises.js" with { type: "text" };
import SEARCH_PARAMS from "./search-params.js" with { type: "text" };
import { applySnapshot, snapshotName, takeSnapshot } from "./snapshot.ts";

const PAGE = 64 * 1024;
const MOST_TOLD = 64;
const FIRST_PAGES = 256;
/** Well below the stack of the thread, which QuickJS cannot see. */
const STACK_BYTES = 200 * 1024;
const MOST_IDLE = 8;
/** Each row may have a realm of its own, and nothing tells of its end. */
const MOST_REALMS = 128;

const DIALECTS: Record<NonNullable<ScriptTask["dialect"]>, () => Promise<Dialect>> = {
  bruno: () => import("./bruno/dialect.ts"),
  jetbrains: () => import("./jetbrains/dialect.ts"),
  postman: () => import("./postman/dialect.ts"),
};

/** The package's own would load these two parts one after the other, when they are needed. */
const VARIANT = {
  type: "sync",
  importFFI: () => Promise.resolve(QuickJSFFI),
  importModuleLoader: () => Promise.resolve(loader),
} as unknown as QuickJSSyncVariant;

// This module lives on one run's thread. Each script that has not ended has an engine to itself, so
// that it has the whole of its memory limit.
const idleEngines: QuickJSWASMModule[] = [];
const idleRealms = new Map<string, Realm[]>();
let module: WebAssembly.Module | undefined;
/** Each `import()` takes a turn of the event loop, even of a module that is loaded. */
const dialects: Partial<Record<keyof typeof DIALECTS, Dialect>> = {};
let lastSeededAt = 0;
const suspended = new Map<number, Execution>();

type Entries = Record<"run" | "resume" | "wake", QuickJSHandle>;
type Thrown = { readonly value: unknown } | undefined;

/** Runs a script until it ends or waits. Undefined if this thread does not know the script. */
export async function takeTurn(
  turn: Turn,
  callBack: CallBack,
): Promise<TurnEnd | undefined> {
  let execution = suspended.get(turn.id);
  if ("script" in turn) {
    const { script } = turn;
    const code = await functionOf(script);
    if (typeof code !== "string") return { fault: code };
    const dialect = script.dialect &&
      (dialects[script.dialect] ??= await DIALECTS[script.dialect]());
    const idle = dialect?.isReusable ? idleRealmsOf(script) : undefined;
    const realm = idle?.pop() ?? await newRealm(idle && snapshotFor(script));
    execution = new Execution(realm, idle, code, dialect, script.input);
  }
  const state = execution?.advance(turn, callBack);
  if (state && "calls" in state) suspended.set(turn.id, execution!);
  else suspended.delete(turn.id);
  return state && { ...state, told: execution!.told.splice(0) };
}

/** For a build: by the name of its file, what each reusable prelude leaves in a new engine. */
export async function takeSnapshots(): Promise<Map<string, Uint8Array>> {
  const snapshots = new Map<string, Uint8Array>();
  for (const [name, load] of Object.entries(DIALECTS)) {
    const dialect = await load();
    if (!dialect.isReusable) continue;
    const realm = new Realm(await loadEngine());
    const before = realm.memory.slice(0);
    const idle: Realm[] = [];
    const ending = new Execution(realm, idle, "() => {}", dialect, {})
      .advance({ id: 0, script: { code: "" } }, () => undefined);
    if (idle.length === 0 || "calls" in ending || ending.fault) {
      throw new Error(`the prelude of ${name} failed: ${JSON.stringify(ending)}`);
    }
    snapshots.set(snapshotName(name), takeSnapshot(realm.mark, before, realm.memory));
  }
  return snapshots;
}

/** It holds chai, whose 2 MB are too much for each of many contexts that have no use for it. */
function snapshotFor({ dialect, code }: ScriptTask): Uint8Array | undefined {
  const isOneOfMany = idleRealms.size + suspended.size > MOST_IDLE;
  if (isOneOfMany && !/\b(?:expect|assert|chai)\b|\.to\b/.test(code)) return undefined;
  return readSandboxFile(snapshotName(dialect!));
}

async function newRealm(snapshot: Uint8Array | undefined): Promise<Realm> {
  // A snapshot fits only an engine that has never been used.
  const engine = (snapshot ? undefined : idleEngines.pop()) ?? await loadEngine();
  // QuickJS seeds `Math.random` with the millisecond, which two contexts must not share.
  while (Date.now() === lastSeededAt);
  const realm = new Realm(engine, snapshot);
  lastSeededAt = Date.now();
  return realm;
}

/** Those that have gone unused for longest make room. */
function idleRealmsOf({ dialect, realm }: ScriptTask): Realm[] {
  const key = `${dialect} ${realm}`;
  const idle = idleRealms.get(key) ?? [];
  idleRealms.delete(key);
  idleRealms.set(key, idle);
  for (const [oldKey, old] of idleRealms) {
    if (idleRealms.size <= MOST_REALMS) break;
    if (old.length === 0) continue;
    idleRealms.delete(oldKey);
    for (const it of old) it.close();
  }
  return idle;
}

/** A context with its prelude. */
class Realm {
  readonly context: QuickJSContext;
  /** The script that is running in it. */
  host!: (name: string, ...texts: string[]) => string | number | void;
  deadline = 0;
  isSpoiled = false;
  readonly #handles = new Scope();
  readonly #hostFunction: QuickJSHandle;
  /** It holds the entries, where they can be found again in a snapshot. */
  readonly #holder: QuickJSHandle;
  readonly #isFromSnapshot: boolean;
  #entries?: Entries;

  /** The library keeps pointers to all that is made here, so a snapshot starts after it. */
  constructor(private readonly engine: QuickJSWASMModule, snapshot?: Uint8Array) {
    const runtime = engine.newRuntime();
    runtime.setMaxStackSize(STACK_BYTES);
    runtime.setInterruptHandler(() => performance.now() > this.deadline);
    const context = this.context = runtime.newContext();
    this.#hostFunction = this.#handles.manage(context.newFunction("host", (...given) => {
      const [name, ...texts] = given.map((handle) => context.getString(handle));
      const result = this.host(name, ...texts);
      if (typeof result === "number") return context.newNumber(result);
      return typeof result === "string" ? context.newString(result) : context.undefined;
    }));
    this.#holder = this.#handles.manage(context.newObject());
    this.#isFromSnapshot = snapshot !== undefined &&
      applySnapshot(snapshot, this.mark, this.memory);
  }

  get memory(): ArrayBuffer {
    return this.engine.getWasmMemory().buffer as ArrayBuffer;
  }

  /** The address of the last thing made, which moves if anything before it has another size. */
  get mark(): number {
    return this.#holder.value;
  }

  entries(prelude: string): Entries {
    if (this.#entries) return this.#entries;
    const { context } = this;
    const handles = this.#handles;
    const host = this.#hostFunction;
    const get = (object: QuickJSHandle, key: string): QuickJSHandle =>
      handles.manage(context.getProp(object, key));
    const call = (callee: QuickJSHandle, ...given: QuickJSHandle[]): QuickJSHandle =>
      handles.manage(context.unwrapResult(context.callFunction(callee, context.undefined, given)));
    const load = (text: string, ...given: QuickJSHandle[]): QuickJSHandle =>
      call(handles.manage(context.unwrapResult(context.evalCode(text, "prelude.js"))), ...given);
    if (!this.#isFromSnapshot) {
      const loop = load(PROMISES, host);
      context.setProp(this.#holder, "loop", loop);
      context.setProp(this.#holder, "run", load(prelude, host, loop, load(SEARCH_PARAMS, host)));
    }
    const [run, loop] = [get(this.#holder, "run"), get(this.#holder, "loop")];
    return this.#entries = { run, resume: get(loop, "resume"), wake: get(loop, "wake") };
  }

  close(): void {
    // What a snapshot holds has no handles to free it by, so its engine is not used again.
    if (this.#isFromSnapshot) return;
    const { runtime } = this.context;
    this.#handles.dispose();
    this.context.dispose();
    runtime.dispose();
    if (idleEngines.length < MOST_IDLE) idleEngines.push(this.engine);
  }
}

/** One run of one script. */
class Execution {
  readonly told: string[][] = [];
  readonly #host?: ReturnType<Dialect["open"]>;
  readonly #steps: Generator<void, Thrown, CallAnswer>;
  #calls: Suspension["calls"][number][] = [];
  #callBack!: CallBack;
  #millisecondsLeft = SECONDS_LIMIT * 1000;

  /** `idle` takes the realm back, if other scripts may use it. */
  constructor(
    private readonly realm: Realm,
    private readonly idle: Realm[] | undefined,
    code: string,
    dialect?: Dialect,
    input?: unknown,
  ) {
    const ask = (...texts: string[]): string | undefined => {
      for (const told of this.told.splice(0)) this.#callBack(told);
      return this.#callBack(texts);
    };
    const tell = (...texts: string[]): void =>
      void (this.told.length < MOST_TOLD ? this.told.push(texts) : ask(...texts));
    const millisecondsLeft = (): number => realm.deadline - performance.now();
    this.#host = dialect?.open(input as never, ask, millisecondsLeft, tell);
    this.#steps = this.#run(code, dialect?.prelude);
  }

  /** Its own work and its own waits count against its limit, and the turns of others do not. */
  advance(turn: Turn, callBack: CallBack): Suspension | ScriptEnding<unknown> {
    const { waited = 0, answer } = "script" in turn ? {} : turn;
    const report = this.#host?.report;
    if (!("script" in turn) && !answer) return { report, fault: { kind: "time", message: "" } };
    this.#callBack = callBack;
    this.realm.deadline = performance.now() + this.#millisecondsLeft - waited;
    let fault: ScriptFault | undefined;
    try {
      const { done, value: thrown } = this.#steps.next(answer!);
      this.#millisecondsLeft = this.realm.deadline - performance.now();
      if (!done) return { calls: this.#calls.splice(0), millisecondsLeft: this.#millisecondsLeft };
      fault = thrown ? faultOf(thrown.value) : undefined;
      if (this.#millisecondsLeft < 0) fault = { ...fault, kind: "time", message: "" };
      // After such a fault its memory may be in any state, so the engine is not used again.
      if (!fault || (this.idle && fault.kind !== "time" && fault.kind !== "memory")) this.#leave();
    } catch (thrown) {
      const isStack = thrown instanceof RangeError && /call stack/.test(thrown.message);
      fault = { kind: isStack ? "thrown" : "memory", message: "stack overflow" };
    }
    return { report, fault };
  }

  #leave(): void {
    const { idle, realm } = this;
    if (!idle) realm.close();
    else if (!realm.isSpoiled && idle.length < MOST_IDLE) idle.push(realm);
  }

  *#run(code: string, prelude: string | undefined): Generator<void, Thrown, CallAnswer> {
    const handles = new Scope();
    const thrown = yield* this.#evaluate(code, prelude, handles);
    handles.dispose();
    return thrown;
  }

  /** Gives what the script threw, if it did. It yields whenever the script can only wait. */
  *#evaluate(
    code: string,
    prelude: string | undefined,
    handles: Scope,
  ): Generator<void, Thrown, CallAnswer> {
    const { realm, realm: { context } } = this;
    const failure = (error: QuickJSHandle): Thrown => ({ value: context.dump(error) });
    const script = context.evalCode(code, "script.js", { type: "global", compileOnly: !prelude });
    if (script.error) return failure(script.error);
    handles.manage(script.value);
    if (!prelude) return undefined;

    let made = 0;
    const open = new Set<number>();
    realm.host = (name, ...texts) => {
      if (name === "spoil") realm.isSpoiled = true;
      else if (name === "forget") open.delete(Number(texts[0]));
      else if (name !== "wait") return this.#host!.calls[name](...texts);
      else {
        open.add(made);
        this.#calls.push([made, texts[0], ...texts.slice(1)]);
        return made++;
      }
    };
    const { run, resume, wake } = realm.entries(prelude);
    let step = context.callFunction(run, context.undefined, script.value);
    if (step.error) return failure(step.error);
    const whole = handles.manage(step.value);
    while (true) {
      const jobs = context.runtime.executePendingJobs();
      if (jobs.error) return failure(jobs.error);
      if (open.size > 0) {
        const [number, text] = yield;
        open.delete(number);
        step = context.newString(JSON.stringify([number, text]))
          .consume((answer) => context.callFunction(resume, context.undefined, answer));
      } else step = context.callFunction(wake, context.undefined);
      if (step.error) return failure(step.error);
      if (context.sameValue(handles.manage(step.value), context.false)) break;
    }
    const state = context.getPromiseState(whole);
    if (state.type === "rejected") return failure(state.error);
    if (state.type === "pending") return { value: "it waits for something that never happens" };
    handles.manage(state.value);
    return undefined;
  }
}

/** The script as the text of a function. */
async function functionOf({ code, dialect }: ScriptTask): Promise<string | ScriptFault> {
  const wrapped = `(async function () {${code}\n})`;
  if (!dialect || !/\basync\b/.test(code)) return wrapped;
  try {
    return (await import("./watch-async.ts")).watchAsync(wrapped);
  } catch (thrown) {
    return { kind: "thrown", message: String(thrown) };
  }
}

function faultOf(thrown: unknown): ScriptFault {
  const { name, message, stack = "" } = Object(thrown) as Partial<Error>;
  const line = lineIn(String(stack));
  // With no memory left for an error, QuickJS throws null.
  if (
    thrown === null || thrown === "" || /^(?:out of memory|string too long)$/.test(message ?? "")
  ) {
    return { kind: "memory", message: "", line };
  }
  if (name === "AssertionError") return { kind: "assertion", message: String(message), line };
  const text = typeof thrown === "object" ? JSON.stringify(thrown) : String(thrown);
  return { kind: "thrown", message: name && message ? `${name}: ${message}` : text, line };
}

/** Only the size of its WebAssembly memory bounds all that a script allocates. */
async function loadEngine(): Promise<QuickJSWASMModule> {
  const wasmMemory = new WebAssembly.Memory({ initial: FIRST_PAGES, maximum: MEMORY_LIMIT / PAGE });
  const variant = newVariant(VARIANT, {
    wasmMemory,
    wasmModule: module ??= new WebAssembly.Module(readSandboxFile(ENGINE_FILE)!),
    // The program's name and the language are copied into the memory. A snapshot needs the two to
    // have the same size on every machine.
    emscriptenModule: {
      thisProgram: "_".repeat(128 - navigator.language.length),
      print() {},
      printErr() {},
    } as object,
  });
  return await newQuickJSWASMModuleFromVariant(variant);
}
