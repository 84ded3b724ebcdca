// XPath 1.0's conversions between nodes, strings, numbers and truth values, which 3.1 mostly refuses.
import type { Element } from "slimdom";
import { build, wrap } from "./syntax-tree.ts";

/** The type of an expression in XPath 1.0; undefined for one that only 3.1 has. */
export type Kind = "nodes" | "string" | "number" | "boolean" | undefined;

type Parameter = "node" | "string" | "number" | "numbers" | "start";

/** The last parameter repeats. Those of 3.1 that take one string are as lenient as the others. */
const FUNCTIONS: ReadonlyArray<readonly [names: string, result: Kind, ...Parameter[]]> = [
  ["string concat substring-before substring-after normalize-space translate", "string", "string"],
  ["upper-case lower-case replace", "string", "string"],
  ["tokenize", undefined, "string"],
  ["substring", "string", "string", "start", "number"],
  ["name local-name namespace-uri", "string", "node"],
  ["starts-with ends-with contains matches lang", "boolean", "string"],
  ["boolean not true false", "boolean"],
  ["string-length", "number", "string"],
  ["number floor ceiling round", "number", "number"],
  ["sum", "number", "numbers"],
  ["count position last", "number"],
  ["id", "nodes"],
];

const ARITHMETIC = /^(?:add|subtract|multiply|div|mod|unaryMinus)Op$/;
const COMPARISONS: Readonly<Record<string, string>> = {
  equalOp: "=",
  notEqualOp: "!=",
  lessThanOp: "<",
  lessThanOrEqualOp: "<=",
  greaterThanOp: ">",
  greaterThanOrEqualOp: ">=",
};

/** Converts the arguments of a call, which have these kinds, and gives its own. */
export function adaptCall(call: Element, kinds: readonly Kind[]): Kind {
  const [name, given] = call.children;
  const prefix = name.getAttributeNS(name.namespaceURI, "prefix");
  if (prefix !== "" && prefix !== "fn") return undefined;
  if (name.textContent === "distinct-values" && kinds.join() === "nodes") {
    // The library compares each value with every other.
    call.replaceWith(
      build("barb:distinct(%0 ! string(.)) ! xs:untypedAtomic(.)", given.children[0]),
    );
    return undefined;
  }
  const found = FUNCTIONS.find(([names]) => names.split(" ").includes(name.textContent!));
  if (!found) return undefined;
  const [, result, ...parameters] = found;
  given.children.forEach((argument, index) =>
    convert(argument, kinds[index], parameters[index] ?? parameters.at(-1))
  );
  // The sum of some durations is a duration.
  return name.textContent === "sum" && kinds.includes(undefined) ? undefined : result;
}

function convert(expression: Element, kind: Kind, wanted: Parameter | undefined): void {
  const text = conversion(kind, wanted);
  if (text) wrap(expression, text);
}

function conversion(kind: Kind, wanted: Parameter | undefined): string | undefined {
  if (!kind || !wanted || kind === wanted) return undefined;
  // The library takes a start of NaN for 1.
  if (wanted === "start") return "head((number(head(%0))[. = .], 1e0 div 0e0))";
  if (wanted === "numbers") return kind === "number" ? undefined : "%0 ! number(.)";
  if (kind === "nodes") return wanted === "node" ? "head(%0)" : `${wanted}(head(%0))`;
  if (wanted === "node") return undefined;
  return kind === "number" ? "barb:digits(number(%0))" : `${wanted}(%0)`;
}

/** Converts the operands of an operator, which have these kinds, and gives its own. */
export function adaptOperator(operator: Element, kinds: readonly Kind[]): Kind {
  const { localName } = operator;
  const operands = operator.children.map((it) => it.firstElementChild!);
  const sign = COMPARISONS[localName];
  if (sign) {
    const text = kinds.includes(undefined) ? undefined : comparison(sign, kinds);
    if (text) operator.replaceWith(build(text, ...operands));
    return "boolean";
  }
  if (localName === "andOp" || localName === "orOp") return "boolean";
  if (!ARITHMETIC.test(localName) || kinds.includes(undefined)) return undefined;
  // Only a double can be divided by 0. Other whole numbers stay whole, as `to` needs them.
  const mayFail = /div|mod/.test(localName) &&
    !(operands[1].localName === "integerConstantExpr" && Number(operands[1].textContent));
  operands.forEach((operand, index) => {
    if (mayFail && kinds[index] === "number") wrap(operand, "number(%0)");
    else convert(operand, kinds[index], "number");
  });
  return "number";
}

/** Undefined where 3.1 does the same already. */
function comparison(sign: string, kinds: readonly Kind[]): string | undefined {
  const isEquality = sign === "=" || sign === "!=";
  const joined = (side: (part: string, kind: Kind) => string): string =>
    kinds.map((kind, index) => side(`%${index}`, kind)).join(` ${sign} `);
  if (kinds.includes("boolean") && (isEquality || kinds.includes("nodes"))) {
    // An attribute that says "false" is false, as in 3.1.
    return joined((part, kind) =>
      kind === "nodes"
        ? `(${part} ! (if (. castable as xs:boolean) then xs:boolean(.) else true()))`
        : `boolean(${part})`
    );
  }
  if (kinds.includes("number") || kinds.includes("boolean")) {
    if (kinds.every((kind) => kind === "number")) return undefined;
    return joined((part, kind) => kind === "number" ? part : `(${part} ! number(.))`);
  }
  if (isEquality) return undefined;
  return `let $barb-all := (%1 ! string(.)) return some $barb-left in %0, $barb-right in $barb-all ` +
    `satisfies barb:order(string($barb-left), $barb-right) ${sign} 0`;
}
