// The sandbox's large files, as their packages have them. A build writes each beside its chunks.
import AJV from "ajv/dist/ajv.min.js" with { type: "text" };
import CHAI from "chai/chai.js" with { type: "text" };
import CRYPTO_JS from "crypto-js/crypto-js.js" with { type: "text" };
import LODASH from "lodash/lodash.min.js" with { type: "text" };
import MOMENT from "moment/min/moment.min.js" with { type: "text" };
import SUGAR from "sugar/release/sugar-full.development.js" with { type: "text" };
import TV4 from "tv4/tv4.js" with { type: "text" };

const text = (code: string) => () => new TextEncoder().encode(code);

export const PACKAGED_FILES: Readonly<Record<string, () => Uint8Array<ArrayBuffer>>> = {
  // QuickJS, under the name that its loader holds.
  "emscripten-module.wasm"() {
    const entry = import.meta.resolve("@jitl/quickjs-wasmfile-release-sync");
    return Deno.readFileSync(new URL("emscripten-module.wasm", entry));
  },
  "ajv.txt": text(AJV),
  // QuickJS keeps a copy of each function's text, and most of chai's is comments.
  "chai.txt": text(CHAI.replace(/^ *(?:\/\*[^]*?\*\/)?/gm, "")),
  "crypto-js.txt": text(CRYPTO_JS),
  "lodash.txt": text(LODASH),
  "moment.txt": text(MOMENT),
  "sugar.txt": text(`const global = globalThis;${SUGAR}`),
  "tv4.txt": text(TV4),
};
