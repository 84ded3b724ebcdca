// Gets TLS ready on another thread at the first sign of HTTPS, so that planning takes place
// meanwhile. A wrong guess costs only that thread's time.
import { toText } from "../base/bytes.ts";
import { Pipes } from "../base/pipes.ts";
import { seedRandomness } from "../http/wire/dial/seeding.ts";
import type { Settings } from "./flags/settings.ts";

const SEARCHED_BYTES = 4096;

/** Looks at the command, and gives what looks at the files as it reads them. */
export function seedEarly(words: readonly string[], settings: Settings): Pipes | undefined {
  if (settings.dryRun) return undefined;
  if (settings.cacert || settings.cert) seedRandomness();
  else seedFor([words, settings.assignments].join());
  return new SeedingPipes();
}

class SeedingPipes extends Pipes {
  override read(path: string, limit: number): Uint8Array {
    const bytes = super.read(path, limit);
    seedFor(toText(bytes.subarray(0, SEARCHED_BYTES)));
    return bytes;
  }
}

function seedFor(text: string): void {
  if (text.includes("https://")) seedRandomness();
}
