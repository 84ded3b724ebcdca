// A value never becomes part of a command's code. The shell gets it as a variable, and the command
// refers to that variable in the way that keeps it literal where the field stood.
import { calledFunction } from "../python-text.ts";
import type { QueryExpression, QueryText } from "../tree.ts";
import { type Guarantee, type Use, usesOf } from "./field-uses.ts";
import { literalEchoes } from "./literal-echo.ts";
import {
  FIELD,
  type FieldPlace,
  PARAMETER,
  parseShell,
  reference,
  SUBSTITUTION,
} from "./shell-syntax.ts";

const MARKS = new RegExp(`[${FIELD}${PARAMETER}${SUBSTITUTION}]`, "g");

export interface ShellField {
  readonly field: QueryExpression;
  readonly place: FieldPlace;
  readonly use: Use;
}

/** A command as code for `sh -c`, which takes the `shellArgument` of each field as its own. */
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
  const { uses, echoes } = usesOf(syntax, expressions.map(guaranteeOf));
  const fields = expressions.map((field, at) => ({
    field,
    place: syntax.places[at],
    use: uses[at],
  }));
  const { setUp, edits } = literalEchoes(echoes);
  let [text, variables, count] = ["", "", 0];
  for (const part of parts) {
    if (typeof part !== "string") {
      const { after, quoting } = syntax.places[count++];
      variables += `barb_${count}=\${${count}}; `;
      edits.push({
        start: text.length - (after ? 1 : 0),
        end: text.length + 1,
        text: (after ? `\\${after}` : "") + reference(`barb_${count}`, quoting),
      });
    }
    text += typeof part === "string" ? part : FIELD;
  }
  let [code, done] = [(variables && `${variables}set --; `) + setUp, 0];
  for (const edit of edits.sort((left, right) => left.start - right.start)) {
    code += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return { code: code + text.slice(done), fields, usesBackground: syntax.usesBackground };
}

export function shellArgument(value: string, form: Use["form"]): string {
  return form === "format" ? value.replace(/[%\\]/g, "$&$&").replace(/^-/, "\\055") : value;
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
