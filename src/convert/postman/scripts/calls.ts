// The names and functions of Postman and JavaScript that an expression may use.
import { HEADER_NAME } from "../../../http/request.ts";
import { jsonOf } from "../../../json/fields.ts";
import { contains, exists, hasType, matches, piped, statusIn, statusOf } from "./conditions.ts";
import type { Scope } from "./scope.ts";
import {
  BODY,
  computed,
  type Condition,
  isInBody,
  jqOf,
  literal,
  numberIn,
  stringIn,
  unsupported,
  type Value,
} from "./values.ts";

const GETTER =
  /^(?:pm\.(?:environment|globals|collectionVariables|variables|iterationData)\.get|postman\.get(?:Environment|Global)Variable)$/;
const SUBJECTS: Record<string, string> = {
  "responseBody": "body",
  "responseTime": "time",
  "responseCode.code": "status",
  "pm.response.code": "status",
  "pm.response.responseTime": "time",
};
const RECIPES: Record<string, string> = {
  "Date.now": "now unix-ms",
  "Date().getTime": "now unix-ms",
  "Date().toISOString": "now %Y-%m-%dT%H:%M:%S.000Z",
  "Date().toUTCString": "now http",
  "moment().unix": "now unix",
  "moment().valueOf": "now unix-ms",
  "moment().toISOString": "now %Y-%m-%dT%H:%M:%S.000Z",
  "uuid": "uuid",
  "uuid.v4": "uuid",
  "crypto.randomUUID": "uuid",
};
const MOMENT_FIELDS: Record<string, string> = {
  YYYY: "%Y",
  MM: "%m",
  DD: "%d",
  HH: "%H",
  mm: "%M",
  ss: "%S",
};

export function globalValue(name: string, scope: Scope): Value {
  if (name === "undefined") return literal(undefined);
  if (Object.hasOwn(SUBJECTS, name)) {
    return ofAnswer({ kind: "subject", name: SUBJECTS[name] }, scope);
  }
  const [, holder, key] = /^(environment|globals|data|tests|responseHeaders)\.(.*)$/s.exec(name) ??
    [];
  if (holder === "tests") return scope.locals.get(name) ?? unsupported();
  if (holder === "responseHeaders") return subject("header", literal(key), scope);
  if (holder !== undefined) return scope.variable(key);
  return name.length < 200 ? { kind: "global", name } : unsupported();
}

export function callGlobal(name: string, values: readonly Value[], scope: Scope): Value {
  const [first = literal(undefined), second] = values;
  if (GETTER.test(name)) return scope.variable(stringIn(first));
  if (Object.hasOwn(RECIPES, name) && values.length === 0) return generated(RECIPES[name]);
  switch (name) {
    case "pm.response.json":
      return ofAnswer(BODY, scope);
    case "pm.response.text":
      return globalValue("responseBody", scope);
    case "JSON.parse":
      return first.kind === "subject" && first.name === "body" && !second ? BODY : unsupported();
    case "pm.response.headers.get":
    case "postman.getResponseHeader":
      return subject("header", first, scope);
    case "pm.cookies.get":
      return subject("cookie", first, scope);
    case "pm.response.headers.has":
    case "responseHeaders.hasOwnProperty":
      return second ? unsupported() : test(exists(subject("header", first, scope)));
    case "pm.cookies.has":
      return second ? unsupported() : test(exists(subject("cookie", first, scope)));
    case "pm.variables.replaceIn":
      return {
        kind: "text",
        text: scope.variables.textOf(stringIn(first), scope.lines),
        type: "string",
      };
    case "tv4.validate":
      return jqOf(first) === "." ? test(fitsSchema(second, scope)) : unsupported();
    case "responseCode.name.has":
      return test(statusIn(statusOf(stringIn(first))));
    case "Array.isArray":
      return test(hasType(first, "array"));
    case "Number.isInteger":
      return test(hasType(first, "integer"));
    case "Object.keys":
      return computed(piped(first, "keys_unsorted"));
    case "Number":
    case "parseInt":
    case "parseFloat":
      if (second && numberIn(second) !== 10) return unsupported();
      if (first.kind === "text") return { ...first, type: "number" };
      return computed(
        piped(first, name === "parseInt" ? "tonumber | trunc" : "tonumber"),
        "number",
      );
    case "String":
      return callMethod(first, "toString", []);
    case "JSON.stringify":
      if (second) return unsupported();
      if (isInBody(first)) return computed(piped(first, "values | tojson"), "string");
      if (first.kind === "literal") return literal(jqOf(first));
      return { kind: "text", text: stringified(first, scope), type: "string" };
    case "require":
      return /^(?:moment|uuid)$/.test(stringIn(first))
        ? { kind: "global", name: stringIn(first) }
        : unsupported();
    case "moment":
    case "Math.random":
      return values.length === 0 ? { kind: "global", name: `${name}()` } : unsupported();
    case "moment().format":
      return generated(`now ${dateFormat(stringIn(first))}`);
    case "_.random":
      return random(second ? numberIn(first) : 0, numberIn(second ?? first));
    case "Math.floor":
    case "Math.round":
      return rounded(first, name === "Math.floor");
    default:
      return unsupported();
  }
}

