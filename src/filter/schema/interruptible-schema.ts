import { BarbError, placed } from "../../base/error.ts";
import type { FileGuard } from "../../base/file-guard.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import type { Log } from "../../base/log.ts";
import { mayStall } from "../../base/pipes.ts";
import { sourceOf, type Span, wholeSpan } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import { interruptible } from "../worker/interruptible.ts";
import { compileSchema, type Schema, type SchemaFault } from "./schema.ts";

export type InterruptibleSchema = (document: Json, lifetime: Lifetime) => Promise<SchemaFault[]>;

interface Question {
  readonly path: string;
  readonly pointer: string;
  readonly json: string;
}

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
  return async (document, lifetime) => {
    const found = schema.quickly(document);
    if (found) return found;
    try {
      const faults = await checkInWorker({ path, pointer, json: document.text }, lifetime);
      return faults.map(({ json, ...fault }) => json ? { ...fault, value: new Json(json) } : fault);
    } catch (thrown) {
      lifetime.signal.throwIfAborted();
      if (!(thrown instanceof BarbError)) throw thrown;
      // Its place is one that the worker made up.
      throw placed(new BarbError(thrown.exitCode, thrown.message, { hint: thrown.hint }), at);
    }
  };
}

/** A worker lives for one run, so the files need not be read again. */
const inWorker = new Map<string, Promise<Schema>>();

const checkInWorker = interruptible(
  "schema",
  import.meta.url,
  async ({ path, pointer, json }: Question): Promise<SentFault[]> => {
    const key = `${path}#${pointer}`;
    const schema = inWorker.get(key) ??
      compileSchema(path, pointer, () => {}, wholeSpan(sourceOf(path, "")));
    inWorker.set(key, schema);
    const faults = (await schema)(new Json(json));
    // A message shows only the start of a value, and no object.
    return faults.map(({ value, ...fault }) => ({
      ...fault,
      json: value?.kind === "object" ? "{}" : value?.text,
    }));
  },
);
