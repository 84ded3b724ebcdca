// The only module that knows the path library.
import * as pathe from "pathe";

const IS_WINDOWS = Deno.build.os === "windows";

/** The library reads `\` and `C:` as Windows does. Elsewhere they are part of a name. */
function withPlainNames<Paths extends string[]>(
  operation: (...paths: Paths) => string,
): (...paths: Paths) => string {
  if (IS_WINDOWS) return operation;
  const hidden = "\0\\:";
  const hide = (path: string): string =>
    path.replace(/[\0\\:]/g, (it) => `\0${hidden.indexOf(it)}`);
  return (...paths) =>
    operation(...paths.map(hide) as Paths).replace(/\0(\d)/g, (_, index) => hidden[index]);
}

/** As a callback of `map`, it is given more than the path. */
function ofOnePath(operation: (path: string) => string): (path: string) => string {
  const plain = withPlainNames(operation);
  return (path) => plain(path);
}

export const basename = ofOnePath(pathe.basename);
export const dirname = ofOnePath(pathe.dirname);
export const extname = ofOnePath(pathe.extname);
export const join = withPlainNames<string[]>(pathe.join);
export const relative = withPlainNames<[string, string]>(pathe.relative);

export function isAbsolute(path: string): boolean {
  return IS_WINDOWS ? pathe.isAbsolute(path) : path.startsWith("/");
}

/** What is at a path, following links; undefined if nothing can be seen there. */
export function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

export function isWritableByAll(folder: string): boolean {
  return !IS_WINDOWS && ((statOf(folder)?.mode ?? 0) & 0o002) !== 0;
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
    const isSame = !asWritten.includes("..") || realPathOf(tidy) === realPathOf(asWritten);
    return isSame ? tidy : asWritten;
  }
  const besideTarget = join(dirname(realPathOf(file)), path);
  if (statOf(besideTarget)) return besideTarget;
  // A file that was written on Windows keeps working, unless something has that very name.
  const withSlashes = /^[^\\]+\\/.test(path) && besideFile(file, path.replaceAll("\\", "/"));
  return withSlashes && statOf(withSlashes) ? withSlashes : tidy;
}
