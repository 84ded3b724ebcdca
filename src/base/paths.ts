// The only module that knows the path library.
import { basename, dirname, extname, isAbsolute, join, relative } from "pathe";

export { basename, dirname, extname, isAbsolute, join, relative };

/** What is at a path, following links; undefined if nothing can be seen there. */
export function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

export function isWritableByAll(folder: string): boolean {
  return Deno.build.os !== "windows" && ((statOf(folder)?.mode ?? 0) & 0o002) !== 0;
}

/** One spelling for each file. A pipe such as /dev/fd/63 has none, and keeps its own. */
export function realPathOf(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return path;
  }
}

/** Resolves a path written in `file`: beside it, or beside its target if `file` is a link. */
export function besideFile(file: string, path: string): string {
  if (isAbsolute(path)) return path;
  const asWritten = `${dirname(file)}/${path}`;
  const tidy = join(dirname(file), path);
  if (statOf(asWritten)) {
    // Tidying drops `link/..`, which the file system resolves differently.
    const isSame = !/\.\.|\\/.test(asWritten) || realPathOf(tidy) === realPathOf(asWritten);
    return isSame ? tidy : asWritten;
  }
  const besideTarget = join(dirname(realPathOf(file)), path);
  return statOf(besideTarget) ? besideTarget : tidy;
}
