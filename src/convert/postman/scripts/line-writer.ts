// Writes what a script checks and sets as lines, under the conditions and loops around it.
import { variableMark, variablesIn } from "../../marked-text.ts";
import { directive, type Line } from "../../request.ts";
import { checksOf, jqIn, truthOf } from "./conditions.ts";
import type { Scope } from "./scope.ts";
import {
  bounded,
  type Condition,
  isInBody,
  jqOf,
  jsonPath,
  quoted,
  renamedIn,
  unsupported,
  type Value,
} from "./values.ts";

/** An `if` or a loop around the statement at hand. */
export type Frame = { readonly guard: string } | { readonly list: string; readonly item: string };

/** What stands before a script that runs after the answer. */
export interface Earlier {
  /** The variables that the request itself uses. */
  readonly used: ReadonlySet<string>;
  /** The lines of the scripts that have had the answer already. */
  readonly lines: readonly Line[];
}

export class LineWriter {
  readonly frames: Frame[] = [];
  /** The checks so far that hold in every case. */
  readonly #checked = new Set<string>();
  /** The lines that keep a variable's old value, with the name that each gives it. */
  readonly #copies = new Map<Line, string>();

  constructor(private readonly scope: Scope, private readonly earlier: Earlier) {}

  /** All lines, without the copies that nothing came to need. */
  finish(): Line[] {
    const used = new Set<string>();
    return this.scope.lines.toReversed().filter((line) => {
      const copy = this.#copies.get(line);
      if (copy !== undefined && !used.has(copy)) return false;
      for (const name of variablesIn(line.value)) used.add(name);
      return true;
    }).reverse();
  }

  /** The checks of a condition that have not been made yet. */
  openChecks(condition: Condition): string[] {
    return checksOf(condition).filter((check) => !this.#checked.has(check));
  }

  expect(condition: Condition): void {
    if (condition === true) return;
    const framed = this.frames.length > 0 && this.frames.reduceRight((inner, frame) => {
      if ("guard" in frame) return bounded(`if ${frame.guard} then ${inner} else true end`);
      // `all` of nothing is true, so an item that gives no result has to give false.
      return bounded(`[${frame.list}[] as ${frame.item} | (${inner}) // false] | all`);
    }, jqIn(condition));
    for (const check of framed ? [`|${framed}`] : checksOf(condition)) {
      if (!this.#checked.has(check)) this.scope.lines.push(directive("expect", check));
      this.#checked.add(check);
    }
  }

  set(given: string, value: Value): void {
    const { scope } = this;
    const name = scope.variables.nameOf(given);
    // Only a name that is written out has been `settled`.
    if (this.frames.some((it) => "guard" in it && variablesIn(it.guard).includes(name))) {
      unsupported();
    }
    const [copy, oldName] = this.#copyOf(name);
    scope.lines.push(copy);
    const wasMade = scope.hasMade(value);
    this.#assign(name, value);
    // What the script has read of the variable is still the old value.
    scope.rename(name, oldName, wasMade ? undefined : value);
    // A check that was made of the old value says nothing about the new one.
    for (const it of this.#checked) if (variablesIn(it).includes(name)) this.#checked.delete(it);
    scope.assigned.set(given, renamedIn(value, name, oldName));
    scope.variables.noteConverted(given);
  }

  /** Makes guards hold their verdict while their branches set the variables `given`. */
  settled(guards: readonly string[], given: readonly string[]): readonly string[] {
    return given.reduce((texts, it) => {
      const name = this.scope.variables.nameOf(it);
      if (!texts.flatMap(variablesIn).includes(name)) return texts;
      const [copy, oldName] = this.#copyOf(name);
      this.scope.lines.push(copy);
      return renamedIn(texts, name, oldName);
    }, guards);
  }

  #assign(name: string, value: Value): void {
    const { scope } = this;
    if (this.frames.length > 0) {
      const code = this.frames.reduceRight((inner, frame) => {
        if (!("guard" in frame)) return unsupported();
        if (inner === jqOf(value) && isInBody(value) && frame.guard === jqIn(truthOf(value))) {
          return `${inner} | select(. != "" and . != 0) // $ENV.${name} // ""`;
        }
        return `if ${frame.guard} then ${inner} else $ENV.${name} // "" end`;
      }, jqOf(value));
      scope.lines.push({ kind: "capture", name, value: `|${code}` });
    } else if (value.kind === "path") {
      scope.lines.push({ kind: "capture", name, value: jsonPath(value) ?? `|${jqOf(value)}` });
    } else if (value.kind === "computed") {
      scope.lines.push({ kind: "capture", name, value: `|${value.code.slice(1, -1)}` });
    } else if (value.kind === "subject" && value.name !== "time") {
      scope.lines.push(directive("capture", `${name} ${value.name}`));
    } else {
      // `#@set` comes before the request, its checks and its captures, wherever it stands.
      if (!scope.isBefore && (this.#isReadLate(name) || this.#isCaptured(name))) unsupported();
      if (value.kind === "generated" && scope.generateAs(name, value, value.recipe)) return;
      const { text } = scope.textOf(value);
      if (variablesIn(text).some((it) => it === name || this.#isCaptured(it))) unsupported();
      scope.lines.push(directive("set", `${name} = ${text}`.trimEnd()));
    }
  }

  #copyOf(name: string): [line: Line, name: string] {
    const copy = this.scope.variables.freshName(`${name} before`);
    const line: Line = this.#isCaptured(name)
      ? { kind: "capture", name: copy, value: `|${quoted(variableMark(name))}` }
      : directive("set", `${copy} = ${variableMark(name)}`);
    this.#copies.set(line, copy);
    return [line, copy];
  }

  /** Whether something that is filled in after every `#@set` needs the present value. */
  #isReadLate(name: string): boolean {
    const reads = (line: Line): boolean =>
      !(line.kind === "directive" && line.name === "set") && variablesIn(line.value).includes(name);
    return this.earlier.used.has(name) || this.#hasLine(reads);
  }

  #isCaptured(name: string): boolean {
    return this.#hasLine((line) =>
      line.kind === "directive"
        ? line.name === "capture" && line.value.startsWith(`${name} `)
        : line.kind === "capture" && line.name === name
    );
  }

  #hasLine(test: (line: Line) => boolean): boolean {
    return this.earlier.lines.some(test) || this.scope.lines.some(test);
  }
}
