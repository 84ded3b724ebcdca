import { toBytes } from "../../base/bytes.ts";
import { answerError, type BarbError, inputError } from "../../base/error.ts";
import { type Span, textOf } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import { fillGraphql } from "../../vars/fill-graphql.ts";
import { fillJson } from "../../vars/fill-text.ts";
import { hasPending, resolve } from "../../vars/resolve.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Hook, Receiver } from "../hook.ts";
import type { BodySpec, RequestSpec } from "../request-spec.ts";
import type { Rule } from "../rules.ts";
import { withQuery } from "./request.ts";

export interface GraphqlOperation {
  readonly query: Template;
  readonly variables?: Template;
  readonly operation?: string;
  readonly at: Span;
  readonly bracedNames?: BodySpec["bracedNames"];
}

const READS_ERRORS = /^\$(?:\.errors\b|\[['"]errors['"]\])|(?<![\w\])$])\.errors\b|has\("errors"\)/;

/** The request with an operation as its JSON body, or for a GET as its query. */
export function asGraphql(spec: RequestSpec, operation: GraphqlOperation): RequestSpec {
  const hooks = [...spec.hooks];
  if (!spec.rules.some(checksErrors)) {
    hooks.push({
      templates: [],
      receiver: () => errorCheck(operation.at),
    });
  }
  if (spec.method === "GET") {
    return { ...spec, body: undefined, hooks: [...hooks, inQuery(operation)] };
  }
  return { ...spec, body: graphqlBody(operation), hooks };
}

export function graphqlBody(operation: GraphqlOperation): BodySpec {
  return {
    templates: templatesOf(operation),
    bracedNames: operation.bracedNames,
    fill(type = "application/json", variables) {
      const members = fieldsOf(operation, variables)
        .map(([name, text]) => `"${name}":${name === "variables" ? text : JSON.stringify(text)}`);
      return { type, parts: [toBytes(`{${members.join(",")}}`)] };
    },
  };
}

function templatesOf({ query, variables }: GraphqlOperation): Template[] {
  return variables ? [query, variables] : [query];
}

function inQuery(operation: GraphqlOperation): Hook {
  return {
    templates: templatesOf(operation),
    afterFill: (request, variables) =>
      withQuery(request, fieldsOf(operation, variables).map(([name, text]) => [[name], [text]])),
  };
}

function fieldsOf(
  operation: GraphqlOperation,
  variables: Variables,
): [name: string, text: string][] {
  const fields: [string, string][] = [[
    "query",
    fillGraphql(resolve(operation.query, variables)).trim(),
  ]];
  if (operation.operation) fields.push(["operationName", operation.operation]);
  if (!operation.variables) return fields;
  const pieces = resolve(operation.variables, variables);
  const text = fillJson(pieces).trim();
  const object = Json.parse(text);
  if (object?.kind !== "object" && !hasPending(pieces)) {
    const hint = "check its commas and quotes, and write a variable as $<NAME>";
    throw inputError("the variables are not a JSON object", operation.variables.span, hint);
  }
  return [...fields, ["variables", object ? withStrings(object, fields[0][1]).text : text]];
}

/** Outside quotes, a cursor such as "20" is filled in as a number. */
function withStrings(variables: Json, query: string): Json {
  const names = Array.from(query.matchAll(/\$(\w+)\s*:\s*String\b/g), ([, name]) => name);
  const isMistyped = (name: string, { kind }: Json): boolean =>
    names.includes(name) && kind !== "string" && kind !== "null";
  if (!variables.entries().some(([name, value]) => isMistyped(name, value))) return variables;
  return Json.object(
    variables.entries()
      .map(([name, value]) => [name, isMistyped(name, value) ? Json.of(value.text) : value]),
  );
}

function checksErrors({ kind, subject }: Rule): boolean {
  return kind === "check" && subject.kind === "body" &&
    READS_ERRORS.test(textOf(subject.filter.template.span));
}

/** A GraphQL server reports most failures with the status 200. */
export function errorCheck(at: Span): Receiver {
  return {
    holdsBody: true,
    judge(answer, body) {
      if (answer.isRefused || /event-stream|multipart|ndjson/.test(body.contentType ?? "")) {
        return answer;
      }
      const error = errorIn(body.tryJson(), at, answer.head.request.secrets);
      if (!error) return answer;
      // Without its data, each filter and capture would only repeat the news.
      const checks = answer.failures.filter(({ rule }) => rule?.kind === "check");
      return { ...answer, failures: [{ error, isFinal: true }, ...checks] };
    },
  };
}

function errorIn(document: Json | undefined, at: Span, secrets: Secrets): BarbError | undefined {
  if (!document) return answerError("the answer to this GraphQL query is not JSON", at);
  const errors = document.get("errors");
  if (!errors || errors.kind === "null" || errors.text === "[]") return undefined;
  const [first = errors, ...others] = errors.items();
  const said = secrets.excerpt((first.get("message") ?? first).plain);
  const more = others.length > 0 ? ` (and ${others.length} more)` : "";
  const hint = "where that is the awaited answer, check $.errors with #@expect";
  return answerError(`the GraphQL answer has errors: ${said}${more}`, at, hint);
}
