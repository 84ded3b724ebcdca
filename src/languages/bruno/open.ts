// Opens a Bruno collection at its folder, at a folder inside it, or at one of its requests.
import { parseEnv } from "node:util";
import { BarbError, inputError } from "../../base/error.ts";
import { basename, extname, join, realPathOf, relative, statOf } from "../../base/paths.ts";
import { didYouMean, listed } from "../../base/suggest.ts";
import type { Collection as Runnable } from "../../collection/collection.ts";
import type { Session } from "../../session/session.ts";
import { authOf, tagsOf } from "./draft.ts";
import {
  environmentFiles,
  readCollection,
  readEnvironment,
  type ReadFile,
} from "./format/collection.ts";
import type { Collection, Folder, Level, Variable } from "./format/model.ts";
import { unsupportedLogin } from "./login.ts";
import { type Entry, Run, type Setup } from "./run.ts";
import { alone } from "./scripts.ts";
import { layerOf } from "./variables.ts";

/** Several arguments may name parts of one collection, which is read once. */
class Setups {
  readonly byFolder = new Map<string, Setup>();
}

/** `path` is at or inside `folder`, which is the collection's. */
export async function openBruno(path: string, folder: string, session: Session): Promise<Runnable> {
  const whole = realPathOf(folder);
  const { byFolder } = session.state.get(Setups);
  const setup = byFolder.get(whole) ?? await readSetup(path, folder, session);
  byFolder.set(whole, setup);
  const { collection, entries } = setup;
  const inner = relative(whole, realPathOf(path))
    .replace(
      /(?:^|\/)(?:bruno\.json|opencollection\.yml|collection\.bru|folder\.(?:bru|yml))$/,
      "",
    );
  const asked = [...entries].filter(([it]) => inner === "" || `${it}/`.startsWith(`${inner}/`));
  if (asked.length === 0) throw inputError(`there is no request in ${path}`);
  const errors = new Set(asked.map(([, it]) => it).filter((it) => it instanceof BarbError));
  if (collection.hasProxy && session.options.proxy === undefined && !session.options.show) {
    const message = `the collection in ${folder} names a proxy, which barb does not read`;
    errors.add(inputError(message, undefined, "pass it with --proxy"));
  }
  const requests = asked.flatMap(([, it]) => it instanceof BarbError ? [] : [it]);
  const levels = new Set(requests.flatMap((it) => it.levels));
  return {
    path,
    whole,
    requests,
    errors: [...errors],
    scripts: [...levels].flatMap(({ before, after, tests }) => [before, after, tests])
      .filter((it) => it !== undefined).map(alone),
    start(scope, chosen) {
      const run = new Run(setup, scope, chosen as Entry[]);
      return (visit) => run.perform(visit);
    },
  };
}

async function readSetup(path: string, folder: string, session: Session): Promise<Setup> {
  const read: ReadFile = (file) => session.files.readSource(file, session.log);
  const collection = await readCollection(folder, read);
  // From inside a folder, its own files are not called `../folder/file`.
  const isFromInside = folder.startsWith("..") && !path.startsWith("..");
  const fileOf = (inner: string): string =>
    isFromInside ? relative(realPathOf("."), join(realPathOf(folder), inner)) : join(folder, inner);
  const entries = new Map(entriesOf(collection.top, [], fileOf));
  return { collection, entries, ...await variablesOf(collection, session, read) };
}

/** A request under a folder whose settings cannot be read has that error. */
function* entriesOf(
  { level, error, items }: Folder,
  above: readonly Level[],
  fileOf: (path: string) => string,
  errorAbove?: BarbError,
): Generator<[string, Entry | BarbError]> {
  const outer = level ? [...above, level] : above;
  const fault = errorAbove ?? error;
  for (const item of items) {
    const { path } = item;
    if ("items" in item) yield* entriesOf(item, outer, fileOf, fault);
    else if ("error" in item) yield [path, item.error];
    else {
      const { request, request: { kind, method, url, at } } = item;
      const levels = [...outer, request];
      const unsupported = /^(?:http|graphql)$/.test(kind)
        ? unsupportedLogin(authOf(levels))
        : inputError(`barb cannot run a Bruno request of the type ${kind}`, at);
      const names = { path, name: path.slice(0, -extname(path).length), file: fileOf(path) };
      const tags = tagsOf(levels);
      yield [path, fault ?? { ...names, method, url, at, tags, unsupported, request, levels }];
    }
  }
}

async function variablesOf(
  collection: Collection,
  session: Session,
  read: ReadFile,
): Promise<Omit<Setup, "collection" | "entries">> {
  const { env, globals, envFiles, variables: given = {} } = session.options;
  const variablesIn = async (file: string | undefined): Promise<readonly Variable[]> => {
    if (file === undefined) return [];
    const { variables, externalSecrets } = await readEnvironment(file, read);
    if (!externalSecrets) return variables;
    const hint = "pass the values with --var, in an environment without this block";
    throw inputError("barb cannot ask a secret manager", externalSecrets, hint);
  };
  const file = environmentFile(collection, env);
  const [own, global] = [await variablesIn(file), await variablesIn(globals)];
  for (const name in given) session.configuration.lookedUp.add(name);
  const dotenv = join(collection.folder, ".env");
  // Bruno reads it as Node does, and lets it beat the process's variables.
  const assigned = (envFiles?.length ? envFiles : statOf(dotenv)?.isFile ? [dotenv] : [])
    .flatMap((path) => Object.entries(parseEnv(read(path).text)));
  return {
    environmentName: file && basename(file).slice(0, -extname(file).length),
    secretNames: new Set([...own, ...global].filter((it) => it.isSecret).map((it) => it.name)),
    layers: {
      global: layerOf(global),
      environment: new Map([...layerOf(own), ...Object.entries(given)]),
      process: new Map([...session.environment.variables, ...assigned]),
    },
  };
}

/** `-e` gives the name of one of the collection's environments, or else a file. */
function environmentFile(collection: Collection, wanted: string | undefined): string | undefined {
  const files = environmentFiles(collection);
  if (wanted === undefined) return files.get(collection.defaultEnvironment ?? "");
  if (files.has(wanted)) return files.get(wanted);
  if (/\.(?:bru|yml|json)$/i.test(wanted)) return wanted;
  const names = [...files.keys()];
  const hint = didYouMean(wanted, names) ??
    (names.length > 0 ? `-e takes ${listed(names, "or")}` : "it has none");
  const message = `the collection in ${collection.folder} has no environment ${wanted}`;
  throw inputError(message, undefined, hint);
}
