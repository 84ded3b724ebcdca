import { toText } from "../base/bytes.ts";
import { Pipes } from "../base/pipes.ts";
import { seedRandomness } from "../http/wire/dial/seeding.ts";

const SEARCHED_BYTES = 4096;

/**
 * Reads a run's files, and gets TLS ready on another thread from the first that has an HTTPS URL.
 * Planning then takes place meanwhile. A wrong guess costs only that thread's time.
 */
export class SeedingPipes extends Pipes {
  override read(path: string, limit: number): Uint8Array {
    const bytes = super.read(path, limit);
    if (toText(bytes.subarray(0, SEARCHED_BYTES)).includes("https://")) seedRandomness();
    return bytes;
  }
}
