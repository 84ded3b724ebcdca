// The files as the editor has them, and the sessions that read them.
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Location, Range } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { toBytes } from "../base/bytes.ts";
import type { Environment } from "../base/environment.ts";
import { join, landingPlace, realPathOf, statOf } from "../base/paths.ts";
import { mayStall, Pipes, readWaiting } from "../base/pipes.ts";
import { locate, type Place, type Span } from "../base/source.ts";
import { LANGUAGES } from "../run/languages.ts";
import type { SessionOptions } from "../session/options.ts";

/** What the user has chosen in the editor. */
export interface Preferences {
  /** As `-e`. */
  readonly environment?: string;
  /** As `barb check --variables`. */
  readonly checkVariables?: boolean;
}

/** Gives unsaved text in place of a file's, and notes what was asked for. */
export class EditorFiles extends Pipes {
  /** By real path, whether they exist or not. */
  readonly wanted: Set<string> = new Set();

  constructor(private readonly open: ReadonlyMap<string, TextDocument>) {
    super();
  }

  override read(path: string, limit: number): Uint8Array {
    const key = keyOf(path);
    this.wanted.add(key);
    const document = this.open.get(key);
    if (document) return toBytes(document.getText());
    // A pipe would lose its content to a check, and standard input carries the protocol.
    return mayStall(path) ? new Uint8Array() : super.read(path, limit);
  }

  override load(): undefined {}

  override readAnew(_path: string, _limit: number): Promise<Uint8Array> {
    return Promise.resolve(new Uint8Array());
  }
}

/** The same for a run, which must not send nothing in place of a pipe's content. */
export class RunFiles extends EditorFiles {
  override read(path: string, limit: number): Uint8Array {
    if (mayStall(path)) throw notAFile();
    return super.read(path, limit);
  }

  override readAnew(path: string, limit: number): Promise<Uint8Array> {
    return mayStall(path) ? Promise.reject(notAFile()) : readWaiting(path, limit);
  }
}

function notAFile(): Error {
  return new Error("a run from the editor reads no pipe or device");
}

export class Workspace {
  /** By real path. */
  readonly open: Map<string, TextDocument> = new Map();
  preferences: Preferences = {};
  readonly #paths = new Map<string, string>();
  /** The editor's own spelling of each folder that it has named, by real path. */
  readonly #folders = new Map<string, string>();

  constructor(private readonly environment: Environment) {}

  /** Text that has no file gets a name in the working directory. */
  add(document: TextDocument): string {
    const { uri, languageId } = document;
    const extension =
      LANGUAGES.find(({ name }) => [name, `barb${name}`].includes(languageId))?.extensions[0] ??
        ".barb";
    const path = pathOfUri(uri) ?? join(realPathOf("."), uri.replace(/\W+/g, "-") + extension);
    this.#paths.set(uri, path);
    this.open.set(path, document);
    return path;
  }

  remove(uri: string): void {
    this.open.delete(this.#paths.get(uri)!);
    this.#paths.delete(uri);
  }

  addFolder(uri: string): string | undefined {
    const path = pathOfUri(uri);
    if (path !== undefined) this.#folders.set(path, uri.replace(/\/$/, ""));
    return path;
  }

  pathOf(uri: string): string | undefined {
    return this.#paths.get(uri) ?? pathOfUri(uri);
  }

  uriOf(path: string): string {
    const key = keyOf(path);
    const known = this.open.get(key)?.uri;
    if (known) return known;
    const uri = pathToFileURL(key).href;
    for (const [folder, spelled] of this.#folders) {
      const real = `${pathToFileURL(folder).href}/`;
      if (uri.startsWith(real)) return `${spelled}/${uri.slice(real.length)}`;
    }
    return uri;
  }

  locationOf(span: Span): Location {
    return { uri: this.uriOf(span.source.name), range: rangeOf(locate(span)) };
  }

  /** For a session that only reads. */
  options(pipes: EditorFiles = new EditorFiles(this.open)): SessionOptions {
    const { environment, preferences } = this;
    return { environment, pipes, env: preferences.environment, startsNothing: true };
  }
}

/** One spelling for each file, also before it is saved. */
export function keyOf(path: string): string {
  return (statOf(path) ? join(realPathOf(path)) : landingPlace(path));
}

function pathOfUri(uri: string): string | undefined {
  try {
    return keyOf(fileURLToPath(uri));
  } catch {
    return undefined;
  }
}

/** barb and the protocol both count UTF-16 units, and take CR, LF and CRLF for a line's end. */
export function rangeOf({ line, column, length }: Omit<Place, "lineText" | "file">): Range {
  const start = { line: line - 1, character: column - 1 };
  return { start, end: { ...start, character: start.character + length } };
}
