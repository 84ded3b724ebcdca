// The library runs XPath 3.1 alone, and sorts nodes in quadratic time. So an expression is rewritten:
// values are converted where XPath 1.0 would convert them, and barb puts nodes in order itself.
import type { Element } from "slimdom";
import { adaptCall, adaptOperator, type Kind } from "./conversions.ts";
import { bodyOf, build, childNamed, parse } from "./syntax-tree.ts";

const LITERALS: Readonly<Record<string, Kind>> = {
  stringConstantExpr: "string",
  integerConstantExpr: "number",
  decimalConstantExpr: "number",
  doubleConstantExpr: "number",
};

const SET_OPERATORS: Readonly<Record<string, string>> = {
  unionOp: "barb:ordered(array { (%0, %1) })",
  intersectOp: "barb:among(array { %0 }, array { %1 }, true())",
  exceptOp: "barb:among(array { %0 }, array { %1 }, false())",
};

/** From nodes in order, none of them inside another, these axes lead to such nodes again. */
const FLAT_AXES = new Set(["child", "attribute", "self"]);

/** Throws if the text is no XPath. */
export function compile(text: string): Element {
  const module = parse(text);
  rewrite(bodyOf(module), "nodes");
  return module;
}

/** Rewrites an expression in its place, and gives its kind. `focus` is the kind of `.` there. */
function rewrite(expression: Element, focus: Kind): Kind {
  const { localName, children } = expression;
  if (localName in LITERALS) return LITERALS[localName];
  if (localName === "contextItemExpr") return focus;
  if (localName === "pathExpr") return rewritePath(expression, focus);
  if (localName === "simpleMapExpr") {
    children.reduce((kind, child) => rewrite(child, kind), focus);
    return undefined;
  }
  if (localName === "functionCallExpr") {
    return adaptCall(expression, children[1].children.map((it) => rewrite(it, focus)));
  }
  if (localName.endsWith("Op")) {
    const kinds = children.map((operand) => rewrite(operand.firstElementChild!, focus));
    if (!(localName in SET_OPERATORS)) return adaptOperator(expression, kinds);
    const operands = children.map(({ firstElementChild: operand }, index) =>
      kinds[index] === "nodes" ? operand! : build("%0 ! self::node()", operand!)
    );
    expression.replaceWith(build(SET_OPERATORS[localName], ...operands));
    return "nodes";
  }
  const kinds = children.map((child) => rewrite(child, focus));
  const isWrapper = localName === "sequenceExpr" || localName === "filterExpr";
  return isWrapper && kinds.length === 1 ? kinds[0] : undefined;
}

/** `a/b` becomes `a ! b`, which the library does not sort, and is put in order only if it may not be. */
function rewritePath(path: Element, focus: Kind): Kind {
  joinDescents(path);
  let built: Element | undefined;
  let kind = focus;
  let shape: "one" | "flat" | "any" = "one";
  for (const step of path.children) {
    const axis = childNamed(step, "xpathAxis")?.textContent;
    const isRoot = step.localName === "rootExpr";
    const wasInOrder = !built || kind === "nodes";
    kind = axis || isRoot ? "nodes" : rewrite(step.firstElementChild!, kind);
    for (const part of step.children.slice(1)) {
      // After a lookup such as `?name`, the focus is no longer the step's own value.
      if (part.localName === "lookup") kind = undefined;
      rewrite(part, kind);
    }
    const alone = path.cloneNode(false);
    alone.append(step.cloneNode(true));
    const isFirst = !built;
    built = built ? build("%0 ! %1", built, alone) : alone;
    const isFlat: boolean = shape !== "any" && FLAT_AXES.has(axis ?? "");
    // The library sorts an element's attributes by name, so only one of them is in order.
    const isInOrder = axis === "attribute"
      ? wasInOrder && childNamed(step, "nameTest")
      : isFirst || isFlat || (axis && shape === "one");
    if (!isInOrder && kind === "nodes") built = build("barb:ordered(array { %0 })", built);
    if (!isInOrder && kind === undefined) {
      const text =
        "let $all := %0 return if (head($all) instance of node()) then barb:ordered(array { $all }) else $all";
      built = build(text, built);
    }
    shape = isRoot ? "one" : isFlat ? "flat" : "any";
  }
  const isSingle = path.childElementCount === 1 && !childNamed(path.children[0], "predicates");
  path.replaceWith(built!);
  return kind === "nodes" || isSingle ? kind : undefined;
}

/** `//name` with no predicate is one walk down, and not one from every node. */
function joinDescents(path: Element): void {
  for (const step of path.children) {
    const next = step.nextElementSibling;
    const isDescent = step.textContent === "descendant-or-self" &&
      step.lastElementChild!.localName === "anyKindTest";
    const axis = next && childNamed(next, "xpathAxis");
    if (!isDescent || axis?.textContent !== "child" || childNamed(next!, "predicates")) continue;
    axis.textContent = "descendant";
    step.remove();
  }
}
