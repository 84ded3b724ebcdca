export function packagedQuickJs(): Uint8Array<ArrayBuffer> {
  const entry = import.meta.resolve("@jitl/quickjs-wasmfile-release-sync");
  return Deno.readFileSync(new URL("emscripten-module.wasm", entry));
}
