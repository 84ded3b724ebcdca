// Chains such as `pm.expect(json.id).to.be.a("number")` and `pm.response.to.have.status(200)`.
import type { AnyNode } from "acorn";
import { fitsSchema, subject } from "./calls.ts";
import {
  both,
  contains,
  equals,
  exists,
  hasType,
  lengthOf,
  matches,
  not,
  type Order,
  ordered,
  piped,
  requireSharpNull,
  statusIn,
  statusOf,
  truthOf,
} from "./conditions.ts";
import { evaluate, identical, member, propertyOf } from "./expressions.ts";
import type { Scope } from "./scope.ts";
import {
  BODY,
  type Condition,
  isInBody,
  jqOf,
  literal,
  stringIn,
  unsupported,
  type Value,
} from "./values.ts";

/** A word of a chain, with its arguments if it is called. */
interface Link {
  readonly word: string;
  readonly values?: readonly Value[];
}

const FILLER =
  /^(?:to|be|been|is|that|which|and|has|have|with|at|of|same|but|does|still|also|own|all)$/;
const ORDERS: Record<string, Order> = {
  above: ">",
  gt: ">",
  greaterThan: ">",
  least: ">=",
  gte: ">=",
  greaterThanOrEqual: ">=",
  below: "<",
  lt: "<",
  lessThan: "<",
  most: "<=",
  lte: "<=",
  lessThanOrEqual: "<=",
};
const STATUSES: Record<string, string> = {
  info: "1xx",
  success: "2xx",
  redirection: "3xx",
  clientError: "4xx",
  serverError: "5xx",
  error: "4xx,5xx",
  ok: "200",
  accepted: "202",
  withoutContent: "204",
  badRequest: "400",
  unauthorized: "401",
  unauthorised: "401",
  forbidden: "403",
  notFound: "404",
  notAcceptable: "406",
  rateLimited: "429",
};
const CONSTANTS: Record<string, unknown> = { true: true, false: false, null: null, undefined };

/** What the chain asserts; undefined if the expression is no such chain. */
export function assertionOf(
  node: AnyNode,
  scope: Scope,
): Condition | undefined {
  const nodes: { word: string; given?: readonly AnyNode[] }[] = [];
  let rest = node;
  let given: readonly AnyNode[] | undefined;
  while (rest.type === "MemberExpression" || (rest.type === "CallExpression" && !given)) {
    if (rest.type === "MemberExpression") {
      nodes.push({ word: String(propertyOf(rest, scope)), given });
    }
    given = rest.type === "CallExpression" ? rest.arguments : undefined;
    rest = rest.type === "CallExpression" ? rest.callee : rest.object;
  }
  const head = rest.type === "Identifier" && rest.name === "pm" ? nodes.pop() : undefined;
  const isResponse = head?.word === "response" && nodes.at(-1)?.word === "to";
  if (!isResponse && !(head?.word === "expect" && head.given?.length)) return undefined;
  if (scope.isBefore) return unsupported();
  const target: Value = isResponse
    ? { kind: "global", name: "pm.response" }
    : evaluate(head.given![0], scope);
  const links = nodes.reverse().map(({ word, given }) => {
    return { word, values: given?.map((it) => evaluate(it, scope)) };
  });
  return new Chain(target, scope).read(links);
}

class Chain {
  readonly #flags = new Set<string>();

  constructor(
    private target: Value,
    private readonly scope: Scope,
  ) {}

