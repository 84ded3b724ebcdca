// Gives the blocks of `.bru` files, and `bruno.json`, their meaning.
import { inputError } from "../../../base/error.ts";
import type { Source, Span } from "../../../base/source.ts";
import { parseCommentedJson } from "../../../json/commented-json.ts";
import { fieldsOf, recordsOf, stringOf } from "../../../json/fields.ts";
import { type Block, type Entry, parseBlocks, type Shape } from "./blocks.ts";
import {
  type Auth,
  type Body,
  type Configuration,
  type Environment,
  type Level,
  type Pair,
  type Part,
  type Request,
  type Script,
  type Settings,
  typedValue,
  type Variable,
} from "./model.ts";

const METHODS = "get post put delete patch options head connect trace http".split(" ");
const OAUTH2_PARAMETERS = "auth:oauth2:additional_params";

function shaped(shape: Shape, names: string): [string, Shape][] {
  return names.split(/\s+/).map((name) => [name, shape]);
}

const COMMON_BLOCKS = [
  ...shaped(
    "pairs",
    `meta query headers vars:pre-request vars:post-response auth:awsv4 auth:basic auth:bearer
    auth:digest auth:ntlm auth:oauth1 auth:oauth2 auth:wsse auth:apikey auth:akamai-edgegrid
    ${OAUTH2_PARAMETERS}:auth_req: ${OAUTH2_PARAMETERS}:access_token_req:
    ${OAUTH2_PARAMETERS}:refresh_token_req:`,
  ),
  ...shaped("text", "script:pre-request script:post-response tests docs"),
];
const FOLDER_BLOCKS = new Map([...COMMON_BLOCKS, ...shaped("pairs", "auth")]);
const REQUEST_BLOCKS = new Map([
  ...COMMON_BLOCKS,
  ...shaped(
    "pairs",
    `${METHODS.join(" ")} grpc ws app settings metadata params:path params:query body:grpc body:ws
    body:form-urlencoded body:multipart-form body:file`,
  ),
  ...shaped(
    "text",
    `body body:json body:text body:xml body:sparql body:graphql body:graphql:vars example
    script:grpc:`,
  ),
  ...shaped("assertions", "assert"),
]);
const ENVIRONMENT_BLOCKS = new Map([
  ...shaped("pairs", "vars vars:externalsecrets:"),
  ...shaped("names", "vars:secret"),
  ...shaped("line", "extends color"),
]);

/** The blocks of one file. Of a repeated one the entries add up, and the last text counts. */
class Blocks {
  readonly all: readonly Block[];
  readonly start: Span;

  constructor(source: Source, shapes: ReadonlyMap<string, Shape>) {
    this.all = parseBlocks(source, shapes);
    this.start = { source, start: 0, end: 0 };
  }

  last(...names: string[]): Block | undefined {
    return this.all.findLast(({ name }) => names.includes(name));
  }

  entries(...names: string[]): Entry[] {
    return this.all.flatMap(({ name, entries }) => names.includes(name) ? entries : []);
  }

  field(key: string, ...names: string[]): Entry | undefined {
    return this.entries(...names).findLast((entry) => entry.key === key);
  }

  pairs(name: string): Pair[] {
    return this.entries(name).map(pairOf);
  }

  text(...names: string[]): string {
    return this.last(...names)?.text ?? "";
  }

  script(name: string): Script | undefined {
    const block = this.last(name);
    return block?.text.trim() ? { code: block.text, at: block.at } : undefined;
  }
}

function pairOf({ key, value, list, at }: Entry): Pair {
  return {
    name: key.replace(/^~/, ""),
    value: list?.join() ?? value,
    isEnabled: key[0] !== "~",
    at,
  };
}

function variableOf(entry: Entry): Variable {
  const pair = pairOf(entry);
  const type = entry.annotations.findLast((it) => /^(?:string|number|boolean|object)$/.test(it));
  return { ...pair, value: typedValue(pair.value, type) };
}

/** An `@` once made a variable local, and now means nothing. */
function withoutMark<Named extends Pair<unknown>>(pair: Named): Named {
  return { ...pair, name: pair.name.replace(/^@/, "") };
}

function levelOf(blocks: Blocks, authMode: Entry | undefined): Level {
  return {
    headers: blocks.pairs("headers"),
    auth: authOf(blocks, authMode),
    variables: blocks.entries("vars:pre-request").map(variableOf).map(withoutMark),
    responseVariables: blocks.pairs("vars:post-response").map(withoutMark),
    before: blocks.script("script:pre-request"),
    after: blocks.script("script:post-response"),
    tests: blocks.script("tests"),
    tags: blocks.field("tags", "meta")?.list ?? [],
    seq: blocks.last("meta") && Number(blocks.field("seq", "meta")?.value || 1),
  };
}

function authOf(blocks: Blocks, entry: Entry | undefined): Auth {
  const mode = entry?.value || "none";
  const entries = blocks.last(`auth:${mode}`)?.entries ?? [];
  return {
    mode,
    fields: Object.fromEntries(entries.toReversed().map(({ key, value }) => [key, value])),
    tokenParameters: (["headers", "queryparams", "body"] as const).flatMap((place) =>
      blocks.pairs(`${OAUTH2_PARAMETERS}:access_token_req:${place}`)
        .map((pair) => ({ ...pair, place }))
    ),
    at: entry?.at ?? blocks.start,
  };
}

