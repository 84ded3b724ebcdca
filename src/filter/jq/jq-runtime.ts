import { Lifetime } from "../../base/lifetime.ts";
import type { Json } from "../../json/json.ts";
import { UTC } from "./dates/zone.ts";
import { Turns } from "./turns.ts";
import { type JqHost, JqInstance } from "./wasm/jq-instance.ts";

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
export function checkProgram(program: string): Promise<void> {
  return inTurn(COMPILER_HOST.lifetime, (jq) => jq.check(program, COMPILER_HOST));
}

/** A promise only if it has to wait, which a short run of a compiled program does not. */
export function runProgram(program: string, input: string, host: JqHost): Json[] | Promise<Json[]> {
  const { lifetime } = host;
  lifetime.signal.throwIfAborted();
  const turns = lifetime.resources.get(Turns);
  const jq = turns.isFree ? idle.pop() : undefined;
  if (!jq) {
    return inTurn(lifetime, async (jq) => {
      await jq.run(program, input, host);
      return jq.takeResults();
    });
  }
  let running: boolean | Promise<boolean> | undefined;
  try {
    running = jq.run(program, input, host);
    if (!(running instanceof Promise)) return jq.takeResults();
    const results = running.then(() => jq.takeResults()).finally(() => returnInstance(jq));
    return turns.take(() => results);
  } finally {
    if (!(running instanceof Promise)) returnInstance(jq);
  }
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
  work: (jq: JqInstance) => Promise<Result>,
): Promise<Result> {
  return resources.get(Turns).take(async () => {
    signal.throwIfAborted();
    const jq = idle.pop() ?? await borrowInstance();
    try {
      return await work(jq);
    } finally {
      returnInstance(jq);
    }
  });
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
