// A collection as a file of several requests for each folder, numbered to run in its order.
import { counted } from "../../base/units.ts";
import { type Fields, fieldsOf, isFields, jsonOf, recordsOf, stringOf } from "../../json/fields.ts";
import type { ImportInput } from "../importer.ts";
import { numbered, slug, UniqueNames } from "../names.ts";
import { pathFrom, Project } from "../project.ts";
import { directive, type Line, unconverted } from "../request.ts";
import { descriptionOf, ItemReader, requestIn, type Script, scriptsOf } from "./item.ts";
import { loginLines } from "./login.ts";
import { parseScript } from "./scripts/syntax.ts";
import { CollectionVariables } from "./variables.ts";

/** The login of the collection or of a folder. It gets its file when a request first uses it. */
interface SharedLogin {
  readonly auth: Fields;
  readonly name: string;
  file?: { readonly path: string; readonly lines: readonly Line[] };
}

/** What a folder hands down. */
interface Folder {
  readonly name: string;
  readonly description: unknown;
  readonly login?: SharedLogin;
  readonly scripts: readonly Script[];
  readonly behaviour: Fields;
}

/** Folders below this depth become part of a file's name, so that a path stays short. */
const MAX_FOLDERS = 8;

export async function read({ document, environments = [] }: ImportInput): Promise<Project> {
  const project = new Project("a Postman collection");
  const variables = new CollectionVariables(project);
  const collection = fieldsOf(document.collection ?? document);
  survey(collection, variables);
  for (const source of environments) await variables.addEnvironment(source);
  variables.reserve(jsonOf(collection));
  new CollectionReader(variables, project).read(collection);
  variables.finish();
  return project;
}

/** Finds the variables that the collection and its scripts give a value. */
function survey(item: Fields, variables: CollectionVariables): void {
  for (const { text } of scriptsOf(item)) {
    const program = parseScript(text);
    if (program) variables.noteScript(program);
  }
  for (const child of recordsOf(item.item)) survey(child, variables);
  variables.define(item.variable);
}

function isFolder(item: Fields): boolean {
  return Array.isArray(item.item);
}

/** Undefined where the login is inherited. */
function ownAuth({ auth }: Fields): Fields | undefined {
  return isFields(auth) && auth.type && auth.type !== "inherit" ? auth : undefined;
}

class CollectionReader {
  readonly #items: ItemReader;

  constructor(private readonly variables: CollectionVariables, private readonly project: Project) {
    this.#items = new ItemReader(variables, project);
  }

  read(collection: Fields): void {
    const root = { ...collection, ...fieldsOf(collection.info) };
    this.#addFolder(collection, this.#enter(root), "");
    const counts = [...this.#items.statements.values()];
    const converted = counts.reduce((sum, it) => sum + it.converted, 0);
    const all = counts.reduce((sum, it) => sum + it.unconverted, converted);
    if (all > 0) {
      this.project.notes.add(`Converted ${converted} of ${counted(all, "script statement")}.`);
    }
  }

  #enter(item: Fields, outer?: Folder): Folder {
    // The file gets a number anyway.
    const name = slug(stringOf(item.name), "requests").replace(/^\d{1,3}-(?=\D)/, "");
    const auth = ownAuth(item);
    return {
      name,
      description: item.description,
      login: auth ? { auth, name: outer ? `login-${name}` : "login" } : outer?.login,
      scripts: [...outer?.scripts ?? [], ...scriptsOf(item)],
      behaviour: { ...outer?.behaviour, ...fieldsOf(item.protocolProfileBehavior) },
    };
  }

  /** Each stretch of requests between folders is a file. */
  #addFolder(item: Fields, folder: Folder, lead: string): void {
    const groups: Fields[][] = [];
    for (const child of recordsOf(item.item)) {
      const last = groups.at(-1);
      if (last && !isFolder(child) && !isFolder(last[0])) last.push(child);
      else groups.push([child]);
    }
    for (const [index, group] of groups.entries()) {
      const [first] = group;
      const inner = isFolder(first) ? this.#enter(first, folder) : folder;
      const path = lead + numbered(index, groups.length, inner.name);
      if (!isFolder(first)) this.#addFile(group, folder, `${path}.barb`);
      else if (!recordsOf(first.item).some(isFolder)) {
        this.#addFile(recordsOf(first.item), inner, `${path}.barb`);
      } else if (lead.split("/").length <= MAX_FOLDERS) this.#addFolder(first, inner, `${path}/`);
      else this.#addFolder(first, inner, lead + numbered(index, groups.length, ""));
    }
  }

  #addFile(items: readonly Fields[], folder: Folder, path: string): void {
    const sendable = items.filter((item) => this.#canSend(item, folder));
    if (sendable.length === 0) return;
    const inherits = sendable.map((item) => ownAuth(requestIn(item)) === undefined);
    const login = folder.login && inherits.includes(true)
      ? this.#loginFile(folder.login)
      : undefined;
    const use = login?.lines.length ? [directive("use", pathFrom(path, login.path))] : [];
    const isShared = !inherits.includes(false);
    const names = new UniqueNames("-");
    const inheritedLosses = new Set<string>();
    const requests = sendable.map((item) => {
      const auth = ownAuth(requestIn(item));
      const own = auth && loginLines(auth, this.variables, this.project);
      const name = slug(stringOf(item.name), "request").replace(/^[\d-]+$/, "request-$&");
      return this.#items.read(item, methodOf(item), {
        name: names.take(name),
        path,
        login: own ?? login?.lines ?? [],
        ownLogin: own ?? (isShared ? [] : use),
        inheritedScripts: folder.scripts,
        behaviour: { ...folder.behaviour, ...fieldsOf(item.protocolProfileBehavior) },
        inheritedLosses,
      });
    });
    const losses = Array.from(inheritedLosses, unconverted);
    const shared = [...descriptionOf(folder.description), ...isShared ? use : [], ...losses];
    this.project.add({ path, shared, requests });
  }

  #canSend(item: Fields, folder: Folder): boolean {
    const what = `the request "${stringOf(item.name).slice(0, 80)}" in ${folder.name}`;
    const { url } = requestIn(item);
    const { raw, host } = fieldsOf(url);
    const hasUrl = typeof url === "string"
      ? url.trim() !== ""
      : !!host || stringOf(raw).trim() !== "";
    if (!hasUrl) this.project.losses.push(`${what}: it has no URL`);
    return hasUrl && this.project.acceptsMethod(methodOf(item), what);
  }

  #loginFile(login: SharedLogin): NonNullable<SharedLogin["file"]> {
    if (login.file) return login.file;
    const lines = loginLines(login.auth, this.variables, this.project);
    const path = `${this.project.topNames.take(login.name)}.barb`;
    if (lines.length > 0) this.project.add({ path, shared: lines, requests: [] });
    login.file = { path, lines };
    return login.file;
  }
}

function methodOf(item: Fields): string {
  return stringOf(requestIn(item).method).toUpperCase() || "GET";
}
