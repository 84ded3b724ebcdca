// What a Postman or Bruno script shows before it runs, so that a run can be planned around it.
import { type AnyNode, literalOf, nodesOf, pathOf } from "../syntax.ts";

export type DialectName = "postman" | "bruno";

/** A variable that a script names. */
export interface Access {
  readonly name: string;
  readonly verb: "get" | "set" | "unset";
  /** The scope, as the dialect spells it: `globals`, `variables`, `Env`. */
  readonly layer: string;
  readonly start: number;
  readonly end: number;
}

export interface Outline {
  readonly accesses: readonly Access[];
  /** It may mean other variables too. */
  readonly readsAny: boolean;
  readonly setsAny: boolean;
  readonly hasTests: boolean;
  readonly readsStatus: boolean;
  /** It may leave a global for a later script. */
  readonly leavesGlobals: boolean;
  /** The files that it requires. */
  readonly modules: readonly string[];
  /** Its calls that choose which request runs. */
  readonly jumps: readonly string[];
}

const POSTMAN_STORE = /^pm\.(?:variables|environment|globals|collectionVariables|iterationData)$/;
const CALLS: Record<DialectName, readonly RegExp[]> = {
  postman: [
    /^pm\.(?<layer>variables|environment|globals|collectionVariables|iterationData)\.(?<verb>\w+)$/,
    /^postman\.(?<verb>get|set|clear)(?<layer>Environment|Global)Variables?$/,
  ],
  bruno: [
    /^bru\.(?<verb>get|set|has|delete)(?:All)?(?<layer>\w*?)(?:Vars?|(?<=Process)Env)$/,
    /^bru\.(?<layer>runner\.iterationData\.|)(?<verb>get|has|set|unset|stringify|interpolate)$/,
  ],
};
const TEST = /^(?:pm\.(?:test|expect|response\.to)|tests|test|expect|assert)\b/;
const STATUS = new RegExp(
  String.raw`^(?:pm\.response\.(?:code|status|reason)|responseCode|res\.(?:status|getStatus))|` +
    String.raw`^pm\.response\.to\b.*\.(?:status\w*|ok|success|info|redirection|\w*[eE]rror|` +
    "accepted|withoutContent|badRequest|unauthori[sz]ed|forbidden|not(?:Found|Acceptable)|rateLimited)$",
);
const JUMP = /^(?:pm|postman|bru)\b.*\.(?:setNextRequest|stopExecution|runRequest)$/;

/** Undefined if the script does not parse. */
export function outlineOf(code: string, dialect: DialectName): Outline | undefined {
  const nodes = nodesOf(code);
  if (!nodes) return undefined;
  const accesses: Access[] = [];
  const [modules, jumps, assigned, declared] = [[], [], [], []] as string[][];
  let [readsAny, setsAny, hasTests, readsStatus, leavesGlobals] = Array<boolean>(5).fill(false);
  for (const [node, parent] of nodes) {
    if (node.type === "VariableDeclarator") declared.push(pathOf(node.id));
    if ("params" in node) declared.push(...node.params.map((it) => pathOf(it)));
    if (node.type === "AssignmentExpression") {
      if (node.left.type === "Identifier") assigned.push(node.left.name);
      leavesGlobals ||= /^(?:\?|globalThis|_|[A-Z]\w*)\./.test(pathOf(node.left));
    }
    if (node.type !== "MemberExpression" && node.type !== "Identifier") continue;
    if (isKey(node, parent)) continue;
    const path = pathOf(node, 9);
    const isWhole = parent?.type !== "MemberExpression" || parent.object !== node ||
      pathOf(parent, 9).endsWith("?");
    hasTests ||= TEST.test(path);
    readsStatus ||= STATUS.test(path) || (isWhole && /^(?:pm\.response|res)$/.test(path));
    readsAny ||= dialect === "postman" && /^(?:environment|globals)$/.test(path);
    const call = parent?.type === "CallExpression" && parent.callee === node ? parent : undefined;
    const name = literalOf(call?.arguments[0]);
    const isModule = path === "require" && /^\./.test(name ?? "");
    if (isModule) modules.push(name!);
    if (JUMP.test(path)) jumps.push(path);
    const runsText = /^(?:eval|Function)$/.test(path);
    if (runsText) hasTests = readsStatus = leavesGlobals = true;
    const { verb, layer } = CALLS[dialect].map((it) => it.exec(path)).find(Boolean)?.groups ?? {};
    const hasEscaped = isWhole && (/^(?:pm|postman|bru)$/.test(path) || POSTMAN_STORE.test(path));
    if (runsText || isModule || hasEscaped) readsAny = setsAny = true;
    if (verb === undefined) continue;
    const kind = verb === "set" ? verb : /^(?:unset|clear|delete)$/.test(verb) ? "unset" : "get";
    if (name !== undefined && /^(?:get|has|set|unset|clear|delete)$/.test(verb)) {
      const { start, end } = call!.arguments[0];
      accesses.push({ name: name.toWellFormed(), verb: kind, layer, start, end });
    } else {
      // Clearing a scope has to find what is in it.
      readsAny ||= kind !== "set";
      setsAny ||= kind !== "get";
    }
  }
  readsAny ||= code.includes("{{");
  leavesGlobals ||= assigned.some((name) => !declared.includes(name));
  return { accesses, readsAny, setsAny, hasTests, readsStatus, leavesGlobals, modules, jumps };
}

/** Whether a name is that of a member, and of no variable. */
function isKey(node: AnyNode, parent?: AnyNode): boolean {
  if (parent?.type === "MemberExpression") return !parent.computed && parent.property === node;
  return parent?.type === "Property" && parent.value !== node && !parent.computed;
}
