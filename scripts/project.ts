import { join, resolve } from "node:path";

export const ROOT: string = join(import.meta.dirname!, "..");
export const DIST: string = join(ROOT, "dist");

/** Runs the Deno that runs this script, in the project's folder. */
export function deno(
  args: string[],
  options: Deno.CommandOptions = {},
): Promise<Deno.CommandOutput> {
  return new Deno.Command(Deno.execPath(), { args, cwd: ROOT, ...options }).output();
}

/** Ends a script with a message and no stack trace. */
export function fail(message: string): never {
  console.error(`error: ${message}`);
  Deno.exit(1);
}

export function decode(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}

/** A temporary folder that goes when the script ends, however it does. */
export function scratchFolder(): string {
  const folder = Deno.makeTempDirSync({ prefix: "barb-" });
  addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));
  Deno.addSignalListener("SIGINT", () => Deno.exit(130));
  return folder;
}

/** A path that the user typed. `deno task` has moved to the project's folder since. */
export function fromCaller(path: string): string {
  return resolve(Deno.env.get("INIT_CWD") ?? ".", path);
}

/** Python's own path. A version manager's `python3` is a script that is slower to start. */
export function realPython(): string | undefined {
  try {
    const args = ["-c", "import sys; print(sys.executable, end='')"];
    const { success, stdout } = new Deno.Command("python3", { args }).outputSync();
    return success ? decode(stdout) : undefined;
  } catch {
    return undefined;
  }
}
