// QuickJS tells nobody of a promise that fails unheard, and makes those of async functions out of a
// script's sight. So each async function is put inside a plain one that hands its promise over.
import { type AnyNode, parse, type Token, tokTypes } from "acorn";
import { childrenOf } from "./syntax.ts";

/** Set by `promises.js`. */
const WATCH = "globalThis[Symbol.for('watch')]";
const OPENING = `(...$given) => { return ${WATCH}((`;
const CLOSING = ")(...$given)) }";

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Each line keeps its number. */
export function watchAsync(code: string): string {
  const tokens: Token[] = [];
  const edits: Edit[] = [];
  const insert = (at: number, text: string): void => void edits.push({ start: at, end: at, text });
  const visit = (node: AnyNode, parent?: AnyNode): void => {
    const isAsync = "async" in node && node.async && !node.generator;
    const isArrow = node.type === "ArrowFunctionExpression";
    if (isAsync && isArrow) insert(node.start, OPENING);
    else if (isAsync) {
      const isMethod = parent?.type === "MethodDefinition" ||
        (parent?.type === "Property" && parent.method && parent.value === node);
      const first = indexAt(tokens, isMethod ? parent.start : node.start);
      const keyword = tokens[first + Number(isMethod && "static" in parent && parent.static)];
      let opening = indexAt(tokens, node.start);
      while (tokens[opening].type !== tokTypes.parenL) opening++;
      // A field above it may have no semicolon.
      const text = parent?.type === "MethodDefinition" && !parent.static ? ";" : "";
      edits.push({ start: keyword.start, end: keyword.end, text });
      // An arrow function keeps `this`, `arguments` and `super`.
      insert(tokens[opening].start, `(...$given) { return ${WATCH}((async `);
      insert(tokens[indexAt(tokens, node.body.start) - 1].end, " =>");
    }
    for (const child of childrenOf(node)) visit(child, node);
    if (isAsync) insert(node.end, CLOSING);
  };
  visit(parse(code, { ecmaVersion: "latest", onToken: tokens }));
  let edited = "";
  let done = 0;
  for (const { start, end, text } of edits.sort((left, right) => left.start - right.start)) {
    edited += code.slice(done, start) + text;
    done = end;
  }
  return edited + code.slice(done);
}

/** Of the token that starts there. */
function indexAt(tokens: readonly Token[], start: number): number {
  let [low, high] = [0, tokens.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (tokens[middle].start < start) low = middle + 1;
    else high = middle;
  }
  return low;
}
