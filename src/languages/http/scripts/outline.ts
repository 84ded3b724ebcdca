// What a script's text shows before it runs, so that the run can be planned. Values are read later.
import { type BarbError, inputError } from "../../../base/error.ts";
import { type Span, textOf } from "../../../base/source.ts";
import { type AnyNode, literalOf, nodesOf, pathOf } from "../../../script/syntax.ts";
import { within } from "../syntax/text.ts";

/** The variables that a script names, and whether it may mean others. */
interface Names {
  readonly written: readonly string[];
  readonly isOpen: boolean;
}

export interface ScriptOutline {
  /** For later requests. */
  readonly sets: Names;
  /** For this request only. */
  readonly setsOwn: Names;
  readonly reads: Names;
  readonly hasTests: boolean;
  /** Those of `client.global.headers`, which every later request of the file gets. */
  readonly setsHeaders: boolean;
  readonly unsupported?: BarbError;
}

// The objects through which a script can reach each kind of store, and the calls on them.
const TO_GLOBALS = /^client(?:\.variables)?(?:\.global)?$/;
const TO_OWN = /^(?:client|request)(?:\.variables(?:\.request|\.file)?)?$/;
const TO_ENVIRONMENT = /^(?:request|client\.variables)\.environment$/;
const SETS_GLOBAL = /\bglobal\.set$/;
const SETS_OWN = /\b(?:variables|request|file)\.set$/;
const READS = /\b(?:global|variables|request|file|environment)\.get$/;

export function outlineOf(code: Span): ScriptOutline {
  // QuickJS has the last word on what cannot be parsed.
  const nodes = nodesOf(textOf(code));
  const calls: { path: string; name?: string }[] = [];
  const paths: string[] = [];
  /** Objects that are stored or passed on, as in `const vars = client.global`. */
  const escaped: string[] = nodes ? [] : ["client"];
  let unsupported: BarbError | undefined;
  for (const [node, parent] of nodes ?? []) {
    unsupported ??= unsupportedAt(node, code);
    if (node.type !== "MemberExpression" && node.type !== "Identifier") continue;
    const path = pathOf(node);
    paths.push(path);
    if (parent?.type === "CallExpression" && parent.callee === node) {
      calls.push({ path, name: literalOf(parent.arguments[0]) });
      if (path.endsWith(".?")) escaped.push(path.slice(0, -2));
    } else if (isValue(node, parent)) escaped.push(path.replace(/\.(?:get|set|\?)$/, ""));
  }
  const namesOf = (direct: RegExp, verb: string, ...stores: RegExp[]): Names => {
    const hasEscaped = escaped.some((path) => stores.some((store) => store.test(path)));
    // Then any call of that name may be one on the store.
    const found = calls.filter(({ path }) =>
      direct.test(path) ||
      (hasEscaped && `.${path}`.endsWith(verb) && !/^(?:client|request)\./.test(path))
    );
    const written = found.flatMap(({ name }) => name ?? []);
    return { written, isOpen: hasEscaped || written.length < found.length };
  };
  return {
    sets: namesOf(SETS_GLOBAL, ".set", TO_GLOBALS),
    setsOwn: namesOf(SETS_OWN, ".set", TO_OWN),
    reads: namesOf(READS, ".get", TO_GLOBALS, TO_OWN, TO_ENVIRONMENT),
    hasTests: paths.some((path) => /\bclient\.(?:test|assert)$/.test(path)),
    setsHeaders: paths.some((path) => /\bglobal\.headers$|\bheaders\.(?:set|clear)$/.test(path)),
    unsupported,
  };
}

/** Whether a name is used whole, and not only to reach a member, or as a key. */
function isValue(node: AnyNode, parent?: AnyNode): boolean {
  if (parent?.type === "MemberExpression") return parent.computed && parent.property === node;
  return parent?.type !== "Property" || parent.value === node;
}

function unsupportedAt(node: AnyNode, code: Span): BarbError | undefined {
  if (node.type === "ImportDeclaration") {
    const hint = "a request may have several scripts, but each stands alone";
    const at = within(code, node.start, node.end);
    return inputError("barb cannot import a module: scripts have no files", at, hint);
  }
  const callee = node.type === "CallExpression" ? node.callee : undefined;
  if (callee?.type !== "MemberExpression" || !/\.onEach(?:Line|Message)$/.test(pathOf(callee))) {
    return undefined;
  }
  return inputError(
    "barb's scripts have no onEachLine or onEachMessage",
    within(code, callee.property.start, callee.property.end),
    "a script runs once the answer has ended, and response.body is all of it",
  );
}
