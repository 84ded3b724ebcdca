// JetBrains' `$projectRoot` and `$historyFolder`.
import { dirname, isWritableByAll, join, realPathOf, statOf } from "../../../base/paths.ts";

const BELOW_ROOT = new Map([["$projectroot", "."], ["$historyfolder", ".idea/httpRequests"]]);

/** Undefined if `name` is neither. `path` is the request file's. */
export function projectFolder(name: string, path: string): string | undefined {
  const below = BELOW_ROOT.get(name.toLowerCase());
  if (below === undefined) return undefined;
  const start = realPathOf(dirname(path));
  // `.idea` is seldom committed, so a checkout often has only `.git`.
  return join(folderWith(".idea", start) ?? folderWith(".git", start) ?? realPathOf("."), below);
}

function folderWith(name: string, start: string): string | undefined {
  for (let folder = start;; folder = dirname(folder)) {
    if (statOf(join(folder, name)) && (folder === start || !isWritableByAll(folder))) return folder;
    if (dirname(folder) === folder) return undefined;
  }
}
