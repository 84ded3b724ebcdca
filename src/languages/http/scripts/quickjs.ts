// Runs one script in QuickJS, which is compiled to WebAssembly and sees only what `host.ts` offers.
import packaged from "@jitl/quickjs-wasmfile-release-sync";
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSHandle,
  type QuickJSSyncVariant,
  type QuickJSWASMModule,
  Scope,
} from "quickjs-emscripten-core";
import { type Host, hostFor, lineIn } from "./host.ts";
import PRELUDE from "./prelude.js" with { type: "text" };
import PROMISES from "./promises.js" with { type: "text" };
import SEARCH_PARAMS from "./search-params.js" with { type: "text" };
import { emptyReport, MEMORY_LIMIT, type Report, SECONDS_LIMIT, type Task } from "./task.ts";

const PAGE = 64 * 1024;
const FIRST_PAGES = 256;
/** Well below the stack of the thread, which QuickJS cannot see. */
const STACK_BYTES = 200 * 1024;

let engine: Promise<QuickJSWASMModule> | undefined;

export async function runTask(task: Task): Promise<Report> {
  engine ??= loadEngine();
  const code = await functionOf(task);
  if (typeof code !== "string") return { ...emptyReport(), fault: code };
  const runtime = (await engine).newRuntime();
  const deadline = performance.now() + SECONDS_LIMIT * 1000;
  const isLate = (): boolean => performance.now() > deadline;
  runtime.setMaxStackSize(STACK_BYTES);
  runtime.setInterruptHandler(isLate);
  const report = emptyReport();
  try {
    const context = runtime.newContext();
    const host = task.input && hostFor(task.input, report, deadline);
    const thrown = Scope.withScope((scope) => evaluate(code, host, context, scope));
    if (thrown) report.fault = faultOf(thrown.value);
    if (isLate()) report.fault = { ...report.fault, kind: "time", message: "" };
    if (!report.fault) {
      context.dispose();
      runtime.dispose();
    }
  } catch (thrown) {
    const isStack = thrown instanceof RangeError && /call stack/.test(thrown.message);
    report.fault = { kind: isStack ? "thrown" : "memory", message: "stack overflow" };
  }
  // After a fault its memory may be in any state, so the next script gets a new engine.
  if (report.fault) engine = undefined;
  return report;
}

/** The script as the text of a function. */
async function functionOf({ code, input }: Task): Promise<string | Report["fault"]> {
  const wrapped = `(async function () {${code}\n})`;
  if (!input || !/\basync\b/.test(code)) return wrapped;
  try {
    return (await import("./watch-async.ts")).watchAsync(wrapped);
  } catch (thrown) {
    return { kind: "thrown", message: String(thrown) };
  }
}

/** Gives what the script threw, if it did. */
function evaluate(
  code: string,
  host: Host | undefined,
  context: QuickJSContext,
  scope: Scope,
): { value: unknown } | undefined {
  const failure = (error: QuickJSHandle): { value: unknown } => ({ value: context.dump(error) });
  const script = context.evalCode(code, "script.js", { type: "global", compileOnly: !host });
  if (script.error) return failure(script.error);
  scope.manage(script.value);
  if (!host) return undefined;

  const call = scope.manage(context.newFunction("host", (...handles) => {
    const [name, ...words] = handles.map((handle) => context.getString(handle));
    const result = host[name](...words);
    return typeof result === "string" ? context.newString(result) : context.undefined;
  }));
  const [prelude, ...parts] = [PRELUDE, PROMISES, SEARCH_PARAMS]
    .map((text) => scope.manage(context.unwrapResult(context.evalCode(text, "prelude.js"))));
  const advance = scope.manage(
    context.unwrapResult(context.callFunction(prelude, context.undefined, call, ...parts)),
  );
  let whole: QuickJSHandle;
  do {
    const step = context.callFunction(advance, context.undefined, script.value);
    if (step.error) return failure(step.error);
    whole = scope.manage(step.value);
    const jobs = context.runtime.executePendingJobs();
    if (jobs.error) return failure(jobs.error);
  } while (context.sameValue(whole, context.null));
  const state = context.getPromiseState(whole);
  if (state.type === "rejected") return failure(state.error);
  if (state.type === "pending") return { value: "it waits for something that never happens" };
  scope.manage(state.value);
  return undefined;
}

function faultOf(thrown: unknown): Report["fault"] {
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
  const variant = newVariant(packaged as unknown as QuickJSSyncVariant, {
    wasmMemory,
    wasmModule: await compiled(),
    emscriptenModule: { print() {}, printErr() {} } as object,
  });
  return await newQuickJSWASMModuleFromVariant(variant);
}

let module: WebAssembly.Module | undefined;

/** A build keeps the WebAssembly beside its chunks. */
async function compiled(): Promise<WebAssembly.Module> {
  if (module) return module;
  let bytes: Uint8Array<ArrayBuffer>;
  try {
    bytes = Deno.readFileSync(new URL("emscripten-module.wasm", import.meta.url));
  } catch {
    bytes = (await import("./packaged-quickjs.ts")).packagedQuickJs();
  }
  module = new WebAssembly.Module(bytes);
  return module;
}
