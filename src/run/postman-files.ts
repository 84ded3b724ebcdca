import { join, statOf } from "../base/paths.ts";

const START_BYTES = 256;

/** A `.json` file that holds an object, which no `.barb` request does, or a folder of version 3. */
export function isPostman(path: string): boolean {
  if (!/\.json$/i.test(path)) return isVersion3(path);
  if (!statOf(path)?.isFile) return false;
  try {
    using file = Deno.openSync(path);
    const start = new Uint8Array(START_BYTES);
    file.readSync(start);
    // A byte order mark, and the zeros of UTF-16, may come first.
    return start.find((byte) => byte > 0x20 && byte < 0x80) === 0x7b;
  } catch {
    return false;
  }
}

function isVersion3(path: string): boolean {
  if (path.endsWith(".request.yaml")) return statOf(join(path, "../.resources")) !== undefined;
  // A look that fails costs far more than one that succeeds.
  return statOf(path)?.isDirectory === true &&
    statOf(join(path, ".resources/definition.yaml")) !== undefined;
}
