// Conditions on an answer, and how `#@expect` says them. None holds where JavaScript's would not.
import { jsonOf } from "../../../json/fields.ts";
import {
  bounded,
  computed,
  type Condition,
  isInBody,
  jqOf,
  jsonPath,
  literal,
  quoted,
  stringIn,
  type Test,
  unsupported,
  type Value,
} from "./values.ts";

export type Order = "<" | "<=" | ">" | ">=";

const OPPOSITES = { "<": ">=", "<=": ">", ">": "<=", ">=": "<" } as const;
const MIRRORS = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;

/** The names of the status line's text. */
const REASON = /^(?:pm\.response\.status|responseCode\.name)$/;
const STATUSES_BY_REASON = new Map([
  ["OK", "200"],
  ["Created", "201"],
  ["Accepted", "202"],
  ["No Content", "204"],
  ["Bad Request", "400"],
  ["Unauthorized", "401"],
  ["Forbidden", "403"],
  ["Not Found", "404"],
  ["Conflict", "409"],
]);

/** The text after each `#@expect`. */
export function checksOf(condition: Condition): readonly string[] {
  if (condition === true) return [];
  return condition !== false && condition.lines || [`|${jqIn(condition)}`];
}

export function jqIn(condition: Condition): string {
  return typeof condition === "boolean" ? String(condition) : condition.jq ?? unsupported();
}

export function both(left: Condition, right: Condition): Condition {
  if (typeof left === "boolean") return left && right;
  if (typeof right === "boolean") return right && left;
  const jq = left.jq && right.jq && bounded(`(${left.jq}) and (${right.jq})`);
  return { lines: [...new Set([...checksOf(left), ...checksOf(right)])], jq };
}

export function either(left: Condition, right: Condition): Condition {
  if (typeof left === "boolean") return left || right;
  if (typeof right === "boolean") return right || left;
  const statuses = [left, right].map(({ lines }) => /^status ([\dx,]+)$/.exec(String(lines))?.[1]);
  if (statuses.every(Boolean)) return statusIn(bounded(statuses.join(",")));
  return { jq: bounded(`(${jqIn(left)}) or (${jqIn(right)})`) };
}

export function not(condition: Condition): Condition {
  if (typeof condition === "boolean") return !condition;
  const { lines, opposite, premise = true } = condition;
  const line = opposite ??
    (lines?.length === 1 && !/^(?:\||not )/.test(lines[0]) && `not ${lines[0]}`);
  const jq = condition.jq && (condition.jqOpposite ?? bounded(`(${condition.jq}) | not`));
  if (!line && !jq) unsupported();
  return both(premise, {
    lines: line ? [line] : undefined,
    opposite: line ? lines?.[0] : undefined,
    jq,
    jqOpposite: condition.jq,
  });
}

/** `list` is one such as `200,404` or `2xx`. */
export function statusIn(list: string): Test {
  return { lines: [`status ${list}`], opposite: `status != ${list}` };
}

export function statusOf(reason: string): string {
  return STATUSES_BY_REASON.get(reason) ?? unsupported();
}

export function exists(value: Value): Condition {
  if (value.kind === "literal") return value.value !== undefined;
  if (value.kind === "subject") {
    return / /.test(value.name) ? { lines: [`${value.name} exists`] } : true;
  }
  if (value.kind === "computed") return { jq: `[${value.code} | values] != []` };
  if (value.kind !== "path") return unsupported();
  const last = value.steps.at(-1);
  if (last === undefined) return true;
  const parent = jqOf({ ...value, steps: value.steps.slice(0, -1) });
  const has = last === -1 ? "length > 0" : `has(${JSON.stringify(last)})`;
  return onPath(value, "exists", parent === "." ? has : `${parent} | ${has}`);
}

