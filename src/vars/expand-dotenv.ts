// Fills the references of .env files.
import { BarbError, inputError } from "../base/error.ts";
import {
  type DotenvValue,
  type Line,
  type Reference,
  type ShellText,
  withoutValue,
} from "./dotenv.ts";
import { UnsetError } from "./resolve.ts";

/** A value that cannot be had is kept as its error, which counts only if the variable is used. */
type Expanded = string | BarbError;

export interface Expansion {
  readonly values: ReadonlyMap<string, Expanded>;
  /** For a value that holds a shell's syntax as text: the warning to give when it is used. */
  readonly slips: ReadonlyMap<string, BarbError>;
  /** Every value that a name was given, since one that was replaced may be a secret too. */
  readonly assigned: readonly (readonly [name: string, value: string])[];
}

const MAX_EXPANDED_LENGTH = 16 * 1024 * 1024;
/** How often a value may go back and forth between two files. */
const MOST_PASSES = 10;

const SLIPS: Record<ShellText["kind"], [message: string, hint: string]> = {
  command: ["no command is run here", "set the variable in the shell instead"],
  operator: ["this kind of reference is not filled", "barb knows :-, :=, :+ and :?"],
  "bare name": ["a reference without braces is not filled", "write ${NAME}"],
};

/** `files` are the weakest first. A reference that would fail may look ahead to a stronger one. */
export function expandFiles(
  files: readonly (readonly Line[])[],
  given: ReadonlyMap<string, string>,
): Expansion {
  let pass = new Pass(files, given);
  for (let count = 1; count < MOST_PASSES && pass.failures > 0 && files.length > 1; count++) {
    const { failures } = pass;
    pass = new Pass(files, given, pass);
    if (pass.failures === failures) break;
  }
  return pass;
}

/** Goes through all the lines once. */
class Pass implements Expansion {
  readonly values = new Map<string, Expanded>();
  readonly slips = new Map<string, BarbError>();
  readonly assigned: [string, string][] = [];
  failures = 0;
  /** For each name, the strongest file that sets it. */
  readonly #fileOf = new Map<string, number>();
  #file = 0;
  /** That of the line being expanded. */
  #slip?: BarbError;

  constructor(
    files: readonly (readonly Line[])[],
    private readonly given: ReadonlyMap<string, string>,
    private readonly previous?: Pass,
  ) {
    for (; this.#file < files.length; this.#file++) {
      for (const line of files[this.#file]) {
        if (line.name === undefined) continue;
        this.#slip = undefined;
        this.#set(line.name, "error" in line ? line.error : this.#expand(line.parts));
      }
    }
  }

  #set(name: string, value: Expanded): void {
    this.values.set(name, value);
    this.#fileOf.set(name, this.#file);
    if (typeof value === "string") this.assigned.push([name, value]);
    else this.failures++;
    if (this.#slip) this.slips.set(name, this.#slip);
    else this.slips.delete(name);
  }

  #expand(parts: DotenvValue): Expanded {
    let text = "";
    for (const part of parts) {
      const value = typeof part === "string"
        ? part
        : "kind" in part
        ? this.#keep(part)
        : this.#follow(part);
      if (value instanceof BarbError) return value;
      text += value;
      if (typeof part !== "string" && text.length > MAX_EXPANDED_LENGTH) {
        throw withoutValue(inputError("this value grows past the limit of 16 MiB", part.span));
      }
    }
    return text;
  }

  #keep({ kind, name, span }: ShellText): string {
    if (name === undefined || this.given.has(name) || this.values.has(name)) {
      const [message, hint] = SLIPS[kind];
      const advice = `${hint}; single quotes say that the text is meant`;
      this.#slip ??= withoutValue(inputError(`${message}, so its text is the value`, span, advice));
    }
    return "$";
  }

  #follow({ name, operator, operand, span }: Reference): Expanded {
    const found = this.given.get(name) ?? this.values.get(name);
    if (found instanceof BarbError) return this.#ahead(name) ?? found;
    const isSet = found !== undefined && (found !== "" || !operator?.startsWith(":"));
    if (operator?.endsWith("+")) return isSet ? this.#expand(operand) : "";
    if (isSet && !this.given.has(name)) this.#slip ??= this.slips.get(name);
    if (isSet) return found;
    const text = this.#expand(operand);
    if (operator?.endsWith("=")) this.#set(name, text);
    if (/[-=]/.test(operator ?? "") || text instanceof BarbError) return text;
    const message = `the variable ${name} is ${found === "" ? "empty" : "not set"}`;
    const hint = "set it above this line; single quotes keep ${...} as text";
    const ahead = this.#ahead(name);
    if (ahead !== undefined && (ahead !== "" || operator !== ":?")) return ahead;
    const error = withoutValue(inputError(text ? `${message}: ${text}` : message, span, hint));
    return text || found === "" ? error : new UnsetError([name], { at: error.place, hint });
  }

  /** The value that a stronger file gave the name in the previous pass. */
  #ahead(name: string): string | undefined {
    const { previous } = this;
    const value = previous?.values.get(name);
    if (typeof value !== "string" || previous!.#fileOf.get(name)! <= this.#file) return undefined;
    this.#slip ??= previous!.slips.get(name);
    return value;
  }
}
