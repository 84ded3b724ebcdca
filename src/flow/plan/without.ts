import { inputError } from "../../base/error.ts";
import { realPathOf, statOf } from "../../base/paths.ts";
import { readError } from "../../base/read-source.ts";
import type { Log } from "../../base/log.ts";
import { type FileNode, type RequestNode, splitReference } from "./file-node.ts";

interface Reference {
  readonly written: string;
  /** The file's real path. Without it, the request may be in any file. */
  readonly key?: string;
  readonly request?: string;
}

/** `--without`: marks the requests that it names, as their files are read. */
export class Without {
  readonly #references: readonly Reference[];
  readonly #found = new Set<Reference>();

  constructor(written: readonly string[]) {
    this.#references = written.map(parseReference);
  }

  mark(file: FileNode): void {
    const path = realPathOf(file.path);
    for (const reference of this.#references) {
      const { key, request } = reference;
      if (key === undefined ? !file.has(request!) : key !== path) continue;
      this.#found.add(reference);
      for (const node of request === undefined ? file.requests : [file.find(request)]) {
        file.leftOut.add(node);
      }
    }
  }

  /** For when all the files have been read. */
  check(selected: readonly RequestNode[], log: Log): void {
    const targets = selected.filter((it) => !it.isCleanUp);
    if (targets.length > 0 && targets.every((node) => node.file.leftOut.has(node))) {
      throw inputError("--without leaves nothing to run", undefined, "name a dependency after it");
    }
    for (const { written, key } of this.#references.filter((it) => !this.#found.has(it))) {
      if (key === undefined) {
        throw inputError(`--without ${written}: no file of this run has a request of that name`);
      }
      // A script may pass the same flags for each of its files.
      log("warning", `--without ${written} has no effect: nothing in this run needs it`, {
        isAdvice: true,
      });
    }
  }
}

function parseReference(written: string): Reference {
  if (/^:./.test(written)) return { written, request: written.slice(1) };
  const { path, request } = splitReference(written);
  if (statOf(path)?.isDirectory) {
    throw inputError(`--without takes a file, and ${path} is a folder`);
  }
  try {
    Deno.statSync(path);
  } catch (thrown) {
    throw readError(path, thrown);
  }
  return { written, key: realPathOf(path), request };
}