/** Reads `collection.bru` or a `folder.bru`. */
export function readLevel(source: Source): Level {
  const blocks = new Blocks(source, FOLDER_BLOCKS);
  const level = levelOf(blocks, blocks.field("mode", "auth"));
  return blocks.field("seq", "meta") ? level : { ...level, seq: undefined };
}

export function readRequest(source: Source): Request {
  const blocks = new Blocks(source, REQUEST_BLOCKS);
  const field = (key: string): Entry | undefined => blocks.field(key, ...METHODS, "grpc", "ws");
  const type = blocks.field("type", "meta")?.value ?? "";
  const kind = /^(?:graphql|grpc|ws|app)$/.test(type) ? type : "http";
  const method = field("method")?.value ?? blocks.last(...METHODS.slice(0, -1))?.name;
  if (method === undefined && (kind === "http" || kind === "graphql")) {
    throw inputError("the file has no request", blocks.start, "add a block such as get { url: … }");
  }
  return {
    ...levelOf(blocks, field("auth")),
    kind,
    name: blocks.field("name", "meta")?.value ?? "",
    method: method?.toUpperCase() ?? "",
    url: field("url")?.value ?? "",
    pathParameters: blocks.pairs("params:path"),
    body: bodyOf(blocks, blocks.last("body") ? "json" : field("body")?.value),
    assertions: blocks.pairs("assert"),
    settings: settingsOf(blocks),
    at: field("url")?.at ?? blocks.start,
  };
}

function bodyOf(blocks: Blocks, mode: string | undefined): Body {
  switch (mode) {
    case "json":
      return { mode, text: blocks.text("body", "body:json") };
    case "text":
    case "xml":
    case "sparql":
      return { mode, text: blocks.text(`body:${mode}`) };
    case "graphql":
      return {
        mode,
        query: blocks.text("body:graphql"),
        variables: blocks.text("body:graphql:vars"),
      };
    case "formUrlEncoded":
      return { mode, fields: blocks.pairs("body:form-urlencoded") };
    case "multipartForm":
      return { mode, parts: blocks.pairs("body:multipart-form").map(partOf) };
    case "file": {
      const file = blocks.pairs("body:file").map(partOf)
        .find(({ isEnabled, value }) => isEnabled && typeof value !== "string");
      if (!file) return { mode };
      return { mode, path: [file.value].flat().join("|"), contentType: file.contentType.trim() };
    }
    default:
      return { mode: "none" };
  }
}

function partOf(pair: Pair): Part {
  const mark = pair.value.endsWith(")") ? pair.value.indexOf("@contentType(") : -1;
  const text = mark < 0 ? pair.value : pair.value.slice(0, mark).trimEnd();
  const contentType = mark < 0 ? "" : pair.value.slice(mark + "@contentType(".length, -1);
  const paths = /^@file\((.*)\)$/s.exec(text)?.[1].split("|").filter(Boolean);
  return { ...pair, value: paths ?? text, contentType };
}

function settingsOf(blocks: Blocks): Settings {
  const text = (key: string): string | undefined => blocks.field(key, "settings")?.value;
  const redirects = Math.trunc(Number(text("maxRedirects") || NaN));
  return {
    encodeUrl: text("encodeUrl") === "true",
    timeout: parseInt(text("timeout") ?? "") || undefined,
    followRedirects: (text("followRedirects") ?? "true") === "true",
    maxRedirects: redirects >= 0 ? redirects : undefined,
    omitHeaders: blocks.field("omitHeaders", "settings")?.list,
  };
}

export function readEnvironment(source: Source): Environment {
  const blocks = new Blocks(source, ENVIRONMENT_BLOCKS);
  const parents = blocks.last("extends");
  return {
    variables: [
      ...blocks.entries("vars").map(variableOf),
      ...blocks.entries("vars:secret").map((entry) => ({ ...pairOf(entry), isSecret: true })),
    ],
    parents: parents?.text ? [parents.text] : parents?.entries.map(({ key }) => key) ?? [],
    externalSecrets: blocks.all.find(({ name }) => name.startsWith("vars:externalsecrets:"))?.at,
  };
}

/** Reads `bruno.json`. */
export function readConfiguration(source: Source): Configuration {
  const root = fieldsOf(JSON.parse(parseCommentedJson(source).text));
  const proxy = fieldsOf(root.proxy);
  return {
    name: stringOf(root.name),
    isSequential: fieldsOf(root.scripts).flow === "sequential",
    defaultEnvironment: stringOf(fieldsOf(root.presets).defaultEnvironment) || undefined,
    hasProxy: proxy.enabled === true || (proxy.inherit === false && proxy.disabled !== true),
    certificateHosts: recordsOf(fieldsOf(root.clientCertificates).certs)
      .filter(({ disabled }) => !disabled).map(({ domain }) => stringOf(domain)),
  };
}
