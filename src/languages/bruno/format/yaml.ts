// Reads the OpenCollection format, in which Bruno keeps a collection as YAML files.
import { CORE_SCHEMA, load, YAMLException } from "js-yaml";
import { inputError } from "../../../base/error.ts";
import type { Source, Span } from "../../../base/source.ts";
import { isFields, listOf } from "../../../json/fields.ts";
import { Places } from "../../../openapi/places.ts";
import {
  type Auth,
  type Body,
  type Configuration,
  type Environment,
  type Level,
  type Pair,
  type Request,
  type Script,
  type Settings,
  type TokenPlace,
  typedValue,
  type Variable,
} from "./model.ts";

/** A value of a document, which knows its place. One of the wrong type is an error there. */
class Node {
  constructor(
    readonly value: unknown,
    private readonly places: Places,
    private readonly keys: readonly string[] = [],
  ) {}

  get at(): Span {
    return this.places.spanOf(this.keys);
  }

  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  get(...keys: string[]): Node {
    let { value } = this;
    for (const key of keys) value = isFields(value) ? value[key] : undefined;
    return new Node(value, this.places, [...this.keys, ...keys]);
  }

  text(...keys: string[]): string {
    const node = this.get(...keys);
    if (node.exists && typeof node.value === "object") {
      throw inputError(`${node.keys.at(-1)} must be text`, node.at, "put it in quotes");
    }
    return String(node.value ?? "");
  }

  list(...keys: string[]): Node[] {
    const node = this.get(...keys);
    if (node.exists && !Array.isArray(node.value)) {
      throw inputError(`${node.keys.at(-1)} must be a list`, node.at);
    }
    return listOf(node.value).map((item, at) =>
      new Node(item, this.places, [...node.keys, `${at}`])
    );
  }
}

