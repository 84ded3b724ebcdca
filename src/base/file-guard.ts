import { type BarbError, inputError } from "./error.ts";
import type { Log } from "./log.ts";
import { landingPlace, realPathOf, statOf } from "./paths.ts";
import { Pipes } from "./pipes.ts";
import { readSource } from "./read-source.ts";
import type { Source, Span } from "./source.ts";

const REQUEST_FILE = /\.(?:barb|query|wapiq|http|rest)$/i;
const OPEN_STREAM = /^\/dev\/(?:stdout|stderr|fd\/\d+)$/;

/** A file that a flag names for writing, or one that takes an answer. */
type Output = "flag" | "saving" | "saved";

/**
 * Knows every file that a run reads or writes, under whatever name. It refuses to write over an
 * input, and to write two things to one file, whichever of the two comes first.
 */
export class FileGuard {
  /** Most runs write nothing, and never have to look their inputs up. */
  readonly #unresolved = new Set<string>();
  readonly #inputs = new Set<string>();
  readonly #outputs = new Map<string, Output>();
  /** What requests will save under a name that is known before the run. */
  readonly #planned = new Set<string>();
  #savesAnswers = false;

  constructor(readonly pipes: Pipes = new Pipes()) {}

  /** Reads a file that the run parses, and notes it. */
  readSource(path: string, log: Log, at?: Span): Source {
    return readSource(this.input(path, at), log, at, this.pipes);
  }

  /** Notes a file that the run reads, and gives its path back. */
  input(path: string, at?: Span): string {
    this.#unresolved.add(path);
    const hasOutputs = this.#outputs.size > 0 || this.#planned.size > 0;
    if (hasOutputs && this.isOutput(path)) throw inputClash(path, at);
    return path;
  }

  /** The files that it has been told of so far, perhaps under two names. */
  get inputs(): string[] {
    return [...this.#unresolved, ...this.#inputs];
  }

  /** Notes a file that a request sends. An earlier request may have saved it for that purpose. */
  upload(path: string, at: Span, isBeforeRun: boolean): void {
    // There may be a file for each row, so it is looked up and kept only where that can matter.
    const isKept = isBeforeRun || this.#savesAnswers;
    const place = isKept || this.#outputs.size > 0 ? placeOf(path) : undefined;
    if (!place) return;
    const output = this.#outputs.get(place);
    if (output === "saved" || this.#planned.has(place)) return;
    if (output || isKept) this.#inputs.add(place);
    if (output) throw inputClash(path, at);
  }

  /** Claims a file that a flag names. */
  output(path: string): void {
    this.#claim(path, "flag");
  }

  /** Checks, before anything is sent, where a request will save. The path may not be known yet. */
  planSave(path: string | undefined, at: Span): void {
    this.#savesAnswers = true;
    const place = path === undefined ? undefined : this.#freePlace(path, at);
    if (place) this.#planned.add(place);
  }

  /** Claims a file for one answer. */
  beginSave(path: string, at: Span): void {
    this.#claim(path, "saving", at);
  }

  endSave(path: string): void {
    const place = placeOf(path);
    if (place) this.#outputs.set(place, "saved");
  }

  /** The real path of each file that has been claimed. */
  get outputs(): Iterable<string> {
    return this.#outputs.keys();
  }

  isOutput(path: string): boolean {
    const place = placeOf(path);
    return place !== undefined && (this.#outputs.has(place) || this.#planned.has(place));
  }

  /** An output that turns out to be an input must not be put in place, however the run ends. */
  isInput(path: string): boolean {
    for (const input of this.#unresolved) this.#inputs.add(placeOf(input) ?? "");
    this.#unresolved.clear();
    const place = placeOf(path);
    return place !== undefined && this.#inputs.has(place);
  }

  #claim(path: string, output: Output, at?: Span): void {
    const place = this.#freePlace(path, at);
    if (place) this.#outputs.set(place, output);
  }

  #freePlace(path: string, at?: Span): string | undefined {
    const place = OPEN_STREAM.test(path) ? undefined : placeOf(path);
    if (!place) return undefined;
    const hint = "write to another file";
    const other = this.#outputs.get(place);
    if (other === "flag") throw inputError(`${path} is named for two outputs`, at, hint);
    if (other) {
      const hint = "put something in the path that differs each time, such as an id";
      throw inputError(`this run would save two answers to ${path}`, at, hint);
    }
    if (this.isInput(path)) throw inputClash(path, at);
    // The name after a flag may have been forgotten.
    if ((REQUEST_FILE.test(path) || REQUEST_FILE.test(place)) && statOf(path)) {
      throw inputError(`${path} is a request file, and would be lost`, at, hint);
    }
    return place;
  }
}

export function inputClash(path: string, at?: Span): BarbError {
  return inputError(`${path} is also an input of this run`, at, "write to another file");
}

/**
 * One spelling for each file, also before it exists. None for a device or a pipe, which loses
 * nothing by a write. Nor does a hard link, since a file is replaced and never rewritten.
 */
function placeOf(path: string): string | undefined {
  const found = statOf(path);
  if (found && !found.isFile) return undefined;
  const place = found ? realPathOf(path) : landingPlace(path);
  // On these systems, names that differ only in letter case or in their accents' form are one file.
  return Deno.build.os === "linux" ? place : place.normalize().toLowerCase();
}