  read(links: readonly Link[]): Condition {
    const conditions: Condition[] = [];
    for (const { word, values } of links) {
      if (!values && /^(?:not|deep|nested|any|include|contain|length|lengthOf)$/.test(word)) {
        this.#flags.add(word.replace(/^contain$/, "include").replace(/Of$/, ""));
      } else if (values || !(FILLER.test(word) || /^an?$/.test(word))) {
        const isResponse = this.target.kind === "global" && this.target.name === "pm.response";
        const held = isResponse
          ? this.#onResponse(word, values ?? [])
          : this.#onValue(word, values);
        conditions.push(this.#flags.has("not") ? not(held) : held);
      }
    }
    return conditions.length > 0 ? conditions.reduce(both) : unsupported();
  }

  #onResponse(word: string, [first, second]: readonly Value[]): Condition {
    const text: Value = { kind: "subject", name: "body" };
    if (Object.hasOwn(STATUSES, word)) return statusIn(STATUSES[word]);
    switch (word) {
      case "status":
        if (first?.kind === "literal" && typeof first.value === "string") {
          return statusIn(statusOf(first.value));
        }
        return equals({ kind: "subject", name: "status" }, first ?? unsupported());
      case "header": {
        const header = subject("header", first, this.scope);
        return second ? equals(header, second) : exists(header);
      }
      case "withBody":
      case "body":
        if (!first) return truthOf(text);
        if (first.kind === "regex") return matches(text, first);
        return equals(
          first.kind === "literal" && first.value instanceof Object ? BODY : text,
          first,
        );
      case "json":
      case "jsonBody": {
        if (this.#flags.has("not") && !first) return unsupported();
        if (!first) return { lines: ["$ exists"] };
        if (first.kind === "literal" && first.value instanceof Object) return equals(BODY, first);
        const field = this.#nested(BODY, stringIn(first));
        return second ? equals(field, second) : exists(field);
      }
      case "jsonSchema":
        return fitsSchema(first, this.scope);
      default:
        return unsupported();
    }
  }

  #onValue(word: string, values: readonly Value[] | undefined): Condition {
    const { target } = this;
    if (!values) return this.#state(word);
    const [first = unsupported(), second] = values;
    const measured = (): Value => this.#flags.has("length") ? lengthOf(target) : target;
    if (Object.hasOwn(ORDERS, word)) return ordered(measured(), ORDERS[word], first);
    const same = this.#flags.has("deep") ? equals : identical;
    switch (word) {
      case "eql":
      case "eqls":
        return equals(target, first);
      case "eq":
      case "equal":
      case "equals":
        return same(target, first);
      case "a":
      case "an":
        return hasType(target, stringIn(first).toLowerCase().replace("integer", "?"));
      case "instanceOf":
      case "instanceof":
        return first.kind === "global" && first.name === "Array"
          ? hasType(target, "array")
          : unsupported();
      case "within":
        return both(
          ordered(measured(), ">=", first),
          ordered(measured(), "<=", second ?? unsupported()),
        );
      case "include":
      case "includes":
      case "contain":
      case "contains":
      case "string":
        return this.#flags.has("nested") ? unsupported() : contains(target, first);
      case "match":
      case "matches":
        return matches(target, first);
      case "oneOf":
        return this.#flags.has("include") ? unsupported() : contains(first, target);
      case "length":
      case "lengthOf":
        return equals(lengthOf(target), first);
      case "property":
      case "ownProperty":
      case "haveOwnProperty": {
        const key = stringIn(first);
        const field = this.#flags.has("nested")
          ? this.#nested(target, key)
          : member(target, key, this.scope);
        // What follows is about the property.
        this.target = field;
        return second ? same(field, second) : exists(field);
      }
      case "key":
      case "keys":
        return this.#keys(
          first.kind === "literal" && Array.isArray(first.value)
            ? first.value.map(literal)
            : values,
        );
      case "members":
        if (first.kind !== "literal" || !Array.isArray(first.value)) return unsupported();
        requireSharpNull(target, first);
        if (this.#flags.has("include")) return { jq: `${jqOf(first)} - ${jqOf(target)} == []` };
        return { jq: `(${piped(target, "sort")}) == (${piped(first, "sort")})` };
      default:
        return unsupported();
    }
  }

  #state(word: string): Condition {
    const { target } = this;
    if (Object.hasOwn(CONSTANTS, word)) {
      // A missing header is null to some versions of Postman and undefined to others.
      if (target.kind === "subject" && word === "null") return not(exists(target));
      return equals(target, literal(CONSTANTS[word]));
    }
    if (word === "ok") return truthOf(target);
    if (word === "exist") {
      return isInBody(target) ? { jq: `${jqOf(target)} != null` } : exists(target);
    }
    if (word !== "empty") return unsupported();
    if (target.kind === "subject") {
      return { ...equals(target, literal("")) as object, premise: exists(target) };
    }
    const length = piped(target, "arrays, objects, strings | length");
    return { jq: `${length} == 0`, jqOpposite: `${length} > 0` };
  }

  #keys(names: readonly Value[]): Condition {
    const keys = JSON.stringify([...new Set(names.map(stringIn))].sort());
    const present = `(${piped(this.target, "keys")})`;
    if (this.#flags.has("any")) return { jq: `${keys} - ${present} != ${keys}` };
    return {
      jq: this.#flags.has("include") ? `${keys} - ${present} == []` : `${present} == ${keys}`,
    };
  }

  /** Follows a path such as `items[0].id`. */
  #nested(from: Value, path: string): Value {
    const steps = path.includes("\\") ? unsupported() : path.match(/\[\d+\]|[^.[\]]+/g) ?? [];
    return steps.reduce((value: Value, step) => {
      return member(
        value,
        /^\[?\d+\]?$/.test(step) ? Number(step.replace(/\D/g, "")) : step,
        this.scope,
      );
    }, from);
  }
}
