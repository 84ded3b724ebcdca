// A collection as a file of several requests for each folder, numbered to run in its order.
import { type Fields, fieldsOf, isFields, jsonOf, recordsOf, stringOf } from "../../json/fields.ts";
import type { ImportInput } from "../importer.ts";
import { numbered, slug, UniqueNames } from "../names.ts";
import { pathFrom, Project } from "../project.ts";
import { directive, type Line } from "../request.ts";
import { bodyNoteOf, descriptionOf, isPruned, readItem, requestIn } from "./item.ts";
import { loginLines } from "./login.ts";
import { SETS_METHOD } from "./request-use.ts";
import { type Script, scriptsOf, ScriptWriter } from "./scripts.ts";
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
  const variables = new CollectionVariables(project, "postman");
  const scripts = new ScriptWriter("postman", variables, project);
  const collection = fieldsOf(document.collection ?? document);
  const reader = new CollectionReader({ scriptsOf }, scripts, variables, project);
  reader.survey(collection);
  for (const source of environments) await variables.addEnvironment(source);
  variables.reserve(jsonOf(collection));
  reader.read(collection);
  return project;
}

/** For a collection of another tool that has been given Postman's shape: what that cannot say. */
export interface Extras {
  scriptsOf(item: Fields, name: string): Script[];
  /** The variables that one request alone has, weakest first. */
  localsOf?(item: Fields): Fields[];
  linesOf?(item: Fields): Line[];
}

function isFolder(item: Fields): boolean {
  return Array.isArray(item.item);
}

/** Undefined where the login is inherited. */
function ownAuth({ auth }: Fields): Fields | undefined {
  return isFields(auth) && auth.type && auth.type !== "inherit" ? auth : undefined;
}

export class CollectionReader {
  constructor(
    private readonly extras: Extras,
    private readonly scripts: ScriptWriter,
    private readonly variables: CollectionVariables,
    private readonly project: Project,
  ) {}

  /** Finds the variables that the collection and its scripts give a value. */
  survey(item: Fields): void {
    for (const script of this.extras.scriptsOf(item, "")) {
      const outline = this.scripts.outlineOf(script);
      if (outline) this.variables.noteScript(outline, script.code);
    }
    for (const child of recordsOf(item.item)) this.survey(child);
    this.variables.define(item.variable);
  }

  read(collection: Fields): void {
    const root = { ...collection, ...fieldsOf(collection.info) };
    this.#addFolder(collection, this.#enter(root), "");
    this.variables.finish();
  }

  #enter(item: Fields, outer?: Folder): Folder {
    // The file gets a number anyway.
    const name = slug(stringOf(item.name), "requests").replace(/^\d{1,3}-(?=\D)/, "");
    const auth = ownAuth(item);
    return {
      name,
      description: item.description,
      login: auth ? { auth, name: outer ? `login-${name}` : "login" } : outer?.login,
      scripts: [...outer?.scripts ?? [], ...this.extras.scriptsOf(item, name)],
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
    const { extras, scripts, variables, project } = this;
    const entries = sendable.map((item) => {
      const wanted = slug(stringOf(item.name), "request").replace(/^[\d-]+$/, "request-$&");
      const name = names.take(wanted);
      const all = [...folder.scripts, ...extras.scriptsOf(item, name)];
      const after = all.filter(({ isBefore }) => !isBefore);
      const body = bodyNoteOf(requestIn(item));
      return { item, name, all, after, body, plain: scripts.plainLines(after) };
    });
    // What all inherit is said once, unless it can be plain lines in some.
    // Or unless one of them has to be told of a body, since they must keep their order.
    const inherited = folder.scripts.filter(({ isBefore }) =>
      entries.every(({ plain, body }) =>
        (isBefore || !plain) &&
        !folder.scripts.some((it) => it.isBefore === isBefore && scripts.needs(it, body))
      )
    );
    const scriptLines = inherited.flatMap((it) => scripts.lines(it));
    const requests = entries.map(({ item, name, all, after, body, plain }) => {
      const locals: Line[] = [];
      variables.startRequest(extras.localsOf?.(item), locals);
      const auth = ownAuth(requestIn(item));
      const own = auth && loginLines(auth, variables, project);
      const linesOf = (isBefore: boolean): Line[] =>
        all.filter((it) => it.isBefore === isBefore && !inherited.includes(it))
          .flatMap((it) => scripts.lines(it, body));
      const behaviour = { ...folder.behaviour, ...fieldsOf(item.protocolProfileBehavior) };
      const prunes = (method = methodOf(item)): boolean => isPruned(method, behaviour);
      const context = {
        name,
        login: own ?? login?.lines ?? [],
        ownLogin: own ?? (isShared ? [] : use),
        behaviour,
        before: [...locals, ...linesOf(true)],
        after: [
          ...scripts.requestLines(all, requestIn(item), own ?? login?.lines ?? [], prunes),
          ...extras.linesOf?.(item) ?? [],
          ...plain ?? [...scripts.statusLines(after), ...linesOf(false)],
        ],
      };
      return readItem(item, methodOf(item), context, variables, project);
    });
    variables.startRequest();
    // barb's own rule differs only for these.
    const hasOtherMethod = entries.some(({ item, all }) =>
      !/^(?:GET|HEAD|POST)$/.test(methodOf(item)) ||
      all.some((script) => scripts.usesOf(script).some((it) => SETS_METHOD.test(it)))
    );
    const shared = [
      ...descriptionOf(folder.description),
      // The original goes on after a failure.
      directive("independent"),
      ...hasOtherMethod ? [directive("option", "redirect-as-get")] : [],
      ...isShared ? use : [],
      ...scriptLines,
    ];
    project.add({ path, shared, requests });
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
