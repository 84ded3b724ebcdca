import { BarbError } from "../../base/error.ts";
import type { FileGuard } from "../../base/file-guard.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import type { Log } from "../../base/log.ts";
import { mayStall } from "../../base/pipes.ts";
import { sourceOf, type Span, wholeSpan } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import { interruptible } from "../worker/interruptible.ts";
import { compileSchema, compileTree, type Role, type Schema, type SchemaFault } from "./schema.ts";
import { StandIns } from "./stand-ins.ts";

export type InterruptibleSchema = (document: Json, lifetime: Lifetime) => Promise<SchemaFault[]>;

/** How the worker comes by the same schema. */
type Recipe =
  | { readonly path: string; readonly pointer: string }
  | { readonly tree: string; readonly role: Role; readonly originals: Map<unknown, string> };

type SentFault = Omit<SchemaFault, "value"> & { readonly json?: string };

/** Like `compileSchema`, but a check that may take long is made on the worker thread. */
export async function compileInterruptibleSchema(
  path: string,
  pointer: string,
  log: Log,
  at: Span,
  files?: FileGuard,
): Promise<InterruptibleSchema> {
  const schema = await compileSchema(path, pointer, log, at, files);
  // The worker would have to read the pipe a second time.
  if (mayStall(path)) return (document) => Promise.resolve(schema(document));
  return withWorker(schema, { path, pointer }, at);
}

/** The same for `compileTree`. */
export async function compileInterruptibleTree(
  tree: string,
  role: Role,
  standIns: StandIns,
): Promise<InterruptibleSchema> {
  const { originals } = standIns;
  return withWorker(await compileTree(tree, role, standIns), { tree, role, originals });
}

function withWorker(schema: Schema, recipe: Recipe, at?: Span): InterruptibleSchema {
  return async (document, lifetime) => {
    const found = schema.quickly(document);
    if (found) return found;
    try {
      const faults = await checkInWorker({ recipe, json: document.text }, lifetime);
      return faults.map(({ json, ...fault }) => json ? { ...fault, value: new Json(json) } : fault);
    } catch (thrown) {
      lifetime.signal.throwIfAborted();
      if (!(thrown instanceof BarbError)) throw thrown;
      // Its place is one that the worker made up.
      throw new BarbError(thrown.exitCode, thrown.message, { at, hint: thrown.hint });
    }
  };
}

/** A worker lives for one run, so the files need not be read again. */
const inWorker = new Map<string, Promise<Schema>>();

function compileInWorker(recipe: Recipe): Promise<Schema> {
  if ("tree" in recipe) {
    const { tree, role, originals } = recipe;
    return inWorker
      .getOrInsertComputed(role + tree, () => compileTree(tree, role, new StandIns(originals)));
  }
  const { path, pointer } = recipe;
  return inWorker.getOrInsertComputed(
    `${path}#${pointer}`,
    () => compileSchema(path, pointer, () => {}, wholeSpan(sourceOf(path, ""))),
  );
}

const checkInWorker = interruptible(
  "schema",
  import.meta.url,
  async ({ recipe, json }: { recipe: Recipe; json: string }): Promise<SentFault[]> => {
    const faults = (await compileInWorker(recipe))(new Json(json));
    // A message shows only the start of a value, and no object.
    return faults.map(({ value, ...fault }) => ({
      ...fault,
      json: value?.kind === "object" ? "{}" : value?.text,
    }));
  },
);
