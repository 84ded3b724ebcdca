// Where snapshots are kept, and which of them a run has used.
import { AtomicFile } from "../../base/atomic-file.ts";
import { toBytes } from "../../base/bytes.ts";
import { answerError, inputError, placed, writeError } from "../../base/error.ts";
import { dirname, join, landingPlace, realPathOf, relative, statOf } from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import { listed } from "../../base/suggest.ts";
import { counted } from "../../base/units.ts";
import { equalityKey } from "../../json/compare.ts";
import type { Scope } from "../../session/scope.ts";
import type { Session } from "../../session/session.ts";
import type { ReceiverContext } from "../hook.ts";

type RequestSpec = ReceiverContext["spec"];

export const EXTENSIONS = [".json", ".txt", ".bin"] as const;

const PLAIN_NAME = /^[\w -]{1,60}$/;
const MOST_NAMED = 20;

/** A snapshot's path without its extension. */
export interface Slot {
  readonly stem: string;
  /** The same for all the pages of a case. */
  readonly ofCase: string;
}

export class SnapshotStore {
  /** The rest is kept only under `--update-snapshots`. */
  readonly #used = new Set<string>();
  readonly #requests = new Set<string>();
  /** The cases whose last page has not passed, so that their other files may yet be wanted. */
  readonly #unfinished = new Set<string>();
  #written = 0;

  constructor(private readonly session: Session) {}

  async slotOf({ spec, scope, fixture, page }: ReceiverContext, at: Span): Promise<Slot> {
    if (!statOf(spec.source.name)?.isFile) {
      throw inputError("a snapshot is kept beside a file, and this request has none", at);
    }
    const ofRequest = await this.#stemOf(spec);
    const row = scope.row?.value;
    const name = row?.entries().find(([key]) => /^\s*case\s*$/i.test(key))?.[1].plain;
    const ofRow = name ? await fileName(name, scope) : row && await hashOf(equalityKey(row), 12);
    const label = [fixture && await fileName(fixture, scope), ofRow].filter(Boolean).join("-");
    const ofCase = label ? `${ofRequest}.${label}` : ofRequest;
    if (this.session.options.updateSnapshots) {
      this.#requests.add(ofRequest);
      this.#unfinished.add(ofCase);
    }
    return { stem: page > 1 ? `${ofCase}.page-${page}` : ofCase, ofCase };
  }

  /** The answer has passed, and the snapshot now fits it. */
  use({ stem, ofCase }: Slot): void {
    this.#used.add(stem);
    this.#unfinished.delete(ofCase);
  }

  write(slot: Slot, path: string, bytes: Uint8Array, replaced: string | undefined, at: Span): void {
    if (this.#used.has(slot.stem)) {
      // With -j, a like answer may have been written since this one was compared.
      if (statOf(path) && Deno.readFileSync(path).toBase64() === bytes.toBase64()) return;
      const hint = "give each row a case of its own, or #@ignore what differs";
      throw answerError(`two answers of this run differ, and both belong in ${path}`, at, hint);
    }
    this.session.files.beginSave(path, at);
    let file: AtomicFile | undefined;
    try {
      Deno.mkdirSync(dirname(path), { recursive: true });
      file = new AtomicFile(path);
      file.write(bytes);
      file.commit();
      if (replaced && replaced !== path) Deno.removeSync(replaced);
    } catch (thrown) {
      file?.discard();
      throw placed(writeError(path, thrown), at);
    }
    this.#written++;
  }

  /** Says what an update did. `specs` are all the requests of its files, and `wanted` have one. */
  async summarize(specs: readonly RequestSpec[], wanted: readonly RequestSpec[]): Promise<void> {
    const { log, signal } = this.session;
    const kept = this.#used.size - this.#written;
    log("info", `wrote ${counted(this.#written, "snapshot")}, and ${kept} still fit`);
    if (signal.aborted) return;
    const stems = await Promise.all(wanted.map((spec) => this.#stemOf(spec)));
    const spared = new Set([...stems.filter((it) => !this.#requests.has(it)), ...this.#unfinished]);
    const folders = new Set(specs.map(({ source }) => this.#folderOf(source.name)));
    const stale = [...folders].filter((folder) => statOf(folder)?.isDirectory).flatMap((folder) =>
      Array.from(Deno.readDirSync(folder), ({ name }) => name.split(".")).filter((parts) => {
        const stemOf = (count: number): string => join(folder, parts.slice(0, count).join("."));
        return EXTENSIONS.some((it) => it === `.${parts.at(-1)}`) && !this.#used.has(stemOf(-1)) &&
          !spared.has(stemOf(1)) && !spared.has(stemOf(2));
      }).map((parts) => join(folder, parts.join(".")))
    ).sort();
    if (stale.length === 0) return;
    const message = `${counted(stale.length, "stale snapshot")}: ${
      listed(stale, "and", MOST_NAMED)
    }`;
    log("warning", message, { hint: "delete those that no other run uses", isAdvice: true });
  }

  async #stemOf({ source, name = "request" }: RequestSpec): Promise<string> {
    return join(this.#folderOf(source.name), await fileName(name, this.session));
  }

  /** Under `--snapshots`, a file keeps its path from the folder that the two have in common. */
  #folderOf(file: string): string {
    const { snapshots } = this.session.options;
    const named = (path: string): string => `${path.replace(/\.barb$/i, "")}.snapshots`;
    if (snapshots === undefined) return named(file);
    const path = relative(landingPlace(snapshots), realPathOf(file));
    return named(join(snapshots, path.replace(/^(?:\.\.\/|\w:\/)+/, "")));
  }
}

/** A name that any file system takes, with no dot in it. */
async function fileName(name: string, { secrets }: Pick<Scope, "secrets">): Promise<string> {
  const isPlain = PLAIN_NAME.test(name) && !/^page.\d+$/.test(name) && !secrets.appearsIn(name);
  if (isPlain) return name.replaceAll(" ", "-");
  const words = secrets.maskKnown(name).match(/[A-Za-z\d]+/g) ?? [];
  return [words.join("-").slice(0, 50), await hashOf(name, 8)].filter(Boolean).join("-");
}

async function hashOf(text: string, length: number): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", toBytes(text) as Uint8Array<ArrayBuffer>);
  return new Uint8Array(digest).toHex().slice(0, length);
}
