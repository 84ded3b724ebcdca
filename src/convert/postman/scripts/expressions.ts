// Works out what an expression stands for.
import type { AnyNode, BinaryExpression, CallExpression, MemberExpression } from "acorn";
import { callGlobal, callMethod, globalValue } from "./calls.ts";
import {
  both,
  either,
  equals,
  exists,
  jqIn,
  lengthOf,
  not,
  ordered,
  piped,
  truthOf,
} from "./conditions.ts";
import type { Scope } from "./scope.ts";
import { dottedName, type FunctionNode, isFunction } from "./syntax.ts";
import {
  bounded,
  computed,
  type Condition,
  isInBody,
  itemAt,
  jqOf,
  literal,
  type Path,
  unsupported,
  type Value,
} from "./values.ts";

const IS_SCALAR = 'type | IN("object", "array") | not';

export function evaluate(node: AnyNode, scope: Scope): Value {
  switch (node.type) {
    case "Literal":
      if (node.regex) return { kind: "regex", source: node.regex.pattern, flags: node.regex.flags };
      if (node.bigint !== undefined) return unsupported();
      return literal(typeof node.value === "string" ? node.value.toWellFormed() : node.value);
    case "TemplateLiteral":
      return node.quasis.map((quasi, index) => {
        const text = literal(quasi.value.cooked!.toWellFormed());
        return quasi.tail ? text : joined(text, evaluate(node.expressions[index], scope), scope);
      }).reduce((left, right) => joined(left, right, scope));
    case "Identifier":
      if (scope.locals.has(node.name)) return scope.locals.get(node.name) ?? unsupported();
      return globalValue(node.name, scope);
    case "ArrayExpression":
      return sized(node.elements.map((it) => constant(it, scope)));
    case "ObjectExpression":
      return sized(Object.fromEntries(node.properties.map((it) => {
        if (it.type !== "Property") return unsupported();
        return [keyOf(it.key, it.computed, scope), constant(it.value, scope)];
      })));
    case "ChainExpression":
      return evaluate(node.expression, scope);
    case "MemberExpression":
      return access(node, scope);
    case "CallExpression":
      return call(node, scope);
    case "NewExpression": {
      const isNow = node.arguments.length === 0 && node.callee.type === "Identifier" &&
        node.callee.name === "Date";
      return isNow ? { kind: "global", name: "Date()" } : unsupported();
    }
    case "UnaryExpression":
      return unary(node.operator, node.argument, scope);
    case "BinaryExpression":
      return binary(node, scope);
    case "LogicalExpression": {
      const [left, right] = [evaluate(node.left, scope), evaluate(node.right, scope)];
      // `json.user || {}` only keeps a script from throwing, where a check simply fails.
      const isGuard = node.operator !== "&&" && right.kind === "literal" &&
        /^(?:\{\}|\[\])$/.test(JSON.stringify(right.value));
      if (isGuard && left.kind === "path") return left;
      if (node.operator === "&&" && leadsTo(left, right)) return { ...right, isOptional: true };
      const isTest = left.kind === "condition" || right.kind === "condition";
      if (!isTest) return chosen(left, node.operator, right);
      if (node.operator === "??") return unsupported();
      return conditionValue(
        (node.operator === "&&" ? both : either)(truthOf(left), truthOf(right)),
      );
    }
    default:
      return unsupported();
  }
}

function access(node: MemberExpression, scope: Scope): Value {
  const holder = evaluate(node.object, scope);
  const { property: key } = node;
  const counter = node.computed && key.type === "Identifier" && scope.locals.get(key.name);
  if (counter && counter.kind === "index") {
    return counter.list === jqOf(holder) ? itemAt(counter.item) : unsupported();
  }
  if (node.computed && key.type === "BinaryExpression" && key.operator === "-") {
    const isLast = jqOf(evaluate(key.left, scope)) === jqOf(lengthOf(holder)) &&
      jqOf(evaluate(key.right, scope)) === "1";
    return isLast ? member(holder, -1, scope) : unsupported();
  }
  const found = member(holder, propertyOf(node, scope), scope);
  return node.optional && found.kind === "path" ? { ...found, isOptional: true } : found;
}

/** Whether `inner` is a place inside `outer`. */
function leadsTo(outer: Value, inner: Value): inner is Path {
  return outer.kind === "path" && inner.kind === "path" && outer.root === inner.root &&
    outer.steps.every((step, index) => step === inner.steps[index]);
}

