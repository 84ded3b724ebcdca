// A value never becomes part of a command's code. The shell gets it as a variable, and the command
// refers to that variable in the way that keeps it literal where the field stood.
import { calledFunction } from "../python-text.ts";
import type { QueryExpression, QueryText } from "../tree.ts";
import { type Guarantee, type Use, usesOf } from "./field-uses.ts";
import { FIELD, type FieldPlace, PARAMETER, parseShell, SUBSTITUTION } from "./shell-syntax.ts";

const MARKS = new RegExp(`[${FIELD}${PARAMETER}${SUBSTITUTION}]`, "g");

export interface ShellField {
  readonly field: QueryExpression;
  readonly place: FieldPlace;
  readonly use: Use;
}

/** A command as code for `sh -c`, which takes the `shellArguments` of `fields` as its own. */
export interface ShellScript {
  readonly code: string;
  readonly fields: readonly ShellField[];
  /** It has an `&`, so it may leave a process behind. */
  readonly usesBackground: boolean;
}

/** The text of a command as `parseShell` takes it. */
export function shellText(parts: QueryText["parts"]): string {
  return parts.map((it) => typeof it === "string" ? it.replace(MARKS, "?") : FIELD).join("");
}

export function shellScriptOf({ parts }: QueryText): ShellScript {
  const expressions = parts.filter((part) => typeof part !== "string");
  const syntax = parseShell(shellText(parts));
  const uses = usesOf(syntax, expressions.map(guaranteeOf));
  const fields: ShellField[] = [];
  let [setUp, code, position] = ["", "", 0];
  for (const part of parts) {
    if (typeof part === "string") {
      code += part;
      continue;
    }
    const [place, use] = [syntax.places[fields.length], uses[fields.length]];
    fields.push({ field: part, place, use });
    const name = `barb_${fields.length}`;
    setUp += `${name}=\${${++position}}; `;
    if (use.form === "echo") {
      // The echo of some shells reads escapes, and no option turns that off in all of them.
      const doubled = `\${${++position}}`;
      setUp += `[ -z "${doubled}" ] || [ "$(echo '\\\\')" != '\\' ] || ${name}=${doubled}; `;
    }
    if (place.after) code = `${code.slice(0, -1)}\\${place.after}`;
    code += reference(name, place);
  }
  const { usesBackground } = syntax;
  return { code: (setUp && `${setUp}set --; `) + code, fields, usesBackground };
}

/** A value for `echo` comes twice: the second time with its backslashes doubled, if it has any. */
export function shellArguments(value: string, form: Use["form"]): string[] {
  if (form === "format") return [value.replace(/[%\\]/g, "$&$&").replace(/^-/, "\\055")];
  if (form !== "echo") return [value];
  return [value, value.includes("\\") ? value.replaceAll("\\", "\\\\") : ""];
}

/**
 * A bare `{shlex.quote(NAME)}` asks for what barb does anyway, so its quotes are taken off again.
 * They stay where another shell is to read them.
 */
export function withoutSecondQuoting(command: QueryText): QueryText {
  const twice = new Set(
    shellScriptOf(command).fields
      .filter(({ place, use }) => place.quoting === "bare" && !/code|refused/.test(use.form))
      .map(({ field }) => field),
  );
  const parts = command.parts.map((part) =>
    typeof part !== "string" && twice.has(part) && guaranteeOf(part) === "shell-quoted"
      ? { ...part, code: `__import__("shlex").split(${part.code})[0]` }
      : part
  );
  return { ...command, parts };
}

function guaranteeOf({ code, span }: QueryExpression): Guarantee {
  const name = calledFunction(code);
  if (name === "int" || name === "len" || /^"\{:\d*d\}"\.format\(/.test(code)) return "integer";
  const isImported = name === "quote" && /from shlex import[\w ,]* quote\b/.test(span.source.text);
  return isImported || name === "shlex.quote" || name === "pipes.quote"
    ? "shell-quoted"
    : undefined;
}

function reference(name: string, { quoting }: FieldPlace): string {
  if (quoting === "single") return `'"\${${name}}"'`;
  return quoting === "bare" ? `"\${${name}}"` : `\${${name}}`;
}
