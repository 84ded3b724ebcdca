// A value never becomes part of a command's code. The shell gets it as a variable, and the command
// refers to that variable in the way that keeps it literal where the field stood.
import type { QueryExpression, QueryText } from "./tree.ts";

type Context = "bare" | "single" | "double" | "backtick" | "arithmetic" | "comment";

/** Follows a command in and out of its quotes and substitutions. */
export class ShellQuoting {
  readonly #open: Context[] = [];
  #isEscaping = false;
  /** The last two characters that had their special meaning, if they came just before. */
  #recent = " ";

  get context(): Context {
    return this.#open.at(-1) ?? "bare";
  }

  get isInQuotes(): boolean {
    return this.context === "single" || this.context === "double";
  }

  pass(text: string): void {
    for (const character of text) {
      const isLiteral = this.#isEscaping || this.context === "single";
      if (this.#isEscaping) this.#isEscaping = false;
      else this.#step(character);
      this.#recent = isLiteral ? "" : this.#recent.slice(-1) + character;
    }
  }

  /** `before`, the command so far, with a reference to the shell variable `name` at its end. */
  withReference(before: string, name: string): string {
    // A backslash or a dollar sign just before the field must not act on the reference.
    const followsDollar = this.#recent.endsWith("$") && !this.#recent.startsWith("$$");
    let start = before;
    if (this.#isEscaping) start = `${before}\\`;
    else if (followsDollar) start = `${before.slice(0, -1)}\\$`;
    this.passField();
    if (this.context === "single") return `${start}'"\${${name}}"'`;
    const needsQuotes = this.context !== "double" && this.context !== "arithmetic";
    return needsQuotes ? `${start}"\${${name}}"` : `${start}\${${name}}`;
  }

  passField(): void {
    this.#isEscaping = false;
    this.#recent = "";
  }

  #step(character: string): void {
    const { context } = this;
    const open = this.#open;
    if (context === "single" || context === "comment") {
      if (character === (context === "single" ? "'" : "\n")) open.pop();
    } else if (character === "\\") this.#isEscaping = true;
    else if (character === '"') this.#toggle("double");
    else if (character === "`") this.#toggle("backtick");
    else if (character === "(") this.#openParenthesis();
    else if (context === "double") return;
    else if (character === "'") open.push("single");
    else if (character === ")" && context !== "backtick") open.pop();
    else if (character === "#" && /[\s;&|]$/.test(this.#recent)) open.push("comment");
  }

  #toggle(context: Context): void {
    if (this.context === context) this.#open.pop();
    else this.#open.push(context);
  }

  #openParenthesis(): void {
    if (this.#recent === "$(") this.#open.push("arithmetic");
    else if (this.#recent.endsWith("$")) this.#open.push("bare");
    else if (this.context === "arithmetic") this.#open.push("arithmetic");
    else if (this.context !== "double") this.#open.push("bare");
  }
}

/** A command as code for `sh -c`, which takes the values of `fields` as its arguments. */
export interface ShellScript {
  readonly code: string;
  readonly fields: readonly QueryExpression[];
  /** Which fields stand in `$((...))`, where anything but a number would be evaluated. */
  readonly numeric: readonly number[];
  /** It has an `&`, so it may leave a process behind. */
  readonly usesBackground: boolean;
}

export function shellScriptOf(command: QueryText): ShellScript {
  const quoting = new ShellQuoting();
  const fields: QueryExpression[] = [];
  const numeric: number[] = [];
  const pieces = [""];
  let usesBackground = false;
  for (const part of command.parts) {
    if (typeof part === "string") {
      for (const piece of part.split(/((?<![&<>|\\])&(?![&>]))/)) {
        usesBackground ||= piece === "&" && !quoting.isInQuotes;
        quoting.pass(piece);
      }
      pieces.push(part);
    } else {
      if (quoting.context === "arithmetic") numeric.push(fields.length);
      fields.push(part);
      const before = pieces.pop()!;
      pieces.push(quoting.withReference(before, `barb_${fields.length}`));
    }
  }
  const names = fields.map((_, index) => `barb_${index + 1}=\${${index + 1}} `).join("");
  const code = (names && `${names.trimEnd()}; set --; `) + pieces.join("");
  return { code, fields, numeric, usesBackground };
}
