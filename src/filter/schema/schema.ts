import { addUriSchemePlugin, removeUriSchemePlugin } from "@hyperjump/browser";
import "@hyperjump/json-schema/draft-04";
import "@hyperjump/json-schema/draft-06";
import "@hyperjump/json-schema/draft-07";
import "@hyperjump/json-schema/draft-2019-09";
import {
  InvalidSchemaError,
  type OutputUnit,
  setMetaSchemaOutputFormat,
  setShouldValidateSchema,
} from "@hyperjump/json-schema/draft-2020-12";
import {
  compile as compileDocument,
  type CompiledSchema,
  getSchema,
} from "@hyperjump/json-schema/experimental";
import { answerError, BarbError, inputError, messageOf } from "../../base/error.ts";
import { FileGuard } from "../../base/file-guard.ts";
import type { Log } from "../../base/log.ts";
import { join, realPathOf } from "../../base/paths.ts";
import { MAX_SOURCE_BYTES } from "../../base/read-source.ts";
import type { Span } from "../../base/source.ts";
import type { Json } from "../../json/json.ts";
import { pathStep } from "../../json/path-step.ts";
import { nameOf, schemasOf } from "./compiled.ts";
import {
  DEFAULT_DIALECT,
  keysOf,
  readSchemaDocument,
  type SchemaDocument,
  valueAt,
} from "./documents.ts";
import { errorsIn, prepare, TOO_SLOW } from "./evaluation.ts";
import { quicknessOf } from "./schema-cost.ts";
import { StandIns } from "./stand-ins.ts";
import { excuseOneWay } from "./one-way.ts";

/** One way in which a document does not fit. */
export interface SchemaFault {
  /** A JSONPath. */
  readonly place: string;
  readonly problem: string;
  /** The value there, where it explains the problem. */
  readonly value?: Json;
  /** The JSON Pointer of the keyword that it breaks. */
  readonly keyword: string;
}

/** The side of an exchange that a contract's schema describes. */
export type Role = "request" | "answer";

export interface Schema {
  (document: Json): SchemaFault[];
  /** The same, or undefined if that may take long. */
  quickly(document: Json): SchemaFault[] | undefined;
}

/** Files get a scheme of their own, so that the library can reach nothing else. */
const SCHEME = "barb-schema";
/** Some tens of milliseconds. */
const MOST_QUICK_STEPS = 50_000;
const ENDLESS_HINT = "look for a $ref that leads back to itself without going deeper into the data";

for (const scheme of ["http", "https", "file"]) removeUriSchemePlugin(scheme);
setMetaSchemaOutputFormat("BASIC");

/** The library's settings are global, so one schema is compiled at a time. */
let queue: Promise<unknown> = Promise.resolve();

export function compileSchema(
  path: string,
  pointer: string,
  log: Log,
  at: Span,
  files: FileGuard = new FileGuard(),
): Promise<Schema> {
  const standIns = new StandIns();
  const read = async (file: string, isPartOfOpenApi?: boolean): Promise<SchemaDocument> => {
    await files.pipes.load(file, MAX_SOURCE_BYTES);
    return readSchemaDocument(files.readSource(file, log, at), at, standIns, isPartOfOpenApi);
  };
  return inTurn(() => compile(path, pointer, read, standIns, at));
}

/** Compiles a contract's schema, which refers to nothing outside itself. Its formats count. */
export function compileTree(json: string, role: Role, standIns: StandIns): Promise<Schema> {
  const document = { tree: { $schema: DEFAULT_DIALECT, ...JSON.parse(json) }, isOpenApi: true };
  return inTurn(() =>
    compile("here", "", () => Promise.resolve(document), standIns, undefined, role)
  );
}

function inTurn(work: () => Promise<Schema>): Promise<Schema> {
  const schema = queue.then(work);
  queue = schema.catch(() => {});
  return schema;
}

