// Keeps the diagnostics of a workspace current. One file is checked at a time, the edited one first.
import { type Diagnostic, DiagnosticSeverity, type Range } from "vscode-languageserver";
import { asBarbError, collect } from "../base/error.ts";
import { basename, dirname, join, statOf } from "../base/paths.ts";
import { readSource } from "../base/read-source.ts";
import { hasRequest } from "../languages/barb/parse-suite.ts";
import { diagnose, type Finding } from "../run/diagnostics.ts";
import { filesUnder } from "../run/files.ts";
import { BARB, languageByExtension } from "../run/languages.ts";
import { EditorFiles, keyOf, rangeOf, type Workspace } from "./workspace.ts";

/** How long the checker works before it lets messages in. */
const SLICE_MILLISECONDS = 4;
/** The folder may be a home directory. Files past this are checked once they are opened. */
const MOST_ENTRIES = 100_000;
const TOP: Range = { start: { line: 0, character: 0 }, end: { line: 0, character: 1 } };

export type Publish = (uri: string, diagnostics: Diagnostic[], version?: number) => void;

interface Checked {
  /** The real paths of all that its check asked for. */
  readonly reads: ReadonlySet<string>;
  readonly holdsSharedLines: boolean;
  /** Where diagnostics are showing. */
  readonly shownAt?: string;
}

export class Checker {
  readonly #checked = new Map<string, Checked>();
  readonly #edited = new Set<string>();
  readonly #stale = new Set<string>();
  /** Files of shared lines, which can be judged only once it is known who uses them. */
  readonly #waiting = new Set<string>();
  readonly #scans: Iterator<string>[] = [];
  readonly #folders: string[] = [];
  #isWorking = false;

  constructor(private readonly workspace: Workspace, private readonly publish: Publish) {}

  addFolder(folder: string): void {
    this.#folders.push(`${folder}/`);
    this.#startScan(folder);
    this.#work();
  }

  opened(path: string): void {
    if (!this.#isInFolder(path) && !this.#checked.has(path) && this.#holdsSharedLines(path)) {
      // Its users are most likely beside it.
      for (const name of namesIn(dirname(path))) this.#add(join(dirname(path), name));
    }
    this.changed(path);
  }