export function propertyOf(node: MemberExpression, scope: Scope): string | number {
  return keyOf(node.property, node.computed, scope);
}

export function keyOf(node: AnyNode, isComputed: boolean, scope: Scope): string | number {
  if (!isComputed && node.type === "Identifier") return node.name;
  const key = constant(node, scope);
  const isIndex = Number.isSafeInteger(key) && Number(key) >= 0;
  return typeof key === "string" || isIndex ? key as string | number : unsupported();
}

export function member(value: Value, key: string | number, scope: Scope): Value {
  if (value.kind === "global") return globalValue(`${value.name}.${key}`, scope);
  if (key === "length") return lengthOf(value);
  if (value.kind === "computed" && !value.type) {
    return {
      kind: "path",
      root: jqOf(computed(`${value.code.slice(1, -1)} | values`)),
      steps: [key],
    };
  }
  if (value.kind !== "path" || value.steps.length > 64) return unsupported();
  return { ...value, steps: [...value.steps, key] };
}

function constant(node: AnyNode | null, scope: Scope): unknown {
  const value = node ? evaluate(node, scope) : unsupported();
  return value.kind === "literal" && value.value !== undefined ? value.value : unsupported();
}

/** A literal may be a whole schema, so it has more room than other values. */
function sized(value: unknown): Value {
  return JSON.stringify(value).length > 256 * 1024 ? unsupported() : literal(value);
}

function conditionValue(condition: Condition): Value {
  return { kind: "condition", condition };
}

function call({ callee, arguments: given }: CallExpression, scope: Scope): Value {
  if (callee.type === "MemberExpression" && given.length === 1 && isFunction(given[0])) {
    const list = evaluate(callee.object, scope);
    return overList(list, String(propertyOf(callee, scope)), given[0], scope);
  }
  const values = given.map((it) => evaluate(it, scope));
  if (callee.type !== "MemberExpression") {
    const target = evaluate(callee, scope);
    return target.kind === "global" ? callGlobal(target.name, values, scope) : unsupported();
  }
  const [target, name] = [evaluate(callee.object, scope), String(propertyOf(callee, scope))];
  if (target.kind === "global") return callGlobal(`${target.name}.${name}`, values, scope);
  return callMethod(target, name, values);
}

/** Such as `list.every((it) => it.id > 0)`. */
function overList(list: Value, method: string, callback: FunctionNode, scope: Scope): Value {
  const { params: [parameter, ...others], body } = callback;
  const [only] = body.type === "BlockStatement" ? body.body : [body];
  const result = body.type !== "BlockStatement"
    ? body
    : only?.type === "ReturnStatement" && only.argument;
  if (!result || !isInBody(list) || parameter?.type !== "Identifier") return unsupported();
  return scope.inLoop([parameter, ...others].map(dottedName), (item) => {
    scope.locals.set(parameter.name, itemAt(item));
    const value = evaluate(result, scope);
    const each = `${jqOf(list)}[] as ${item}`;
    if (method === "map") return { ...computed(`[${each} | ${jqOf(value)}]`), blursNull: true };
    const test = jqIn(truthOf(value));
    if (method === "every" || method === "some") {
      const jq = `[${each} | (${test}) // false] | ${method === "every" ? "all" : "any"}`;
      return conditionValue({ jq: bounded(jq) });
    }
    const chosen = `[${each} | select(${test}) | ${item}]`;
    if (method === "filter") return computed(chosen);
    return method === "find" ? computed(`${chosen}[0]`) : unsupported();
  });
}

function unary(operator: string, node: AnyNode, scope: Scope): Value {
  const value = evaluate(node, scope);
  if (operator === "!") return conditionValue(not(truthOf(value)));
  if (operator === "typeof") return { kind: "typeof", of: value };
  if (operator === "+") return callGlobal("Number", [value], scope);
  const isNumber = value.kind === "literal" && typeof value.value === "number";
  return operator === "-" && isNumber ? literal(-Number(value.value)) : unsupported();
}