export function equals(left: Value, right: Value): Condition {
  if (left.kind === "literal" && right.kind === "literal") {
    return jsonOf([left]) === jsonOf([right]);
  }
  if (isPlain(left) && !isPlain(right)) return equals(right, left);
  requireSharpNull(left, right);
  requireSharpNull(right, left);
  if (right.kind === "literal" && right.value === undefined) return not(exists(left));
  if (left.kind === "typeof") return hasTypeOf(left.of, right);
  if (left.kind === "condition" && right.kind === "literal" && typeof right.value === "boolean") {
    return right.value ? left.condition : not(left.condition);
  }
  if (left.kind === "global" && REASON.test(left.name)) return statusIn(statusOf(stringIn(right)));
  if (left.kind === "subject") {
    if (left.name === "status") return statusIn(statusText(right));
    return left.name === "time" ? unsupported() : onSubject(left, "==", right);
  }
  if (!isInBody(left)) return unsupported();
  if (right.kind === "text" && right.type === "any") {
    return { jq: `${jqOf(left)} != null and (${jqOf(left)} | tostring) == ${quoted(right.text)}` };
  }
  const jq = `${jqOf(left)} == ${jqOf(right)}`;
  if (!isPlain(right)) return jqOf(left) === jqOf(right) || bothInBody(left, right, jq);
  // To jq, what is missing is null too.
  const isNull = jqOf(right) === "null";
  return onPath(left, `== ${operand(right)}`, isNull ? `(${jqIn(exists(left))}) and ${jq}` : jq);
}

/** jq cannot say whether such a value equals one that may be, or hold, null or undefined. */
export function requireSharpNull(value: Value, other: Value): void {
  if (value.kind !== "computed" || !value.blursNull) return;
  const isNullish = other.kind === "literal" && /\bnull\b/.test(jsonOf(other.value));
  if (isNullish || (isInBody(other) && !("type" in other && other.type))) unsupported();
}

/** `jq` compares the two, and takes what is missing for null. */
function bothInBody(left: Value, right: Value, jq: string): Test {
  const premise = both(parentExists(left), parentExists(right));
  if ([left, right].some((it) => it.kind === "computed" && it.type)) return { jq, premise };
  const [first, second] = [left, right].map((it) => jqIn(exists(it)));
  const isAlike = `${jq} and (${jqOf(left)} != null or (${first}) == (${second}))`;
  return { jq: jqIn(both(premise, { jq: bounded(isAlike) })), premise };
}

export function ordered(left: Value, order: Order, right: Value): Condition {
  if (isPlain(left) && !isPlain(right)) return ordered(right, MIRRORS[order], left);
  if (left.kind === "subject") {
    if (left.name === "body" || !isNumber(right)) return unsupported();
    const unit = left.name === "time" ? "ms" : "";
    const limit = left.name === "status" ? statusText(right) : operand(right) + unit;
    const [line, opposite] = [order, OPPOSITES[order]].map((it) => `${left.name} ${it} ${limit}`);
    return { lines: [line], opposite };
  }
  if (!isInBody(left) || !(isNumber(right) || isInBody(right))) return unsupported();
  // jq would also order values of different types.
  const sides = [left, right].filter((it) => !isNumber(it)).map((it) =>
    `(${jqOf(it)} | type) == "number"`
  );
  const jq = [...sides, `${jqOf(left)} ${order} ${jqOf(right)}`].join(" and ");
  return isPlain(right) ? onPath(left, `${order} ${operand(right)}`, jq) : { jq };
}

/** `type` is one of jq's, or `integer`. */
export function hasType(value: Value, type: string): Condition {
  if (value.kind === "subject" && type === "string" && !/^(?:status|time)$/.test(value.name)) {
    return exists(value);
  }
  if (!isInBody(value)) return unsupported();
  if (type === "undefined") return equals(value, literal(undefined));
  if (type === "null") return equals(value, literal(null));
  if (!/^(?:string|number|integer|boolean|array|object)$/.test(type)) return unsupported();
  const test = type === "integer" ? 'type == "number" and . == floor' : `type == "${type}"`;
  return { jq: piped(value, test), premise: parentExists(value) };
}

export function contains(whole: Value, part: Value): Condition {
  if (whole.kind === "literal" && Array.isArray(whole.value)) {
    return whole.value.map((it) => equals(part, literal(it))).reduce(either, false);
  }
  if (whole.kind === "subject") {
    return { ...onSubject(whole, "contains", part), premise: exists(whole) };
  }
  if (!isInBody(whole) || !isPlain(part)) return unsupported();
  requireSharpNull(whole, part);
  const wanted = jqOf(part);
  const inOther = wanted.startsWith('"') ? `type == "string" and contains(${wanted})` : "false";
  const test = onPath(
    whole,
    `contains ${operand(part)}`,
    piped(whole, `if type == "array" then any(. == ${wanted}) else ${inOther} end`),
  );
  // Only barb's own operator looks for the fields of an object.
  const jq = wanted.startsWith("{") ? undefined : test.jq;
  return test.lines || jq ? { ...test, jq, premise: exists(whole) } : unsupported();
}