  /** Its text has changed, in the editor or on disk. */
  changed(path: string): void {
    if (this.workspace.open.has(path)) this.#edited.add(path);
    else if (this.#checked.has(path) || this.#isInFolder(path)) this.#add(path);
    for (const reader of this.#readersOf(path)) this.#stale.add(reader);
    this.#work();
  }

  /** A check also depends on files that it only looks for, such as a `.env` or a body. */
  createdOrDeleted(path: string): void {
    const isEnvironment = /^\.env|\.env\.json/.test(basename(path));
    // Of a folder that is moved, an editor names only the folder.
    const isInside = (it: string): boolean => it.startsWith(`${path}/`);
    for (const [other, { shownAt, reads }] of this.#checked) {
      if (
        isEnvironment || shownAt || this.workspace.open.has(other) || reads.values().some(isInside)
      ) {
        this.#stale.add(other);
      }
    }
    if (statOf(path)?.isDirectory && this.#isInFolder(path)) this.#startScan(path);
    this.changed(path);
  }

  checkAll(): void {
    for (const path of this.#checked.keys()) this.#stale.add(path);
    this.#work();
  }

  #startScan(folder: string): void {
    this.#scans.push(filesUnder(folder, new Set(), () => {}).take(MOST_ENTRIES));
  }

  #add(path: string): void {
    if (languageByExtension(path)) this.#stale.add(keyOf(path));
  }

  #isInFolder(path: string): boolean {
    const folder = this.#folders.find((it) => path.startsWith(it));
    return folder !== undefined && !/\/(?:\.|node_modules\/)/.test(path.slice(folder.length - 1));
  }

  #readersOf(path: string): string[] {
    return [...this.#checked].filter(([other, { reads }]) => other !== path && reads.has(path))
      .map(([other]) => other);
  }

  async #work(): Promise<void> {
    if (this.#isWorking) return;
    this.#isWorking = true;
    // Edits that have already come in make one check.
    for (let since = -Infinity;;) {
      if (performance.now() - since > SLICE_MILLISECONDS) {
        await new Promise((resolve) => setTimeout(resolve));
        since = performance.now();
      }
      const path = this.#next();
      if (path !== undefined) await this.#check(path).catch((thrown) => this.#fail(path, thrown));
      else if (this.#scans.length + this.#stale.size + this.#waiting.size === 0) break;
    }
    this.#isWorking = false;
  }

  #fail(path: string, thrown: unknown): void {
    const { message, hint } = asBarbError(thrown);
    this.publish(this.workspace.uriOf(path), [diagnosticOf({ severity: "error", message, hint })]);
  }

  #next(): string | undefined {
    const path = first(this.#edited) ??
      this.workspace.open.keys().find((it) => this.#stale.has(it)) ?? first(this.#stale) ??
      (this.#scans.length > 0 ? this.#scan() : first(this.#waiting));
    for (const queue of [this.#edited, this.#stale, this.#waiting]) queue.delete(path!);
    return path;
  }

  #scan(): undefined {
    const { done, value } = this.#scans[0].next();
    if (done) this.#scans.shift();
    else if (!this.#checked.has(value)) this.#add(value);
  }

  #holdsSharedLines(path: string): boolean {
    if (languageByExtension(path) !== BARB) return false;
    const files = new EditorFiles(this.workspace.open);
    const source = collect([], () => readSource(path, () => {}, undefined, files));
    return source !== undefined && !hasRequest(source);
  }

  async #check(path: string): Promise<void> {
    const { workspace } = this;
    const document = workspace.open.get(path);
    const earlier = this.#checked.get(path);
    const isKept = document ? isRequestFile(path, document.languageId) : statOf(path)?.isFile &&
      languageByExtension(path) !== undefined;
    if (!isKept) {
      this.#checked.delete(path);
      if (earlier?.shownAt) this.publish(earlier.shownAt, []);
      return this.#recheckShared(earlier?.reads ?? new Set());
    }
    const holdsSharedLines = this.#holdsSharedLines(path);
    const user = holdsSharedLines
      ? this.#readersOf(path).find((it) => !this.#checked.get(it)!.holdsSharedLines)
      : undefined;
    if (holdsSharedLines && !user && (this.#scans.length > 0 || this.#stale.size > 0)) {
      return void this.#waiting.add(path);
    }
    const version = document?.version;
    const files = new EditorFiles(workspace.open);
    const { findings, inputs } = await diagnose(
      user ? [path, user] : [path],
      workspace.options(files),
      {
        variables: workspace.preferences.checkVariables,
      },
    );
    // Rows and bodies are read from the disk alone.
    for (const input of inputs) if (!files.wanted.has(input)) files.wanted.add(keyOf(input));
    const diagnostics = findings.flatMap((finding) => {
      const { place } = finding;
      if (!place || keyOf(place.file) === path) return diagnosticOf(finding);
      // That file shows the error itself. Here it would only be repeated for every closed user.
      return document && !user ? this.#fromElsewhere(finding, document.getText()) : [];
    });
    const uri = workspace.uriOf(path);
    const shownAt = diagnostics.length > 0 ? uri : undefined;
    this.#checked.set(path, { reads: files.wanted, holdsSharedLines, shownAt });
    if (earlier?.shownAt && earlier.shownAt !== uri) this.publish(earlier.shownAt, []);
    if (document || shownAt || earlier?.shownAt) this.publish(uri, diagnostics, version);
    if (!holdsSharedLines) {
      this.#recheckShared(files.wanted.symmetricDifference(earlier?.reads ?? new Set()));
    }
  }

  /** These files have won or lost a user. */
  #recheckShared(paths: ReadonlySet<string>): void {
    for (const path of paths) {
      if (this.#checked.get(path)?.holdsSharedLines) this.#waiting.add(path);
    }
  }

  /** An error in another file, shown where this one names it. */
  #fromElsewhere(finding: Finding, text: string): Diagnostic[] {
    if (finding.severity !== "error") return [];
    const place = finding.place!;
    const name = basename(place.file);
    const lines = text.split(/\r\n?|\n/);
    const line = lines.findIndex((it) => it.includes(name) && !/^# /.test(it));
    const location = { uri: this.workspace.uriOf(place.file), range: rangeOf(place) };
    const { message, ...rest } = diagnosticOf(finding);
    return [{
      ...rest,
      range: line < 0
        ? TOP
        : rangeOf({ line: line + 1, column: lines[line].indexOf(name) + 1, length: name.length }),
      message: `in ${name}:${place.line}: ${message}`,
      relatedInformation: [{ location, message: finding.message }],
    }];
  }
}

/** The editor may also send a `.env` or a schema, whose text then counts for its readers. */
export function isRequestFile(path: string, languageId: string): boolean {
  return languageByExtension(path) !== undefined || languageId === BARB.name;
}

function diagnosticOf({ severity, message, hint, place }: Finding): Diagnostic {
  return {
    range: place ? rangeOf(place) : TOP,
    severity: severity === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    source: "barb",
    // A hint on a line of its own is about the marked text, and may become a quick fix.
    message: hint ? `${message}${place ? "\n" : "; "}${hint}` : message,
  };
}

function first(paths: ReadonlySet<string>): string | undefined {
  return paths.values().next().value;
}

function namesIn(folder: string): string[] {
  try {
    return Array.from(Deno.readDirSync(folder), ({ name }) => name);
  } catch {
    return [];
  }
}
