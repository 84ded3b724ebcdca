// Questions about a script's syntax tree.
import {
  type AnyNode,
  type ArrowFunctionExpression,
  type ForStatement,
  type FunctionExpression,
  parse,
  type Program,
} from "acorn";

const MUTATOR = /^(?:push|pop|shift|unshift|splice|sort|reverse|fill)$/;
export const SETTER =
  /^(?:pm\.(?:environment|globals|collectionVariables|variables)\.set|postman\.set(?:Environment|Global)Variable)$/;

/** Undefined if it is not JavaScript. */
export function parseScript(text: string): Program | undefined {
  try {
    const outside = { allowReturnOutsideFunction: true, allowAwaitOutsideFunction: true };
    return parse(text, { ecmaVersion: "latest", ...outside });
  } catch {
    return undefined;
  }
}

/** A node and all below it. */
export function* nodesIn(root: AnyNode): Generator<AnyNode> {
  const stack: unknown[] = [root];
  while (stack.length > 0) {
    const next = stack.pop();
    if (typeof next !== "object" || next === null) continue;
    if ("type" in next) yield next as AnyNode;
    for (const child of Object.values(next)) stack.push(child);
  }
}

/** Such as `pm.test`; empty for anything but names and dots. */
export function dottedName(node: AnyNode): string {
  const names: string[] = [];
  let rest = node;
  while (
    rest.type === "MemberExpression" && !rest.computed && rest.property.type === "Identifier"
  ) {
    names.push(rest.property.name);
    rest = rest.object;
  }
  return rest.type === "Identifier" ? [rest.name, ...names.reverse()].join(".") : "";
}

export type FunctionNode = ArrowFunctionExpression | FunctionExpression;

export function isFunction(node: AnyNode | undefined): node is FunctionNode {
  return node?.type === "ArrowFunctionExpression" || node?.type === "FunctionExpression";
}

/** Whether all that it does is to write to the console. */
export function onlyLogs(node: AnyNode): boolean {
  if (node.type === "BlockStatement") return node.body.every(onlyLogs);
  return node.type === "ExpressionStatement" && node.expression.type === "CallExpression" &&
    dottedName(node.expression.callee).startsWith("console.");
}

/** The counter and the list of `for (let i = 0; i < list.length; i++)`. */
export function countedLoop(
  { init, test, update, body }: ForStatement,
): { counter: string; list: AnyNode } | undefined {
  if (init?.type !== "VariableDeclaration" || init.declarations.length !== 1) return undefined;
  if (test?.type !== "BinaryExpression" || update?.type !== "UpdateExpression") return undefined;
  const [{ id, init: start }] = init.declarations;
  const counter = dottedName(id);
  const isCounted = counter !== "" && start?.type === "Literal" && start.value === 0 &&
    dottedName(test.left) === counter && test.operator === "<" &&
    dottedName(update.argument) === counter && update.operator === "++" &&
    !namesChangedBy(body).includes(counter);
  const { right: limit } = test;
  const isLength = limit.type === "MemberExpression" && !limit.computed &&
    dottedName(limit.property) === "length";
  return isCounted && isLength ? { counter, list: limit.object } : undefined;
}

/** The names that this reads or writes, without those of properties. */
export function namesIn(root: AnyNode): Set<string> {
  const nodes = [...nodesIn(root)];
  const properties = new Set<AnyNode>(
    nodes.flatMap((it) => it.type === "MemberExpression" && !it.computed ? [it.property] : []),
  );
  return new Set(
    nodes.flatMap((it) => it.type === "Identifier" && !properties.has(it) ? [it.name] : []),
  );
}

/** The script's own names that running this could give another value. */
export function namesChangedBy(root: AnyNode): string[] {
  const targets: AnyNode[] = [];
  for (const node of nodesIn(root)) {
    if (node.type === "AssignmentExpression" || node.type === "ForOfStatement") {
      targets.push(node.left);
    } else if (node.type === "VariableDeclarator") targets.push(node.id);
    else if (node.type === "FunctionDeclaration" && node.id) targets.push(node.id);
    else if (node.type === "UpdateExpression") targets.push(node.argument);
    else if (node.type === "UnaryExpression" && node.operator === "delete") {
      targets.push(node.argument);
    } else if (node.type === "CallExpression" && node.callee.type === "MemberExpression") {
      if (MUTATOR.test(dottedName(node.callee.property))) targets.push(node.callee.object);
    }
  }
  return targets.flatMap((target) => {
    let holder = target;
    while (holder.type === "MemberExpression") holder = holder.object;
    return [...nodesIn(holder)].flatMap((it) => it.type === "Identifier" ? [it.name] : []);
  }).filter((name) => name !== "tests");
}

/** The collection's variables that this sets. */
export function variablesSetBy(root: AnyNode): string[] {
  return [...nodesIn(root)].flatMap((node) => {
    const isSetter = node.type === "CallExpression" && SETTER.test(dottedName(node.callee));
    const name = isSetter ? node.arguments[0] : undefined;
    return name?.type === "Literal" ? [String(name.value).toWellFormed()] : [];
  });
}

/** How many statements this is, without those that only hold others. */
export function statementCount(root: AnyNode): number {
  const isSimple = (node: AnyNode): boolean =>
    /^(?:Expression|Return|Throw)Statement$|^VariableDeclaration$/.test(node.type) &&
    !(node.type === "ExpressionStatement" && node.expression.type === "CallExpression" &&
      /^console\.|^pm\.test$/.test(dottedName(node.expression.callee)));
  return Math.max(1, [...nodesIn(root)].filter(isSimple).length);
}
