import script from "jq-web" with { type: "text" };
import { JqMemory } from "./jq-memory.ts";

/** Runs the jq program; throws an error with `stderr` if jq exits with a failure. */
export type RunJq = (input: string, program: string, flags: string[]) => string | undefined;

/**
 * Starts jq. Its loader script expects Node, and Node's modules take longer to load than jq does,
 * so the script is given the three things that it uses of them.
 */
export async function startJq(onStderr: (text: string) => void): Promise<RunJq> {
  const module: { exports: unknown } = { exports: {} };
  const nodeModule = {
    readFileSync: readWasm,
    randomFillSync: (view: Uint8Array<ArrayBuffer>) => crypto.getRandomValues(view),
  };
  let memory: JqMemory;
  async function instantiate(bytes: BufferSource, imports: WebAssembly.Imports): Promise<unknown> {
    const made = await WebAssembly.instantiate(bytes, imports);
    memory = new JqMemory(made.instance);
    return made;
  }
  const scope = {
    WebAssembly: { instantiate, RuntimeError: WebAssembly.RuntimeError },
    module,
    exports: module.exports,
    require: () => nodeModule,
    process: { versions: { node: "" }, argv: [] },
    __dirname: "",
    console: { log() {}, error() {}, warn: (...parts: string[]) => onStderr(parts.at(-1)!) },
  };
  new Function(...Object.keys(scope), script)(...Object.values(scope));
  const { raw } = await (module.exports as Promise<{ raw: RunJq }>);
  return (input, program, flags) => {
    try {
      return raw(input, program, flags);
    } catch (thrown) {
      if (!(thrown instanceof WebAssembly.RuntimeError || thrown instanceof RangeError)) {
        throw thrown;
      }
      memory.reset();
      throw new Error("it ran out of memory, or nested too deeply");
    }
  };
}

/** A build keeps jq.wasm beside its chunks; from source it is beside the package's script. */
function readWasm(): Uint8Array {
  try {
    return Deno.readFileSync(new URL("jq.wasm", import.meta.url));
  } catch {
    return Deno.readFileSync(new URL("jq.wasm", import.meta.resolve("jq-web")));
  }
}
