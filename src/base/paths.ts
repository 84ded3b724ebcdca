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

/** Where a write to `path` would land, also if that file does not exist yet. */
export function followLinks(path: string): string {
  for (let hops = 0; hops < 40; hops++) {
    try {
      const target = Deno.readLinkSync(path);
      path = isAbsolute(target) ? target : `${dirname(path)}/${target}`;
    } catch {
      break;
    }
  }
  return path;
}

/** The path itself if nothing has it, or else the same with a number. */
export function freeName(path: string): string {
  let name = path;
  for (let number = 2; statOf(name); number++) name = `${path}.${number}`;
  return name;
}

/** The path of a hidden file that belongs to the one at `path`, beside its target. */
export function companionOf(path: string, ending: string): string {
  const target = followLinks(path);
  const name = basename(target);
  // A name can have 255 bytes.
  return `${dirname(target)}/.${name.slice(0, /[^ -~]/.test(name) ? 70 : 220)}.${ending}`;
}

/** The real path that a file will have once it and its folders have been made. */
export function landingPlace(path: string): string {
  const missing: string[] = [];
  // A link that leads back into its own path would never end.
  for (path = followLinks(path); !statOf(path) && missing.length < 256;) {
    missing.unshift(basename(path));
    path = followLinks(dirname(path));
  }
  return join(realPathOf(path), ...missing);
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
