// Writes new files into a folder: all of them or none, and over nothing.
import { toBytes } from "../../base/bytes.ts";
import { inputError, writeError } from "../../base/error.ts";
import { statOf } from "../../base/paths.ts";
import { folded } from "../names.ts";
import type { FolderFile } from "./folder-content.ts";

export function saveFolder(folder: string, files: readonly FolderFile[]): void {
  const tops = new Set(files.map(({ path }) => path.split("/")[0]));
  refuseClashes(folder, tops);
  const folders = new Set<string>();
  const made: string[] = [];
  let path = folder;
  try {
    Deno.mkdirSync(folder, { recursive: true });
    for (const file of files) {
      const names = file.path.split("/");
      for (let depth = 1; depth < names.length; depth++) {
        path = `${folder}/${names.slice(0, depth).join("/")}`;
        if (folders.has(path)) continue;
        // It fails on whatever is there, so no link is followed out of the folder.
        Deno.mkdirSync(path);
        folders.add(path);
        made.push(path);
      }
      path = `${folder}/${file.path}`;
      const mode = file.isPrivate ? 0o600 : undefined;
      Deno.openSync(path, { write: true, createNew: true, mode }).close();
      made.push(path);
      const bytes = typeof file.content === "string" ? toBytes(file.content) : file.content;
      Deno.writeFileSync(path, bytes, { create: false });
    }
  } catch (thrown) {
    for (const it of made.reverse()) Deno.removeSync(it);
    throw writeError(path, thrown);
  }
}

function refuseClashes(folder: string, names: ReadonlySet<string>): void {
  const found = statOf(folder);
  if (!found) return;
  const hint = "an import overwrites nothing: name a new folder with -o";
  if (!found.isDirectory) throw inputError(`${folder} is not a folder`, undefined, hint);
  const wanted = new Set(Array.from(names, folded));
  let present: string[];
  try {
    present = Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
  } catch (thrown) {
    throw writeError(folder, thrown);
  }
  const clash = present.find((name) => wanted.has(folded(name)));
  if (clash !== undefined) throw inputError(`${folder} already has ${clash}`, undefined, hint);
}