function rootOf(source: Source): Node {
  try {
    const isEmpty = !/^[ \t]*[^#\s]/m.test(source.text);
    return new Node(isEmpty ? {} : load(source.text, { schema: CORE_SCHEMA }), new Places(source));
  } catch (thrown) {
    if (!(thrown instanceof YAMLException)) throw thrown;
    const start = Math.min(thrown.mark?.position ?? 0, source.text.length);
    throw inputError(`not valid YAML: ${thrown.reason}`, { source, start, end: start + 1 });
  }
}

function pairWith<Value>(node: Node, value: Value, name = node.text("name")): Pair<Value> {
  return { name, value, isEnabled: node.get("disabled").value !== true, at: node.at };
}

function pairOf(node: Node): Pair {
  return pairWith(node, node.text("value"));
}

function variableOf(node: Node): Variable {
  if (node.get("secret").value === true) return { ...pairWith(node, ""), isSecret: true };
  if (!node.get("value", "type").exists) return pairOf(node);
  return pairWith(node, typedValue(node.text("value", "data"), node.text("value", "type")));
}

function scriptOf(runtime: Node, type: string): Script | undefined {
  const node = runtime.list("scripts").findLast((it) =>
    it.text("type") === type && it.text("code")
  );
  if (!node) return undefined;
  const { source, end } = node.get("code").at;
  // The code of a block scalar starts on the line after its key.
  const start = end + (/^: *[|>].*\n/.exec(source.text.slice(end, end + 200))?.[0].length ?? 0);
  return { code: node.text("code"), at: { source, start, end: start + 1 } };
}

function levelOf(info: Node, request: Node, runtime: Node): Level {
  const seq = info.get("seq").value;
  return {
    headers: request.list("headers").map(pairOf),
    auth: authOf((request.get("auth").exists ? request : runtime).get("auth")),
    variables: runtime.list("variables").map(variableOf),
    responseVariables: runtime.list("actions")
      .filter((it) => it.text("type") === "set-variable" && it.text("phase") === "after-response")
      .map((it) => pairWith(it, it.text("selector", "expression"), it.text("variable", "name"))),
    before: scriptOf(runtime, "before-request"),
    after: scriptOf(runtime, "after-response"),
    tests: scriptOf(runtime, "tests"),
    tags: info.list("tags").map((tag) => tag.text()),
    seq: typeof seq === "number" ? seq : undefined,
  };
}

function authOf(node: Node): Auth {
  const { value, at } = node;
  const mode = isFields(value) ? node.text("type") : node.text() || "none";
  const plain = Object.entries(isFields(value) ? value : {})
    .filter(([key, member]) => key !== "type" && typeof member !== "object")
    .map(([key, member]) => [key, String(member)]);
  const fields = mode === "oauth2" ? oauth2Fields(node) : Object.fromEntries(plain);
  if (fields.placement === "query" && mode === "apikey") fields.placement = "queryparams";
  const places: Record<string, TokenPlace> = { query: "queryparams", body: "body" };
  const tokenParameters = node.list("additionalParameters", "accessTokenRequest")
    .map((it) => ({ ...pairOf(it), place: places[it.text("placement")] ?? "headers" }));
  return { mode, fields, tokenParameters, at };
}

function oauth2Fields(node: Node): Record<string, string> {
  const placement = node.get("tokenConfig", "placement");
  return {
    grant_type: node.text("flow").replace("resource_owner_password_credentials", "password"),
    access_token_url: node.text("accessTokenUrl"),
    refresh_token_url: node.text("refreshTokenUrl"),
    authorization_url: node.text("authorizationUrl"),
    callback_url: node.text("callbackUrl"),
    client_id: node.text("credentials", "clientId"),
    client_secret: node.text("credentials", "clientSecret"),
    credentials_placement: node.text("credentials", "placement"),
    username: node.text("resourceOwner", "username"),
    password: node.text("resourceOwner", "password"),
    scope: node.text("scope"),
    credentials_id: node.text("tokenConfig", "id"),
    token_source: node.text("tokenConfig", "source"),
    token_placement: placement.get("query").exists ? "url" : "header",
    token_header_prefix: placement.text("header"),
    token_query_key: placement.text("query"),
    auto_fetch_token: node.text("settings", "autoFetchToken"),
  };
}

/** Reads `opencollection.yml` or a `folder.yml`. */
export function readLevel(source: Source): Level {
  const root = rootOf(source);
  return levelOf(root.get("info"), root.get("request"), root.get("request"));
}

/** Undefined for a YAML file that is about something else. */
export function readRequest(source: Source): Request | undefined {
  const root = rootOf(source);
  const kind = root.text("info", "type");
  if (!kind) {
    if (!root.get("http", "url").exists && !root.get("graphql", "url").exists) return undefined;
    throw inputError("the request has no type", root.get("info").at, "add type: http under info");
  }
  const [request, runtime] = [root.get(kind), root.get("runtime")];
  const level = levelOf(root.get("info"), request, runtime);
  return {
    ...level,
    seq: level.seq || 1,
    kind,
    name: root.text("info", "name") || "Untitled Request",
    method: (request.text("method") || (kind === "graphql" ? "POST" : "GET")).toUpperCase(),
    url: request.text("url"),
    pathParameters: request.list("params").filter((it) => it.text("type") === "path").map(pairOf),
    body: bodyOf(request.get("body"), kind === "graphql" ? kind : request.text("body", "type")),
    assertions: runtime.list("assertions").map((it) => {
      const operand = it.get("value").exists ? ` ${it.get("value").value}` : "";
      return pairWith(it, it.text("operator") + operand, it.text("expression"));
    }),
    settings: settingsOf(root.get("settings")),
    at: request.get("url").at,
  };
}

function bodyOf(node: Node, mode: string): Body {
  switch (mode) {
    case "json":
    case "text":
    case "xml":
    case "sparql":
      return { mode, text: node.text("data") };
    case "graphql":
      return { mode, query: node.text("query"), variables: node.text("variables") };
    case "form-urlencoded":
      return { mode: "formUrlEncoded", fields: node.list("data").map(pairOf) };
    case "multipart-form":
      return {
        mode: "multipartForm",
        parts: node.list("data").map((it) => ({
          ...it.text("type") === "file"
            ? pairWith(it, it.list("value").map((path) => path.text()))
            : pairOf(it),
          contentType: it.text("contentType"),
        })),
      };
    case "file": {
      const file = node.list("data").find((it) => it.get("selected").value);
      return { mode, path: file?.text("filePath"), contentType: file?.text("contentType") };
    }
    default:
      return { mode: "none" };
  }
}

function settingsOf(node: Node): Settings {
  if (!node.exists) return {};
  const redirects = Math.trunc(Number(node.text("maxRedirects") || NaN));
  return {
    encodeUrl: node.text("encodeUrl") !== "false",
    timeout: Number(node.text("timeout")) || undefined,
    followRedirects: node.text("followRedirects") !== "false",
    maxRedirects: redirects >= 0 ? redirects : undefined,
    omitHeaders: node.list("omitHeaders").map((name) => name.text()),
  };
}

export function readEnvironment(source: Source): Environment {
  const root = rootOf(source);
  const parents = root.get("extends");
  const names = Array.isArray(parents.value) ? parents.list() : [parents];
  const secrets = root.get("externalSecrets");
  return {
    variables: root.list("variables").map(variableOf),
    parents: names.map((name) => name.text()).filter(Boolean),
    externalSecrets: secrets.list("variables").length > 0 ? secrets.at : undefined,
  };
}

/** Reads `opencollection.yml`. */
export function readConfiguration(source: Source): Configuration {
  const root = rootOf(source);
  const [bruno, proxy] = [root.get("extensions", "bruno"), root.get("config", "proxy")];
  return {
    name: root.text("info", "name") || "Untitled Collection",
    isSequential: bruno.text("scripts", "flow") === "sequential",
    defaultEnvironment: bruno.text("presets", "defaultEnvironment") || undefined,
    hasProxy: proxy.text("inherit") === "false" && proxy.text("disabled") !== "true",
    certificateHosts: root.list("config", "clientCertificates")
      .filter((it) => it.text("disabled") !== "true").map((it) => it.text("domain")),
  };
}
