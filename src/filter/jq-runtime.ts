import script from "jq-web" with { type: "text" };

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
  const scope = {
    module,
    exports: module.exports,
    require: () => nodeModule,
    process: { versions: { node: "" }, argv: [] },
    __dirname: "",
    console: { log() {}, error() {}, warn: (...parts: string[]) => onStderr(parts.at(-1)!) },
  };
  new Function(...Object.keys(scope), script)(...Object.values(scope));
  return (await (module.exports as Promise<{ raw: RunJq }>)).raw;
}

/** A build keeps jq.wasm beside its chunks; from source it is beside the package's script. */
function readWasm(): Uint8Array {
  try {
    return Deno.readFileSync(new URL("jq.wasm", import.meta.url));
  } catch {
    return Deno.readFileSync(new URL("jq.wasm", import.meta.resolve("jq-web")));
  }
}
