// The sandbox's large files. As part of a chunk, each would be loaded by every run of a script.
export const ENGINE_FILE = "emscripten-module.wasm";

const packaged = isBuilt() ? undefined : (await import("./packaged-files.ts")).PACKAGED_FILES;

/** Undefined for a file that only a build has. */
export function readSandboxFile(name: string): Uint8Array<ArrayBuffer> | undefined {
  return packaged ? packaged[name]?.() : Deno.readFileSync(new URL(name, import.meta.url));
}

function isBuilt(): boolean {
  try {
    return Deno.statSync(new URL(ENGINE_FILE, import.meta.url)).isFile;
  } catch {
    return false;
  }
}