export function matches(value: Value, regex: Value): Condition {
  if (regex.kind !== "regex" || /[^gims]/.test(regex.flags)) return unsupported();
  const flags = regex.flags.replace("g", "");
  const pattern = flags ? `(?${flags}:${regex.source})` : regex.source;
  if (value.kind === "subject") return onSubject(value, "matches", literal(pattern));
  if (!isInBody(value)) return unsupported();
  const text = JSON.stringify(pattern);
  const test = onPath(value, `matches ${text}`, piped(value, `tostring | test(${text})`));
  // jq has another dialect, which spells these otherwise.
  const isShared = !/\\[upPck]|\[\^?\]|\[:/.test(pattern);
  return isShared ? test : { ...test, jq: undefined, lines: test.lines ?? unsupported() };
}

export function truthOf(value: Value): Condition {
  switch (value.kind) {
    case "condition":
      return value.condition;
    case "literal":
      return Boolean(value.value);
    case "subject":
      if (value.name === "body") return { lines: ['body != ""'], opposite: 'body == ""' };
      return /^(?:status|time)$/.test(value.name) ||
        matches(value, { kind: "regex", source: ".", flags: "s" });
    case "computed":
    case "path": {
      if (isNumber(value)) return { jq: `${jqOf(value)} != 0`, jqOpposite: `${jqOf(value)} == 0` };
      const isFalsy = piped(value, 'IN(null, false, 0, "")');
      return { jq: `${isFalsy} | not`, jqOpposite: isFalsy, premise: parentExists(value) };
    }
    default:
      return unsupported();
  }
}

export function lengthOf(value: Value): Value {
  if (!isInBody(value)) return unsupported();
  return computed(piped(value, "arrays, strings | length"), "number");
}

export function piped(value: Value, filter: string): string {
  return bounded(jqOf(value) === "." ? filter : `${jqOf(value)} | ${filter}`);
}

function hasTypeOf(value: Value, name: Value): Condition {
  if (
    name.kind !== "literal" ||
    !/^(?:string|number|boolean|object|undefined)$/.test(String(name.value))
  ) {
    return unsupported();
  }
  if (name.value !== "object") return hasType(value, String(name.value));
  return both(exists(value), { jq: piped(value, 'type | IN("object", "array", "null")') });
}

function onPath(value: Value, rest: string, jq: string): Test {
  const path = value.kind === "path" ? jsonPath(value) : undefined;
  const lines = path === undefined ? undefined : [`${path} ${rest}`];
  return { lines, jq: bounded(jq), premise: parentExists(value) };
}

function onSubject({ name }: { name: string }, operator: string, value: Value): Test {
  const text = value.kind === "text" ? quoted(value.text) : value.kind === "literal" && jqOf(value);
  if (!text || !text.startsWith('"') || /^(?:status|time)$/.test(name)) return unsupported();
  return { lines: [`${name} ${operator} ${text}`] };
}

function parentExists(value: Value): Condition {
  if (value.kind !== "path" || value.steps.length < 2 || value.isOptional) return true;
  const parent = { ...value, steps: value.steps.slice(0, -1) };
  const path = jsonPath(parent);
  return {
    lines: path === undefined ? undefined : [`${path} exists`],
    jq: `${jqOf(parent)} != null`,
  };
}

/** Known before the answer comes. */
function isPlain({ kind }: Value): boolean {
  return kind === "literal" || kind === "text";
}

function isNumber(value: Value): boolean {
  if (value.kind === "literal") return Number.isFinite(value.value);
  return (value.kind === "text" || value.kind === "computed") && value.type === "number";
}

/** A plain value as the right side of a check. */
function operand(value: Value): string {
  return value.kind === "text" && value.type !== "string" ? value.text : jqOf(value);
}

function statusText(value: Value): string {
  if (value.kind === "text" && value.type !== "string") return value.text;
  const isStatus = value.kind === "literal" && /^[1-9]\d\d$/.test(jsonOf(value.value));
  return isStatus ? jqOf(value) : unsupported();
}
