// A Bruno collection is given Postman's shape, with all that a request inherits written into it.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import {
  basename,
  dirname,
  extname,
  join,
  realPathOf,
  relative,
  statOf,
} from "../../base/paths.ts";
import { readSource } from "../../base/read-source.ts";
import type { Source } from "../../base/source.ts";
import { type Fields, stringOf } from "../../json/fields.ts";
import { authOf, draftOf, mediaTypeOf, tagsOf } from "../../languages/bruno/draft.ts";
import {
  environmentFiles,
  readCollection,
  readEnvironment,
} from "../../languages/bruno/format/collection.ts";
import type { Collection, Folder, Level, Request } from "../../languages/bruno/format/model.ts";
import { CollectionReader } from "../postman/import.ts";
import { type Script, ScriptWriter } from "../postman/scripts.ts";
import { CollectionVariables } from "../postman/variables.ts";
import { Project } from "../project.ts";
import { directive, type Line, unconverted } from "../request.ts";
import { loginOf, requestOf, variablesOf } from "./shape.ts";

/** A request with the settings of the collection, each folder, and last its own. */
interface Placed {
  readonly request: Request;
  readonly levels: readonly Level[];
}

export async function readBruno(
  folder: string,
  extraEnvironments: readonly Source[],
  log: Log,
): Promise<Project> {
  const read = (path: string): Source => readSource(path, log);
  const collection = await readCollection(folder, read);
  const project = new Project("a Bruno collection");
  const variables = new CollectionVariables(project, "bruno");
  const scripts = new ScriptWriter("bruno", variables, project);
  const placed = new Map<Fields, Placed>();

  function shaped({ path, level, error, items }: Folder, outer: readonly Level[]): Fields {
    if (error) throw error;
    const levels = level ? [...outer, level] : outer;
    const item = items.flatMap((it): Fields[] => {
      if ("items" in it) return [shaped(it, levels)].filter(({ item }) => stringOf(item) !== "[]");
      if ("error" in it) throw it.error;
      const { request } = it;
      if (!/^(?:http|graphql)$/.test(request.kind)) {
        project.losses.push(`the request ${it.path}: barb does not import ${request.kind}`);
        return [];
      }
      const own = { request, levels: [...levels, request] };
      const shape = requestOf(request, own.levels, realPathOf(folder));
      placed.set(shape, own);
      return [shape];
    });
    // A folder's `none` does not end inheritance.
    const auth = level && level.auth.mode !== "none" ? loginOf(level.auth) : undefined;
    return { name: path ? basename(path) : collection.name, auth, item };
  }

  const top = shaped(collection.top, []);
  const root = { ...top, variable: variablesOf(collection.top.level?.variables ?? []) };
  const reader = new CollectionReader(
    {
      scriptsOf: (item, name) =>
        placed.has(item) ? scriptsOf(placed.get(item)!, name, collection) : [],
      localsOf: (item) =>
        placed.get(item)!.levels.filter((it) => it !== collection.top.level)
          .flatMap((level) =>
            variablesOf(level.variables).map((it) => ({ ...it, isOfFolder: !("url" in level) }))
          ),
      linesOf: (item) => linesOf(placed.get(item)!),
    },
    scripts,
    variables,
    project,
  );
  reader.survey(root);
  const given = extraEnvironments.map(({ name }) => [basename(name).split(".")[0], name]);
  for (const [name, path] of [...environmentFiles(collection), ...given]) {
    const environment = await readEnvironment(path, read);
    variables.defineEnvironment(name, variablesOf(environment.variables));
    if (environment.externalSecrets) project.losses.push(`the external secrets of ${name}`);
  }
  const levels = new Set([...placed.values()].flatMap((it) => it.levels));
  const codes = [...levels].flatMap((it) =>
    [it.before, it.after, it.tests].flatMap((s) => s ?? [])
  );
  for (const script of codes) copyModules(script.code, "", folder, scripts, project, read);
  if (collection.hasProxy) {
    project.notes.add("The collection has a proxy; barb needs --proxy for it.");
  }
  for (const host of collection.certificateHosts) {
    project.notes.add(`The collection has a client certificate for ${host}; barb needs --cert.`);
  }
  if (statOf(join(folder, ".env"))) {
    project.notes.add(`Copy the lines of ${join(folder, ".env")} into the new .env.`);
  }
  variables.reserve(stringOf(root));
  reader.read(root);
  return project;
}

