// The collections among a run's files, and which of their requests the flags choose.
import { inputError } from "../base/error.ts";
import type { Collection, CollectionRequest } from "../collection/collection.ts";
import {
  type IterationData,
  listLines,
  readIterationData,
  requestsNamed,
  Walk,
} from "../collection/walk.ts";
import type { Job } from "../session/job.ts";
import type { SessionOptions } from "../session/options.ts";
import type { Scope } from "../session/scope.ts";
import type { Value } from "../vars/variables.ts";
import { tagsIn } from "./choice.ts";
import type { FileArgument } from "./files.ts";
import { isCollectionLanguage } from "./languages.ts";
import { flagsOf } from "./with-flags.ts";

/** A script that sends a request of its own, or changes a method. */
const SENDS_ANY = /(?:send|run)Request|setMethod|axios|fetch|\bmethod\W{0,3}[:=](?!=)/;

interface Opened {
  readonly collection: Collection;
  readonly chosen: readonly CollectionRequest[];
}

export class Collections {
  /** What their scripts have set so far. */
  readonly captures = new Map<string, Value>();

  static async open(files: readonly FileArgument[], run: Scope): Promise<Collections> {
    const { session, session: { options } } = run;
    const opened = new Map<FileArgument, Opened>();
    let first: CollectionRequest[] | undefined;
    for (const file of files) {
      const { path, request, language } = file;
      if (!isCollectionLanguage(language)) continue;
      const collection = await session.withPipes(() => language.open(path, session));
      if (collection.errors?.length) throw collection.errors[0];
      const chosen = [...choose(collection, request, options)];
      const before = opened.get(files[files.indexOf(file) - 1]);
      const isSequel = collection.whole !== undefined &&
        collection.whole === before?.collection.whole;
      if (isSequel) first!.push(...chosen.splice(0));
      else first = chosen;
      opened.set(file, { collection, chosen });
    }
    const isAlone = opened.size === files.length;
    if (isAlone && opened.values().every(({ chosen }) => chosen.length === 0)) {
      const isEmpty = opened.values().every(({ collection }) => collection.requests.length === 0);
      throw inputError(`${files[0].path} has no request${isEmpty ? "" : " that the tags choose"}`);
    }
    if (options.each === undefined) return new Collections(opened, run);
    if (options.batch !== undefined) throw inputError("--batch does not work on a collection");
    if (!isAlone) {
      const hint = "a collection's iterations share their variables, so run it by itself";
      throw inputError("--each cannot run a collection beside other files", undefined, hint);
    }
    return new Collections(opened, run, await readIterationData(session));
  }

  private constructor(
    private readonly opened: ReadonlyMap<FileArgument, Opened>,
    private readonly run: Scope,
    private readonly data?: IterationData,
  ) {}

  /** For `--list`. */
  get lines(): string[] {
    return [...this.opened.values()]
      .flatMap(({ collection, chosen }) => listLines(collection, chosen, this.run.session));
  }

  /** What it may send, for `BARB_CONFIRM`. */
  requestsOf(file: FileArgument): readonly Pick<CollectionRequest, "method" | "url">[] {
    const { collection: { scripts }, chosen } = this.opened.get(file)!;
    const mayWrite = chosen.length > 0 && scripts.some(({ code }) => SENDS_ANY.test(code));
    return mayWrite ? [...chosen, { method: "Any", url: "request that a script makes" }] : chosen;
  }

  jobOf(file: FileArgument, nextStep: () => number): Job {
    const { collection, chosen } = this.opened.get(file)!;
    const { session } = this.run;
    const setting = {
      scope: this.run.forFile(),
      variables: session.configuration.forFile(file.path),
      captures: this.captures,
      forTarget: flagsOf(session).forTarget,
    };
    return new Walk(collection, chosen, this.data, setting, nextStep);
  }
}

function choose(
  collection: Collection,
  name: string | undefined,
  { tags, excludeTags, withEarlier }: SessionOptions,
): readonly CollectionRequest[] {
  const [wanted, unwanted] = [tagsIn(tags, "--tags"), tagsIn(excludeTags, "--exclude-tags")];
  const has = (request: CollectionRequest, names: readonly string[]): boolean =>
    names.some((it) => request.tags?.includes(it));
  const { requests } = collection;
  const named = requestsNamed(collection, name).filter((it) => !wanted.length || has(it, wanted));
  const widened = withEarlier ? requests.slice(0, requests.indexOf(named.at(-1)!) + 1) : named;
  return widened.filter((it) => !has(it, unwanted));
}
