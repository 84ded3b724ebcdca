// What a jq program, as it is written, takes from outside.
import { type Span, textOf } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import { unsetError } from "../../vars/resolve.ts";
import {
  allParts,
  isAngle,
  isCandidate,
  type Placeholder,
  type Template,
} from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import { respell } from "./upgrade/syntax.ts";

const VARIABLE = /\$[A-Za-z_]\w*/g;

/** Each `$NAME` that the program does not bind itself, as the placeholder that it amounts to. */
export function programVariables(template: Template): Placeholder[] {
  const { span } = template;
  if (textOf(span).search(VARIABLE) < 0) return [];
  const text = withStandIns(template);
  const placeholder = (name: string, offset: number): Placeholder => {
    const start = span.start + offset;
    return { name, span: { source: span.source, start, end: start + name.length + 1 } };
  };
  const { freeVariables } = respell(text);
  if (freeVariables) return Array.from(freeVariables, ([name, at]) => placeholder(name, at));
  // A placeholder stands for some of its syntax. The names may yet be bound, so none is demanded.
  return Array.from(
    text.matchAll(VARIABLE),
    ({ 0: token, index }) => ({ ...placeholder(token.slice(1), index), fallback: "" }),
  );
}

/** False only if the program gives the same whatever its input is. */
export function readsItsInput(template: Template): boolean {
  return respell(withStandIns(template)).readsInput !== false;
}

/** The names that a filled program leaves to barb. */
export function freeNamesIn(program: string): string[] {
  return program.search(VARIABLE) < 0 ? [] : [...respell(program).freeVariables?.keys() ?? []];
}

/** The values of a program's `$NAME`s. One with no type of its own is a string. */
export function valuesOf(names: readonly string[], variables: Variables, program: Span): Json[] {
  return names.map((name) => {
    const value = variables.lookup(name);
    if (!value) throw unsetError(name, spanOfVariable(name, program), variables);
    return value.json ?? Json.of(value.text);
  });
}

function spanOfVariable(name: string, program: Span): Span {
  const offset = textOf(program).search(new RegExp(`\\$${name}\\b`));
  if (offset < 0) return program;
  const start = program.start + offset;
  return { source: program.source, start, end: start + name.length + 1 };
}

/** The program with a name of the same length for each placeholder. */
function withStandIns(template: Template): string {
  const { start } = template.span;
  let text = textOf(template.span);
  for (const part of allParts(template)) {
    if (typeof part === "string" || isObject(part)) continue;
    const [from, to] = [part.span.start - start, part.span.end - start];
    text = text.slice(0, from) + "_".repeat(to - from) + text.slice(to);
  }
  return text;
}

/** Such as `{id: $ID}`, which only a column of that very name would make a placeholder. */
function isObject(part: Placeholder): boolean {
  return isCandidate(part) && !isAngle(part) && !part.looksLikeColumn;
}
