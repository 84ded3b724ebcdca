import { Lifetime } from "../../base/lifetime.ts";
import type { Json } from "../../json/json.ts";
import { UTC } from "./dates/zone.ts";
import { Turns } from "./turns.ts";
import { type JqHost, JqInstance } from "./wasm/jq-instance.ts";

type Work<Result> = (jq: JqInstance) => Result | Promise<Result>;

const MOST_IDLE = 2;

let module: Promise<WebAssembly.Module> | undefined;
const idle: JqInstance[] = [];

/** Nothing can end it, but it does let the event loop turn. */
const COMPILER_HOST: JqHost = {
  lifetime: new Lifetime(),
  localZone: () => () => UTC,
  environment: () => "{}",
  nextInput: () => undefined,
  note() {},
};

/** Compiles a program ahead of its first input. Throws a `JqError` if it is not valid. */
export async function checkProgram(program: string): Promise<void> {
  await inTurn(COMPILER_HOST.lifetime, (jq) => jq.check(program, COMPILER_HOST));
}

/** A promise only if it has to wait, which a short run of a compiled program does not. */
export function runProgram(program: string, input: string, host: JqHost): Json[] | Promise<Json[]> {
  return inTurn(host.lifetime, (jq) => {
    const running = jq.run(program, input, host);
    return running instanceof Promise ? running.then(() => jq.takeResults()) : jq.takeResults();
  });
}

/** An instance for one user alone, who should give it back. */
export async function borrowInstance(): Promise<JqInstance> {
  module ??= loadModule();
  return idle.pop() ?? new JqInstance(await module);
}

export function returnInstance(jq: JqInstance): void {
  if (!jq.isBroken && idle.length < MOST_IDLE) idle.push(jq);
}

/** The rows of a run take turns on one instance. Another run in this process need not wait. */
function inTurn<Result>(
  { signal, resources }: Lifetime,
  work: Work<Result>,
): Result | Promise<Result> {
  const turns = resources.get(Turns);
  if (turns.isFree && idle.length > 0 && !signal.aborted) {
    const result = lend(idle.pop()!, work);
    return result instanceof Promise ? turns.take(() => result) : result;
  }
  return turns.take(async () => {
    signal.throwIfAborted();
    return await lend(idle.pop() ?? await borrowInstance(), work);
  });
}

function lend<Result>(jq: JqInstance, work: Work<Result>): Result | Promise<Result> {
  let result: Result | Promise<Result> | undefined;
  try {
    result = work(jq);
    return result instanceof Promise ? result.finally(() => returnInstance(jq)) : result;
  } finally {
    if (!(result instanceof Promise)) returnInstance(jq);
  }
}

/** A build keeps jq.wasm, adapted already, beside its chunks. */
async function loadModule(): Promise<WebAssembly.Module> {
  let bytes: Uint8Array<ArrayBuffer>;
  try {
    bytes = Deno.readFileSync(new URL("jq.wasm", import.meta.url));
  } catch {
    bytes = (await import("./wasm/packaged-jq.ts")).adaptPackagedJq();
  }
  return new WebAssembly.Module(bytes);
}
