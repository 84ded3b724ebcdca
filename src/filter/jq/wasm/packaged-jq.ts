// Only its jq.wasm is used, but without an import Deno would neither fetch nor credit the package.
import "jq-web" with { type: "text" };
import { adaptJq } from "./adapt-jq.ts";

export function adaptPackagedJq(): Uint8Array<ArrayBuffer> {
  return adaptJq(Deno.readFileSync(new URL("jq.wasm", import.meta.resolve("jq-web"))));
}
