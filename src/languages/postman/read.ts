// Reads a collection of version 2.0 or 2.1, and Postman's exports of variables.
import { inputError } from "../../base/error.ts";
import type { Source } from "../../base/source.ts";
import type { CollectionRequest } from "../../collection/collection.ts";
import { type Fields, fieldsOf, isFields, recordsOf, stringOf } from "../../json/fields.ts";
import type { Script } from "../../script/common/script.ts";
import { unsupportedLogin } from "../../script/postman/login.ts";
import { type PostmanRequest, readRequest } from "../../script/postman/request.ts";
import { urlText } from "../../script/postman/url.ts";
import { typed, type Variable } from "../../script/postman/variables.ts";
import { type Node, readDocument } from "./document.ts";

export interface EventScript extends Script {
  readonly listen: unknown;
  /** The name of its request, folder or collection. */
  readonly owner: string;
}

/** What a request gets from the collection and its folders. */
interface Inherited {
  /** From the collection's name down. */
  readonly path: readonly string[];
  readonly scripts: readonly EventScript[];
  readonly auth?: Fields;
  readonly behaviour: Fields;
}

export interface Item extends CollectionRequest, Inherited {
  readonly id?: string;
  readonly request: PostmanRequest;
}

export interface Export {
  readonly name?: string;
  readonly variables: Map<string, Variable>;
  /** The variables that it marks as secret. */
  readonly secrets: readonly (readonly [name: string, value: string])[];
  /** Names that the app leaves out, and newman does not. */
  readonly unticked?: readonly string[];
}

export function readCollection(source: Source): Export & { items: Item[] } {
  const document = readDocument(source);
  // Postman's API wraps it.
  const root = isFields(document.fields.collection) ? document.get("collection") : document;
  const { info, item, variable, requests, values } = root.fields;
  if (item === undefined) {
    const hint = requests
      ? "it has version 1: export it again as version 2.1"
      : values
      ? "it is an environment, which goes after -e"
      : "barb import reads OpenAPI and HAR, and --each reads rows";
    throw inputError(`${source.name} is not a Postman collection of version 2`, root.at, hint);
  }
  const name = stringOf(fieldsOf(info).name);
  const items = itemsOf(root, inherit({ path: [], scripts: [], behaviour: {} }, root, name));
  return { items, ...variablesOf(variable) };
}

/** An environment, or the globals. */
export function readExport(source: Source): Export {
  const document = readDocument(source);
  const { environment, globals } = document.fields;
  const { name, values = document.value } = fieldsOf(environment ?? globals ?? document.value);
  if (!Array.isArray(values)) {
    const hint = 'Postman exports an object with a list of "values"';
    throw inputError(`${source.name} is not an export of variables`, document.at, hint);
  }
  return { name: stringOf(name) || undefined, ...variablesOf(values) };
}

function variablesOf(list: unknown): Export {
  const records = recordsOf(list).filter(({ disabled }) => !disabled);
  const pairs = records.map(({ key, id, value, type }) =>
    [stringOf(key ?? id), value === undefined ? {} : typed(value, type)] as const
  );
  const secrets = records.filter(({ type }) => type === "secret")
    .map(({ key, id, value }) => [stringOf(key ?? id), stringOf(value)] as const);
  const unticked = records.filter(({ enabled }) => enabled === false).map((it) => stringOf(it.key));
  return { variables: new Map(pairs), secrets, unticked };
}

function itemsOf(folder: Node, above: Inherited): Item[] {
  const nodes = folder.get("item").items("requests and folders");
  return nodes.flatMap((node, index): Item[] => {
    const { id, name, item, request: given } = node.fields;
    const inherited = inherit(above, node, stringOf(name) || `${index + 1}`);
    if (item) return itemsOf(node, inherited);
    if (!isFields(given) && typeof given !== "string") {
      // An empty folder may have no list.
      if (isFields(node.value) && given === undefined) return [];
      throw inputError("expected a request or a folder", node.get("request").at, "export it again");
    }
    const request = readRequest(given);
    const { at } = node.get("name");
    return [{
      ...inherited,
      id: id === undefined ? undefined : stringOf(id),
      name: inherited.path.slice(1).join("/"),
      method: request.method,
      url: urlText(request.url),
      request,
      at,
      unsupported: unsupportedLogin(request.auth ?? inherited.auth, at),
    }];
  });
}

function inherit(above: Inherited, node: Node, name: string): Inherited {
  const { auth, protocolProfileBehavior } = node.fields;
  const own = node.get("event").items("scripts").flatMap((event) => scriptOf(event, name));
  return {
    path: [...above.path, name],
    scripts: [...above.scripts, ...own],
    auth: isFields(auth) && auth.type && auth.type !== "inherit" ? auth : above.auth,
    behaviour: { ...above.behaviour, ...fieldsOf(protocolProfileBehavior) },
  };
}

function scriptOf(event: Node, owner: string): EventScript[] {
  const script = event.get("script");
  const exec = isFields(script.value) ? script.get("exec") : script;
  const nodes = typeof exec.value === "string" ? [exec] : exec.items("lines");
  const code = nodes.map(({ value }) => stringOf(value)).join("\n");
  if (event.fields.disabled || code.trim() === "") return [];
  const spanOf: Script["spanOf"] = (line = 1) => {
    const byLine = nodes.flatMap(({ value, at }) => stringOf(value).split("\n").map(() => at));
    return byLine[line - 1] ?? byLine.at(-1);
  };
  return [{ code, listen: event.fields.listen, owner, spanOf }];
}