/** In the order in which Bruno runs them. */
function scriptsOf({ request, levels }: Placed, name: string, collection: Collection): Script[] {
  const upwards = collection.isSequential ? levels : levels.toReversed();
  const ofStage = (stage: "before" | "after" | "tests", order: readonly Level[]): Script[] =>
    order.flatMap((level) => {
      const script = level[stage];
      if (!script?.code.trim()) return [];
      const holder = level === collection.top.level ? "collection" : "folder";
      const owner = level === request ? name : holder;
      return [{ code: script.code, isBefore: stage === "before", owner }];
    });
  const captures = new Map(
    levels.flatMap((it) => it.responseVariables).filter((it) => it.isEnabled && it.name)
      .map((it) => [it.name, it.value]),
  );
  const assertions = request.assertions.filter((it) => it.isEnabled);
  const setters = [...captures].map(([key, text]) =>
    `bru.setVar(${JSON.stringify(key)}, ${text});`
  );
  const checks = assertions.map(({ name, value }) =>
    name === "res.status" && /^(?:eq +)?\d{3}$/.test(value.trim())
      ? `expect(res.status).to.equal(${value.trim().slice(-3)});`
      : `expect(${name});`
  );
  const block = (kind: "vars" | "assert", lines: string[][], code: string[]): Script[] => {
    const notes = lines.map(([name, text]) => ({ kind, name, text }));
    return notes.length > 0 ? [{ code: code.join("\n"), isBefore: false, owner: name, notes }] : [];
  };
  return [
    ...ofStage("before", levels),
    ...block("vars", [...captures], setters),
    ...ofStage("after", upwards),
    ...block("assert", assertions.map((it) => [it.name, it.value]), checks),
    ...ofStage("tests", upwards),
  ];
}

function linesOf({ request, levels }: Placed): Line[] {
  const { settings, body } = request;
  const type = mediaTypeOf(draftOf(request, levels));
  const isMistyped = body.mode === "formUrlEncoded"
    ? !/urlencoded|\{\{/.test(type)
    : body.mode === "multipartForm" && !/^multipart\/|\{\{/.test(type);
  const tags = tagsOf(levels).map((tag) => tag.replace(/[^\w-]+/g, "-"));
  const { fields, mode } = authOf(levels);
  return [
    ...tags.length > 0 ? [directive("tag", tags.join(" "))] : [],
    ...settings.timeout ? [directive("option", `timeout ${settings.timeout}ms`)] : [],
    ...isMistyped
      ? [unconverted(`body: bru sends this form as JSON, since its type is ${type}`)]
      : [],
    ...mode === "awsv4" && fields.profileName
      ? [unconverted("login: set AWS_PROFILE for the profile of this login")]
      : [],
  ];
}

/** Copies the files that a script requires. `from` is its folder within the collection. */
function copyModules(
  code: string,
  from: string,
  folder: string,
  scripts: ScriptWriter,
  project: Project,
  read: (path: string) => Source,
): void {
  for (const name of scripts.outlineOf({ code })?.modules ?? []) {
    const path = join(from, extname(name) ? name : `${name}.js`);
    if (project.attachments.has(`files/${path}`)) continue;
    const real = realPathOf(join(folder, path));
    const isInside = [path, relative(realPathOf(folder), real)].every((it) =>
      !/^\.\.(?:$|\/)/.test(it)
    );
    if (!isInside || extname(path) !== ".js" || !statOf(real)?.isFile) {
      project.losses.push(`the module ${name}: it is no .js file of the collection`);
      continue;
    }
    const { text } = read(real);
    project.spend(text.length);
    project.attachments.set(`files/${path}`, text);
    copyModules(text, dirname(path), folder, scripts, project, read);
  }
}

/** The collection's folder, for a path that names it or its file of settings. */
export function brunoFolderOf(path: string): string | undefined {
  const marks = ["bruno.json", "opencollection.yml"];
  if (marks.includes(basename(path)) && statOf(path)) return dirname(path);
  if (marks.some((mark) => statOf(join(path, mark)))) return path;
  if (extname(path) !== ".bru") return undefined;
  throw inputError(
    "barb imports a whole Bruno collection",
    undefined,
    "name the folder with its bruno.json",
  );
}