export function callMethod(target: Value, name: string, values: readonly Value[]): Value {
  const [first, second] = values;
  if (second) return unsupported();
  if (!first) {
    if (name !== "toString") return unsupported();
    if (target.kind === "text") return { ...target, type: "string" };
    if (target.kind === "generated") return target;
    return computed(piped(target, "values | tostring"), "string");
  }
  switch (name) {
    case "hasOwnProperty":
      if (target.kind !== "path") return unsupported();
      return test(exists({ ...target, steps: [...target.steps, stringIn(first)] }));
    // Postman gives every string `has`.
    case "has":
    case "includes":
      return test(contains(target, first));
    case "startsWith":
    case "endsWith": {
      const text = stringIn(first).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
      const source = name === "startsWith" ? `^${text}` : `${text}$`;
      return test(matches(target, { kind: "regex", source, flags: "" }));
    }
    case "test":
      return test(matches(first, target));
    default:
      return unsupported();
  }
}

export function subject(kind: "header" | "cookie", name: Value | undefined, scope: Scope): Value {
  const isName = HEADER_NAME.test(stringIn(name)) && /^[\w.-]+$/.test(stringIn(name));
  return isName
    ? ofAnswer({ kind: "subject", name: `${kind} ${stringIn(name)}` }, scope)
    : unsupported();
}

export function fitsSchema(schema: Value | undefined, scope: Scope): Condition {
  const text = schema?.kind === "literal" ? jsonOf(schema.value, 2) : "";
  if (!text.startsWith("{") || /"\$ref": "[^#]/.test(text)) return unsupported();
  return { lines: [`schema ${scope.keepSchema(`${text}\n`)}`] };
}

function ofAnswer(value: Value, { isBefore }: Scope): Value {
  return isBefore ? unsupported() : value;
}

function test(condition: Condition): Value {
  return { kind: "condition", condition };
}

function generated(recipe: string): Value {
  return { kind: "generated", recipe };
}

/** Only what `#@set` makes is sure to need no escapes. */
function stringified(value: Value, scope: Scope): string {
  if (value.kind !== "generated") return unsupported();
  const { text, type } = scope.textOf(value);
  return type === "number" ? text : `"${text}"`;
}

function random(least: number, most: number): Value {
  const isRange = Number.isSafeInteger(least) && Number.isSafeInteger(most) && least <= most;
  return isRange ? generated(`random ${least} ${most}`) : unsupported();
}

function rounded(value: Value, isDown: boolean): Value {
  if (value.kind !== "global") return unsupported();
  if (value.name === "now unix-ms/1000") return generated("now unix");
  const [, count] = /^Math\.random\(\)\*(\d+)$/.exec(value.name) ?? unsupported();
  return random(0, Number(count) - (isDown ? 1 : 0));
}

function dateFormat(format: string): string {
  const written = format.replace(/YYYY|MM|DD|HH|mm|ss/g, (field) => MOMENT_FIELDS[field]);
  return /^%[YmdHMS](?:%[YmdHMS]|[-/:.T])*$/.test(written) ? written : unsupported();
}
