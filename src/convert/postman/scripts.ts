// A collection's scripts, each kept whole in a file of its own.
import { type Fields, fieldsOf, recordsOf, stringOf } from "../../json/fields.ts";
import { type Note, noteText } from "../../languages/barb/scripts/notes.ts";
import { type DialectName, type Outline, outlineOf } from "../../script/common/outline.ts";
import type { Project } from "../project.ts";
import { comments, directive, type Line, unconverted } from "../request.ts";
import { hasSecret } from "../write/script-secrets.ts";
import { plainLines } from "./plain-script.ts";
import {
  LACKED,
  loginScript,
  requestUsesIn,
  SETS_BODY,
  SETS_METHOD,
  USES_BODY,
} from "./request-use.ts";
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
  readonly #uses = new Map<string, string[]>();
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
    // A capture line has no scope to be removed from.
    const accesses = scripts.flatMap((it) => this.outlineOf(it)?.accesses ?? []);
    if (accesses.some(({ name }) => this.variables.mayBeUnset(name))) return undefined;
    const lines = (each as Line[][]).flat();
    const names = lines.flatMap((line) => line.kind === "capture" ? line.name : []);
    return new Set(names).size < names.length ? undefined : lines;
  }

  usesOf({ code }: Script): string[] {
    return this.#uses.getOrInsertComputed(code, requestUsesIn);
  }

  /** Whether the script has to be told of the mode of this request's body. */
  needs(script: Script, body: Note | undefined): boolean {
    return body !== undefined && this.dialect === "postman" &&
      this.usesOf(script).some((it) => USES_BODY.test(it));
  }

  /** What makes a login win over the scripts, and what they cannot do with this request. */
  requestLines(
    scripts: readonly Script[],
    { body }: Fields,
    login: readonly Line[],
    isPruned: (method?: string) => boolean,
  ): Line[] {
    const early = scripts.filter((it) => it.isBefore).flatMap((it) => this.usesOf(it));
    const all = scripts.flatMap((it) => this.usesOf(it));
    const { mode, raw, disabled } = fieldsOf(body);
    const hasBody = !disabled && Boolean(mode === "raw" ? raw : mode && mode !== "none");
    const usesBody = hasBody && all.some((it) => USES_BODY.test(it));
    const has = (pattern: RegExp): boolean => early.some((it) => pattern.test(it));
    const lost = [
      usesBody && isPruned() && "script: it uses the body, which is left out for this method",
      usesBody && !isPruned() && /^(?:formdata|file|graphql)$/.test(stringOf(mode)) &&
      `script: it uses the body, and barb does not show it one of the mode ${mode}`,
      hasBody && isPruned("GET") && has(SETS_METHOD) &&
      "script: it sets the method, by which Postman decides whether to send the body",
      !hasBody && isPruned() && has(SETS_BODY) && !has(SETS_METHOD) &&
      "script: barb sends the body that it sets, which Postman leaves out for this method",
    ];
    const code = loginScript(login, early);
    return [
      ...code ? [directive("before", this.project.attach("login", ".js", code, ""))] : [],
      ...lost.flatMap((it) => it ? unconverted(it) : []),
    ];
  }

  /** The line that runs a script, and what it cannot do here. */
  lines(script: Script, body?: Note): Line[] {
    const { code, isBefore, owner, notes: block } = script;
    if (code.split("\n").every((line) => /^\s*(?:\/\/.*)?$/.test(line))) return [];
    const outline = this.outlineOf(script);
    const when = isBefore ? "before" : "after";
    const isOpen = !outline || block || outline.readsAny || outline.setsAny;
    const notes = [
      ...this.variables.notesFor(outline?.accesses ?? [], Boolean(isOpen)),
      ...outline ? this.variables.scopeNotesFor(outline, code) : [],
      ...this.needs(script, body) ? [body!] : [],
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
      ...LACKED.flatMap(([pattern, what]) => {
        const use = this.usesOf(script).map((it) => pattern.exec(it)?.[0]).find(Boolean);
        return use ? unconverted(`${use} in ${path}: barb does not show ${what} to a script`) : [];
      }),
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
