// The functions that a rewritten expression calls.
// @ts-types="./fontoxpath.d.ts"
import fontoxpath from "fontoxpath";
import { Element, type Node } from "slimdom";

export const OWN_NAMESPACE = "urn:barb";

const NUMBER = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i;

const positions = new WeakMap<Node, Map<Node, number>>();

function define(
  localName: string,
  parameterTypes: string[],
  resultType: string,
  run: (...values: never[]) => unknown,
): void {
  const name = { namespaceURI: OWN_NAMESPACE, localName };
  fontoxpath.registerCustomXPathFunction(
    name,
    parameterTypes,
    resultType,
    (_context, ...values) => run(...values),
  );
}

// Nodes come in an array, as the library refuses to pass a sequence that holds an attribute.
define("ordered", ["array(*)"], "node()*", ordered);
define("among", ["array(*)", "array(*)", "xs:boolean"], "node()*", among);
define("distinct", ["xs:string*"], "xs:string*", (texts: string[]) => [...new Set(texts)]);
define("order", ["xs:string", "xs:string"], "xs:double", order);
define("digits", ["xs:double"], "xs:string", digits);

/** In document order, each once. */
function ordered(nodes: Node[]): Node[] {
  if (nodes.length < 2) return nodes;
  const position = positions.getOrInsertComputed(nodes[0].ownerDocument ?? nodes[0], positionsIn);
  return [...new Set(nodes)].sort((left, right) => position.get(left)! - position.get(right)!);
}

function positionsIn(document: Node): Map<Node, number> {
  const position = new Map<Node, number>();
  const waiting = [document];
  while (waiting.length > 0) {
    const node = waiting.pop()!;
    position.set(node, position.size);
    if (node instanceof Element) {
      for (const it of node.attributes) position.set(it, position.size);
    }
    for (let child = node.lastChild; child; child = child.previousSibling) waiting.push(child);
  }
  return position;
}

function among(nodes: Node[], others: Node[], isWanted: boolean): Node[] {
  const set = new Set(others);
  return ordered(nodes.filter((node) => set.has(node) === isWanted));
}

/** Numbers by value, as in XPath 1.0, and other text, such as dates, as in 3.1. NaN for no order. */
function order(left: string, right: string): number {
  const texts = [left, right].filter((it) => !NUMBER.test(it));
  if (texts.length === 0) return Number(left) - Number(right);
  // "2024-05-01" comes after "2024", but "n/a" is no more than "9".
  if (texts.length === 1 && !/^\d/.test(texts[0])) return NaN;
  return left === right ? 0 : left < right ? -1 : 1;
}

/** XPath 1.0 writes no exponent. */
function digits(value: number): string {
  const [, sign, first, rest = "", exponent] = /^(-?)(\d)(?:\.(\d+))?e(.*)/.exec(`${value}`) ?? [];
  if (!exponent) return String(value);
  const zeros = Math.abs(Number(exponent));
  return sign +
    (exponent[0] === "+"
      ? first + rest.padEnd(zeros, "0")
      : `0.${"0".repeat(zeros - 1)}${first}${rest}`);
}
