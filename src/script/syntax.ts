// Reads JavaScript without running it.
import { type AnyNode, parse } from "acorn";

export type { AnyNode };

const OPTIONS = {
  ecmaVersion: "latest",
  allowAwaitOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowReturnOutsideFunction: true,
} as const;

/** Why a script cannot be parsed, for where no engine may be started to tell. */
export function syntaxFaultOf(code: string): { message: string; line?: number } | undefined {
  try {
    parse(code, OPTIONS);
    return undefined;
  } catch (thrown) {
    const { message, loc } = thrown as Error & { loc?: { line: number } };
    return { message: message.replace(/ \(\d+:\d+\)$/, ""), line: loc?.line };
  }
}

/** Every node of a script with its parent, outer ones first. Undefined if it cannot be parsed. */
export function nodesOf(code: string): [node: AnyNode, parent?: AnyNode][] | undefined {
  let root: AnyNode;
  try {
    root = parse(code, OPTIONS);
  } catch {
    return undefined;
  }
  const nodes: [AnyNode, AnyNode?][] = [[root]];
  for (const [node] of nodes) for (const child of childrenOf(node)) nodes.push([child, node]);
  return nodes;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node).flat().filter((child) => typeof child?.type === "string");
}

/** The text of a string that is written out. */
export function literalOf(node: AnyNode | undefined): string | undefined {
  if (node?.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  const isPlain = node?.type === "TemplateLiteral" && node.expressions.length === 0;
  return isPlain ? node.quasis[0].value.cooked ?? undefined : undefined;
}

/** `a.b["c"]` as `a.b.c`, cut to its last few names. What is computed stands as `?`. */
export function pathOf(node: AnyNode, names = 5): string {
  if (node.type === "Identifier") return node.name;
  if (node.type !== "MemberExpression" || names === 0) return "?";
  const { object, property, computed } = node;
  return `${pathOf(object, names - 1)}.${computed ? literalOf(property) ?? "?" : pathOf(property)}`;
}
