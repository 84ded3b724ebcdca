// A collection's scripts, each kept whole in a file of its own.
import { type Fields, fieldsOf, recordsOf } from "../../json/fields.ts";
import { type Note, noteText } from "../../languages/barb/scripts/notes.ts";
import { type DialectName, type Outline, outlineOf } from "../../script/common/outline.ts";
import type { Project } from "../project.ts";
import { comments, directive, type Line, unconverted } from "../request.ts";
import { hasSecret } from "../write/script-secrets.ts";
import { plainLines } from "./plain-script.ts";
import type { CollectionVariables } from "./variables.ts";

export interface Script {
  readonly code: string;
  readonly isBefore: boolean;
  /** What its file is named for. */
  readonly owner: string;
  /** The lines of one of Bruno's blocks. `code` then only shows what they do. */
  readonly notes?: readonly Note[];
}

/** `owner` is the name of the request, the folder or the collection. */
export function scriptsOf({ event }: Fields, owner: string): Script[] {
  return recordsOf(event).filter(({ disabled }) => disabled !== true).flatMap(
    ({ listen, script }) => {
      const code = [fieldsOf(script).exec ?? script].flat().filter((it) => typeof it === "string")
        .join("\n");
      const isRun = code.trim() !== "" && (listen === "test" || listen === "prerequest");
      return isRun ? [{ code, isBefore: listen === "prerequest", owner }] : [];
    },
  );
}

export class ScriptWriter {
  readonly #outlines = new Map<string, Outline | undefined>();
  readonly #plain = new Map<string, Line[] | undefined>();

  constructor(
    private readonly dialect: DialectName,
    private readonly variables: CollectionVariables,
    private readonly project: Project,
  ) {}

  outlineOf({ code }: Pick<Script, "code">): Outline | undefined {
    return this.#outlines.getOrInsertComputed(code, () => outlineOf(code, this.dialect));
  }

  /** Undefined unless all of them are plain: barb runs its own lines ahead of any script. */
  plainLines(scripts: readonly Script[]): Line[] | undefined {
    const nameOf = (given: string): string => this.variables.nameOf(given);
    const each = scripts.map(({ code }) =>
      this.#plain.getOrInsertComputed(code, () => plainLines(code, nameOf))
    );
    if (each.includes(undefined)) return undefined;
    const lines = (each as Line[][]).flat();
    const names = lines.flatMap((line) => line.kind === "capture" ? line.name : []);
    return new Set(names).size < names.length ? undefined : lines;
  }

  /** The line that runs a script, and what it cannot do here. */
  lines(script: Script): Line[] {
    const { code, isBefore, owner, notes: block } = script;
    if (code.split("\n").every((line) => /^\s*(?:\/\/.*)?$/.test(line))) return [];
    const outline = this.outlineOf(script);
    const when = isBefore ? "before" : "after";
    const isOpen = !outline || block || outline.readsAny || outline.setsAny;
    const notes = [
      ...this.variables.notesFor(outline?.accesses ?? [], Boolean(isOpen)),
      ...block ?? [],
    ];
    const text = notes.map(noteText).join("") + (block ? "" : `${code.trimEnd()}\n`);
    const extension = this.dialect === "bruno" ? ".bru.js" : ".js";
    const kind = block?.[0].kind ?? when;
    const path = this.project.attach(`${owner}-${kind}`, extension, text, "");
    if (hasSecret(code, this.project.variables.secrets)) this.project.exposed.add(path);
    if (!outline && !block) return [unconverted(`script: ${path} does not parse`)];
    return [
      directive(when, path),
      ...[...new Set(outline?.jumps)].map((call) =>
        unconverted(`${call} in ${path}: run the collection itself, which barb can too`)
      ),
    ];
  }

  /** In the original only tests fail a request, so one may test the body of a 404. */
  statusLines(scripts: readonly Script[]): Line[] {
    const outlines = scripts.flatMap((it) => this.outlineOf(it) ?? []);
    const hasTests = outlines.some((it) => it.hasTests);
    if (!hasTests || outlines.some((it) => it.hasTests && it.readsStatus)) return [];
    return [...comments("Its tests take any status."), directive("expect", "status >= 100")];
  }
}
