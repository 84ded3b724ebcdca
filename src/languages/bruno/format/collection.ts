// Reads a collection's folder into the model, in the order in which `bru run -r` goes through it.
import { type BarbError, collect, inputError } from "../../../base/error.ts";
import { basename, dirname, extname, join, statOf } from "../../../base/paths.ts";
import { readError } from "../../../base/read-source.ts";
import { type Source, wholeSpan } from "../../../base/source.ts";
import { listed } from "../../../base/suggest.ts";
import { parseCommentedJson } from "../../../json/commented-json.ts";
import { fieldsOf, recordsOf, stringOf } from "../../../json/fields.ts";
import type {
  Collection,
  Configuration,
  Environment,
  Folder,
  Item,
  Level,
  Request,
} from "./model.ts";

export type ReadFile = (path: string) => Source;

interface Format {
  readConfiguration(source: Source): Configuration;
  readLevel(source: Source): Level;
  readRequest(source: Source): Request | undefined;
  readEnvironment(source: Source): Environment;
}

function formatOf(extension: string): Promise<Format> {
  return extension === ".yml" ? import("./yaml.ts") : import("./bru.ts");
}

function entriesOf(folder: string): Deno.DirEntry[] {
  try {
    return [...Deno.readDirSync(folder)].sort((left, right) => left.name < right.name ? -1 : 1);
  } catch (thrown) {
    throw readError(folder, thrown);
  }
}

/** A file that cannot be read is an item with an error, which matters only if that is to run. */
export async function readCollection(folder: string, read: ReadFile): Promise<Collection> {
  const extension = statOf(join(folder, "opencollection.yml")) ? ".yml" : ".bru";
  const format = await formatOf(extension);
  const topFile = extension === ".yml" ? "opencollection.yml" : "collection.bru";
  const folderFile = `folder${extension}`;

  function readFolder(path: string): Folder {
    const [folders, files]: [Folder[], Item[]] = [[], []];
    const errors: BarbError[] = [];
    let level: Level | undefined;
    for (const { name, isDirectory } of entriesOf(join(folder, path))) {
      const inner = path ? `${path}/${name}` : name;
      const source = (): Source => read(join(folder, inner));
      if (isDirectory) {
        if (inner === "environments" || name === ".git" || name === "node_modules") continue;
        folders.push(readFolder(inner));
      } else if (name === (path ? folderFile : topFile)) {
        level = collect(errors, () => format.readLevel(source()));
      } else if (extname(name) === extension && name !== folderFile && name !== topFile) {
        const faults: BarbError[] = [];
        const request = collect(faults, () => format.readRequest(source()));
        if (request) files.push({ path: inner, request });
        else if (faults.length > 0) files.push({ path: inner, error: faults[0] });
      }
    }
    const seqOf = (item: Item): number => "request" in item ? item.request.seq ?? NaN : 0;
    files.sort((left, right) => seqOf(left) - seqOf(right));
    return { path, level, error: errors[0], items: [...inOrder(folders), ...files] };
  }

  const configuration = read(join(folder, extension === ".yml" ? topFile : "bruno.json"));
  return { ...format.readConfiguration(configuration), folder, extension, top: readFolder("") };
}

/** Folders go by name, and then each that has a number moves to that place. */
function inOrder(folders: readonly Folder[]): Folder[] {
  const seqOf = ({ level: { seq = 0 } = {} as Level }: Folder): number =>
    Number.isInteger(seq) && seq > 0 ? seq : 0;
  const byName = folders.toSorted((left, right) => left.path.localeCompare(right.path, "en"));
  const places = byName.filter((it) => !seqOf(it)).map((it) => [it]);
  for (const folder of byName.filter(seqOf).sort((left, right) => seqOf(left) - seqOf(right))) {
    const there = places[seqOf(folder) - 1];
    if (there && seqOf(there[0]) === seqOf(folder)) there.push(folder);
    else places.splice(seqOf(folder) - 1, 0, [folder]);
  }
  return places.flat();
}

/** The files of a collection's environments, by name. */
export function environmentFiles({ folder, extension }: Collection): Map<string, string> {
  const home = join(folder, "environments");
  const names = statOf(home)?.isDirectory ? entriesOf(home).map(({ name }) => name) : [];
  return new Map(
    names.filter((name) => extname(name) === extension)
      .map((name) => [name.slice(0, -extension.length), join(home, name)]),
  );
}

/** Reads a `.bru`, YAML or exported JSON environment. Its own variables follow those it inherits. */
export async function readEnvironment(
  path: string,
  read: ReadFile,
  heirs: readonly string[] = [],
): Promise<Environment> {
  const source = read(path);
  const extension = extname(path).toLowerCase();
  if (extension === ".json") return exportedEnvironment(source);
  const own = (await formatOf(extension)).readEnvironment(source);
  const chain = [...heirs, basename(path).slice(0, -extension.length)];
  const inherited = [];
  for (const name of own.parents) {
    const at = { source, start: Math.max(0, source.text.search(/^extends/m)), end: 0 };
    const parent = join(dirname(path), name + extension);
    if (chain.includes(name)) {
      throw inputError(`the environments ${listed(chain)} extend each other`, at);
    }
    if (/[\\/]/.test(name) || !statOf(parent)) {
      throw inputError(`there is no environment ${name} to extend`, at);
    }
    inherited.push(...(await readEnvironment(parent, read, chain)).variables);
  }
  return { ...own, variables: [...inherited, ...own.variables] };
}

function exportedEnvironment(source: Source): Environment {
  const { variables } = fieldsOf(JSON.parse(parseCommentedJson(source).text));
  const at = wholeSpan(source);
  if (!Array.isArray(variables)) {
    throw inputError("expected one Bruno environment, with a list of variables", at);
  }
  return {
    parents: [],
    variables: recordsOf(variables).map(({ name, value, enabled, secret }) => (
      { name: stringOf(name), value, isEnabled: enabled !== false, isSecret: secret === true, at }
    )),
  };
}