function binary(node: BinaryExpression, scope: Scope): Value {
  const [left, right] = [evaluate(node.left, scope), evaluate(node.right, scope)];
  switch (node.operator) {
    case "===":
      return conditionValue(identical(left, right));
    case "!==":
      return conditionValue(not(identical(left, right)));
    case "==":
      return conditionValue(alike(left, right));
    case "!=":
      return conditionValue(not(alike(left, right)));
    case "<":
    case "<=":
    case ">":
    case ">=":
      return conditionValue(ordered(left, node.operator, right));
    case "in":
      return callMethod(right, "hasOwnProperty", [left]);
    case "+":
      return joined(left, right, scope);
    case "*":
    case "/":
      // Such as Math.random() * 10, which means something once it is rounded.
      if (left.kind !== "global" && left.kind !== "generated") return unsupported();
      return {
        kind: "global",
        name: `${left.kind === "global" ? left.name : left.recipe}${node.operator}${jqOf(right)}`,
      };
    default:
      return unsupported();
  }
}

/** No object of an answer is the same object as another, or as one that a script wrote. */
export function identical(left: Value, right: Value): Condition {
  const isObject = (it: Value): boolean => it.kind === "literal" && it.value instanceof Object;
  if (isObject(left) || isObject(right)) return unsupported();
  const same = equals(left, right);
  const mayBeObject = (it: Value): boolean => isInBody(it) && !("type" in it && it.type);
  if (typeof same === "boolean" || !mayBeObject(left) || !mayBeObject(right)) return same;
  return { ...same, jq: bounded(`${jqIn(same)} and (${piped(left, IS_SCALAR)})`) };
}

/** JavaScript's `==`, for the values that it is used on. */
function alike(left: Value, right: Value): Condition {
  if (!isInBody(left) && isInBody(right)) return alike(right, left);
  if (isInBody(left) && isInBody(right)) {
    const [first, second] = [left, right].map((it) => `(${piped(it, "tostring")})`);
    const isSame = `${jqOf(left)} == ${jqOf(right)} or ${first} == ${second}`;
    return { jq: bounded(`(${isSame}) and (${piped(left, IS_SCALAR)})`) };
  }
  if (right.kind === "literal" && (right.value ?? null) === null) {
    return left.kind === "path" ? { jq: `${jqOf(left)} == null` } : not(exists(left));
  }
  if (right.kind === "text" && isInBody(left)) return equals(left, { ...right, type: "any" });
  const digits = right.kind === "literal" && /^\d{1,15}$/.test(String(right.value)) &&
    Number(right.value);
  if (digits === false) return identical(left, right);
  if (left.kind !== "path") return equals(left, literal(digits));
  return either(equals(left, literal(digits)), equals(left, literal(String(digits))));
}

/** `a || b`, `a ?? b` and `a && b` on values. */
function chosen(left: Value, operator: string, right: Value): Value {
  if (!isInBody(left)) return unsupported();
  const [first, second] = [jqOf(left), jqOf(right)];
  const isFirst = operator === "??" ? `${first} != null` : jqIn(truthOf(left));
  const [then, otherwise] = operator === "&&" ? [second, first] : [first, second];
  const blursNull = operator === "&&" || isInBody(right) || second === "null";
  return { ...computed(`if ${isFirst} then ${then} else ${otherwise} end`), blursNull };
}

/** `+`, where one side is text. */
function joined(left: Value, right: Value, scope: Scope): Value {
  const isString = (it: Value): boolean =>
    it.kind === "literal" ? typeof it.value === "string" : "type" in it && it.type === "string";
  if (left.kind === "generated" && right.kind === "literal" && Number.isInteger(right.value)) {
    const [, least, most] = /^random (\S+) (\S+)$/.exec(left.recipe) ?? unsupported();
    const [from, to] = [least, most].map((it) => Number(it) + Number(right.value));
    return { kind: "generated", recipe: `random ${from} ${to}` };
  }
  if (!isString(left) && !isString(right)) return unsupported();
  if (left.kind === "literal" && right.kind === "literal") {
    return literal(bounded(scope.textOf(left).text + scope.textOf(right).text));
  }
  if (!isInBody(left) && !isInBody(right)) {
    const text = bounded(scope.textOf(left).text + scope.textOf(right).text);
    return { kind: "text", text, type: "string" };
  }
  const sides = [left, right].map((it) => {
    if (!isInBody(it)) return jqOf({ ...scope.textOf(it), type: "string" });
    return isString(it) ? jqOf(it) : `(${piped(it, "values | tostring")})`;
  });
  return computed(sides.filter((side) => side !== '""').join(" + "), "string");
}