async function compile(
  path: string,
  pointer: string,
  read: (path: string, isPartOfOpenApi?: boolean) => Promise<SchemaDocument>,
  standIns: StandIns,
  at?: Span,
  role?: Role,
): Promise<Schema> {
  const root = await read(path);
  if (at) refuseWrongPointer(root, path, pointer, at);
  const segments = join(realPathOf(path)).replace(/^\//, "").split("/");
  const rootUri = `${SCHEME}:///${segments.map(encodeURIComponent).join("/")}`;
  const documents = new Map([[rootUri, root]]);
  addUriSchemePlugin(SCHEME, {
    async retrieve(reference: string): Promise<Response> {
      const uri = new URL(reference).href.split("#")[0];
      const file = decodeURIComponent(new URL(uri).pathname).replace(/^\/(?=\w:)/, "");
      const document = documents.get(uri) ?? await read(file, root.isOpenApi);
      documents.set(uri, document);
      const headers = { "content-type": "application/schema+json" };
      const response = new Response(JSON.stringify(document.tree), { headers });
      return Object.defineProperty(response, "url", { value: uri });
    },
  });
  // A description as a whole is no schema.
  setShouldValidateSchema(!root.isOpenApi);
  let compiled: CompiledSchema;
  try {
    const fragment = pointer.replace(/[^\w/~%$.-]+/g, encodeURIComponent);
    compiled = await compileDocument(await getSchema(`${rootUri}#${fragment}`));
  } catch (thrown) {
    throw compileError(thrown, path, at);
  }
  const schemas = schemasOf(compiled);
  if (root.isOpenApi) excuseOneWay(schemas, role === "request" ? "readOnly" : "writeOnly");
  const required = new Map(
    schemas.values().flatMap((nodes) => nodes).filter((node) => nameOf(node) === "required")
      .map(([, location, names]) => [location, names]),
  );
  const contract = role && await import("./contract-keywords.ts");
  prepare(compiled, standIns, (node) => contract?.contractTestOf(node, role === "answer"));
  const keywordAt = (location: string): unknown => {
    const [uri, fragment] = location.split("#");
    return required.get(location) ??
      valueAt((documents.get(uri) ?? documentWithId(documents, uri))?.tree, fragment);
  };
  const check = (document: Json, mostSteps = Infinity): SchemaFault[] => {
    try {
      return errorsIn(document, compiled, mostSteps)
        .map((unit) => faultOf(unit, document, keywordAt(unit.absoluteKeywordLocation), standIns));
    } catch (thrown) {
      if (thrown === TOO_SLOW) throw thrown;
      if (thrown instanceof RangeError) throw endlessError(path, at);
      throw answerError(`${path} cannot be applied: ${messageOf(thrown)}`, at);
    }
  };
  const isQuick = quicknessOf(Array.from(documents.values(), ({ tree }) => tree));
  const quickly = (document: Json): SchemaFault[] | undefined => {
    try {
      return isQuick(document) ? check(document, MOST_QUICK_STEPS) : undefined;
    } catch (thrown) {
      if (thrown !== TOO_SLOW) throw thrown;
      return undefined;
    }
  };
  return Object.assign(check, { quickly });
}

function refuseWrongPointer(root: SchemaDocument, path: string, pointer: string, at: Span): void {
  if (root.isOpenApi && !/\/(?:schema|schemas\/[^/]+|definitions\/[^/]+)(?:\/|$)/.test(pointer)) {
    // Anything else there has no keywords, and would let every answer pass.
    const hint = `name a schema in it, such as ${path}#/components/schemas/NAME`;
    throw inputError(`${path} is an OpenAPI description`, at, hint);
  }
  if (pointer.startsWith("/") && valueAt(root.tree, pointer) === undefined) {
    throw inputError(`${path} has nothing at #${pointer}`, at, "write / in a key as ~1");
  }
}

function documentWithId(
  documents: Map<string, SchemaDocument>,
  uri: string,
): SchemaDocument | undefined {
  return documents.values().find(({ tree }) => String(tree.$id ?? tree.id).split("#")[0] === uri);
}

function endlessError(path: string, at?: Span): BarbError {
  return inputError(`the schema ${path} refers to itself without end`, at, ENDLESS_HINT);
}

function compileError(thrown: unknown, path: string, at?: Span): BarbError {
  let cause = thrown;
  while (cause instanceof Error && cause.cause instanceof Error) cause = cause.cause;
  if (cause instanceof BarbError) return cause;
  if (cause instanceof RangeError) return endlessError(path, at);
  if (thrown instanceof InvalidSchemaError) {
    const place = thrown.output.errors?.[0]?.instanceLocation.split("#")[1];
    return inputError(`${path} is not a valid JSON Schema: see its #${place ?? ""}`, at);
  }
  const remote = /'(https?:[^']*)'/.exec(messageOf(thrown))?.[1];
  if (remote && messageOf(thrown).startsWith("Unable to load")) {
    const hint = "barb fetches no schema: save it beside this one, and refer to it by its path";
    return inputError(`${path} refers to ${remote}`, at, hint);
  }
  return inputError(`cannot use the schema ${path}: ${messageOf(cause)}`, at);
}

function faultOf(
  { instanceLocation, absoluteKeywordLocation }: OutputUnit,
  document: Json,
  wanted: unknown,
  standIns: StandIns,
): SchemaFault {
  let place = "$";
  let value: Json | undefined = document;
  for (const key of keysOf(instanceLocation.slice(instanceLocation.indexOf("#")))) {
    const isIndex: boolean = value?.kind === "array";
    value = isIndex ? value?.at(Number(key)) : value?.get(key);
    place += pathStep(isIndex ? Number(key) : key);
  }
  const keyword = absoluteKeywordLocation.split("#")[1];
  const name = keysOf(keyword).at(-1);
  if (wanted === false) return { place, keyword, problem: "is not allowed" };
  if (name === "writeOnly") return { place, keyword, problem: "is writeOnly, but was given back" };
  if (name === "required" && Array.isArray(wanted)) {
    const missing = wanted.filter((name) => !value?.get(name)).map((name) => JSON.stringify(name));
    return { place, keyword, problem: `lacks ${missing.join(", ")}` };
  }
  const text = standIns.written(wanted);
  const shown = text && text.length <= 80 ? `${name} ${text}` : name;
  return { place, keyword, problem: `does not fit ${shown}`, value };
}
