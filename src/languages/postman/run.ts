// Runs each request of a collection as newman does: its scripts, itself, and its tests.
import { asBarbError, inputError } from "../../base/error.ts";
import { dirname, isAbsolute, join, statOf } from "../../base/paths.ts";
import { listed } from "../../base/suggest.ts";
import type { Collection, Next } from "../../collection/collection.ts";
import { madeUp } from "../../collection/made-up.ts";
import { uploadOf } from "../../collection/uploads.ts";
import type { Iteration, Reply, Visit } from "../../collection/visit.ts";
import { noticeWritten } from "../../collection/written-secrets.ts";
import { toHeaderBytes } from "../../http/header-bytes.ts";
import type { FilePart, HttpRequest } from "../../http/request.ts";
import { wireHeaders } from "../../http/wire/transport.ts";
import { type Fields, fieldsOf, stringOf } from "../../json/fields.ts";
import { Json } from "../../json/json.ts";
import { newRealm } from "../../script/common/script.ts";
import { type PostmanResult, postmanTask } from "../../script/postman/host.ts";
import { settingsOf, writtenSecretsOf } from "../../script/postman/login.ts";
import {
  enabled,
  type PostmanRequest,
  readRequest,
  toHttpRequest,
  withWireHeaders,
} from "../../script/postman/request.ts";
import { urlParts, urlText } from "../../script/postman/url.ts";
import { PLACEHOLDER, PostmanVariables, type Variable } from "../../script/postman/variables.ts";
import type { Scope } from "../../session/scope.ts";
import type { Session } from "../../session/session.ts";
import { type Export, type Item, readCollection, readExport } from "./read.ts";

type Exports = Readonly<Record<"environment" | "collectionVariables" | "globals", Export>>;

export function open(path: string, session: Session): Collection {
  if (!/\.json$/i.test(path)) {
    const hint = "export it as version 2.1, which is one .json file";
    throw inputError(
      `${path} is a Postman v3 collection, which barb does not run`,
      undefined,
      hint,
    );
  }
  const { files, log, options: { globals } } = session;
  const read = (file: string): Export => {
    const { unticked = [], ...found } = readExport(files.readSource(file, log));
    if (unticked.length > 0) {
      const message = `${file} has ${listed(unticked, "and", 5)} turned off, which newman ignores`;
      log("warning", message, {
        hint: "so does barb; delete what is not to count",
        isAdvice: true,
      });
    }
    return found;
  };
  const environment = environmentOf(path, session, read);
  const { items, ...collectionVariables } = readCollection(files.readSource(path, log));
  const exports: Exports = {
    environment,
    collectionVariables,
    globals: globals === undefined ? { variables: new Map(), secrets: [] } : read(globals),
  };
  const marked = Object.values(exports).flatMap((it) => it.secrets);
  const secretNames = new Set(marked.map(([name]) => name));
  const { secrets } = session;
  for (const [, value] of marked) secrets.add(value);
  for (const [name, { value }] of Object.values(exports).flatMap((it) => [...it.variables])) {
    if (secretNames.has(name)) secrets.add(stringOf(value));
    if (!stringOf(value).includes("{{")) secrets.notice(name, stringOf(value));
  }
  return {
    path,
    requests: items,
    countsBlankLines: true,
    scripts: [...new Set(items.flatMap(({ scripts }) => scripts))],
    start(scope, chosen) {
      const run = new Run(dirname(path), chosen as Item[], exports, secretNames, scope);
      return (visit) => run.perform(visit);
    },
  };
}

/** `--var` goes into the environment, as newman's `--env-var` does. */
function environmentOf(path: string, session: Session, read: (file: string) => Export): Export {
  const { env, environments = [], variables: given = {} } = session.options;
  const isFile = env !== undefined && (/\.json$/i.test(env) || statOf(env)?.isFile);
  if (env !== undefined && !isFile) {
    const hint = "give it the file that Postman exports, as in -e staging.json";
    throw inputError(`-e ${env} names no environment for ${path}`, undefined, hint);
  }
  const all = [...isFile ? [env] : [], ...environments].map(read);
  const variables = new Map(all.flatMap((it) => [...it.variables]));
  for (const [name, value] of Object.entries(given)) variables.set(name, { value });
  return { name: all.at(-1)?.name, variables, secrets: all.flatMap((it) => it.secrets) };
}

/** What the tests find in `pm.request`: those that went, and every spelling of a name that has two. */
function headersSeen(filled: HttpRequest, reply?: Reply): Fields[] {
  const sent = reply?.request.url.href === filled.url.href
    ? wireHeaders(reply.request, false).map(([name, value]) => [name, toHeaderBytes(value)])
    : wireHeaders(filled);
  const spellings = Map.groupBy(
    new Set(filled.headers.map(([name]) => name)),
    (it) => it.toLowerCase(),
  );
  const hasTwo = ([name]: readonly string[]): boolean =>
    spellings.get(name.toLowerCase())?.[1] !== undefined;
  return [...sent.filter((it) => !hasTwo(it)), ...filled.headers.filter(hasTwo)]
    .map(([key, value]) => ({ key, value }));
}

class Run {
  readonly #variables: PostmanVariables;
  readonly #realm: number;
  /** For the requests that have none of their own. */
  readonly #ids = new Map<Item, string>();
  /** The placeholders that have been warned of. */
  readonly #unset = new Set<string>();

  constructor(
    private readonly folder: string,
    private readonly items: readonly Item[],
    private readonly exports: Exports,
    /** These stay secret, whatever gives them a new value. */
    private readonly secretNames: Set<string>,
    private readonly scope: Scope,
  ) {
    this.#realm = newRealm(scope.session);
    this.#variables = new PostmanVariables({
      variables: new Map(),
      iterationData: new Map(),
      environment: exports.environment.variables,
      collectionVariables: exports.collectionVariables.variables,
      globals: exports.globals.variables,
    }, madeUp);
  }

  async perform(visit: Visit): Promise<Next> {
    const item = visit.request as Item;
    let { request } = item;
    let reply: Reply | undefined;
    let next: PostmanResult["next"];
    const { secrets } = this.scope;
    noticeWritten(secrets, item.url, request.header.map(({ key, value }) => [key, value]));
    for (const value of writtenSecretsOf(request.auth ?? item.auth ?? {})) secrets.add(value);
    const runScripts = async (eventName: "prerequest" | "test"): Promise<boolean> => {
      for (const script of item.scripts.filter(({ listen }) => listen === eventName)) {
        // What a script does to the row ends with the script.
        this.#variables.stores.iterationData = this.#rowOf(visit.iteration);
        const [task, host] = await postmanTask({
          scope: this.scope,
          at: item.at,
          variables: this.#variables,
          info: {
            eventName,
            iteration: visit.iteration.index,
            iterationCount: visit.iteration.count,
            requestName: item.path.at(-1),
            requestId: this.#idOf(item),
          },
          location: { path: item.path, current: script.owner },
          environmentName: this.exports.environment.name,
          request,
          reply,
          send: (aside) =>
            visit.sendAside(aside).catch((thrown) => {
              // newman counts it as a failure too, whatever the script makes of it.
              visit.fail(asBarbError(thrown));
              throw thrown;
            }),
          onSet: (name, { value = null }, isSecret) => {
            if (isSecret) this.secretNames.add(name);
            if (value !== null && this.secretNames.has(name)) secrets.add(stringOf(value));
            visit.capture(name, new Json(JSON.stringify(value)));
          },
        });
        const { result } = await visit.script<PostmanResult>(script, {
          ...task,
          realm: this.#realm,
        }, host);
        this.#variables.settle();
        next = result?.next ?? next;
        if (result?.isSkipped) return false;
        if (result?.request) request = readRequest(result.request);
      }
      return true;
    };

    if (!await runScripts("prerequest")) visit.skip("a script skipped it");
    else {
      this.#variables.stores.iterationData = this.#rowOf(visit.iteration);
      try {
        request = this.#fill({ ...request, auth: request.auth ?? item.auth });
        const { at, behaviour } = item;
        const upload = (path: string): FilePart | undefined => this.#upload(path, item);
        const filled = await toHttpRequest(request, { scope: this.scope, at, behaviour, upload });
        this.#warn(request, item);
        reply = await visit.send(
          withWireHeaders(filled, at),
          behaviour.followRedirects === false ? { noFollow: true } : undefined,
        );
        request = {
          ...request,
          header: headersSeen(filled, reply),
          url: urlParts(filled.url.href),
        };
      } catch (thrown) {
        this.scope.signal.throwIfAborted();
        visit.fail(asBarbError(thrown));
      }
      // As in newman, the tests run even if no answer came.
      if (this.scope.mode === "send") await runScripts("test");
    }
    return next && this.#itemCalled(next.name, item);
  }

  #idOf(item: Item): string {
    return item.id ?? this.#ids.getOrInsertComputed(item, () => crypto.randomUUID());
  }

  #itemCalled(name: unknown, from: Item): Next {
    if (name === null) return "end-iteration";
    const found = this.items.findLast((it) => (it.id ?? this.#ids.get(it)) === String(name)) ??
      this.items.findLast(({ path }) => path.at(-1) === String(name));
    if (found) return found;
    const message = `setNextRequest names ${stringOf(name)}, which is no request of this run`;
    const hint = "as in newman, that ends the iteration";
    this.scope.session.warnOnce(message, { at: from.at, hint, isAdvice: true });
    return "end-iteration";
  }

  /** A cell that looks like a number is one, unless it is in quotes. */
  #rowOf({ row, isTable, quoted = [] }: Iteration): Map<string, Variable> {
    return new Map(
      row?.entries().map(([name, json]) => {
        if (this.secretNames.has(name)) this.scope.secrets.add(json.plain);
        this.scope.secrets.notice(name, json.plain);
        if (!isTable || quoted.includes(name)) return [name, { value: JSON.parse(json.text) }];
        const text = json.plain.trim();
        // Spaces before a quote are no text to newman.
        if (/^".*"$/s.test(text)) return [name, { value: text.slice(1, -1).replaceAll('""', '"') }];
        const isNumber = Number.isFinite(Number(text)) && Number(text) === parseFloat(text);
        return [name, { value: isNumber ? Number(text) : text }];
      }),
    );
  }

  /** The URL is filled whole and read anew, since one value may hold several of its parts. */
  #fill({ url, description, ...rest }: PostmanRequest): PostmanRequest {
    const filled = this.#variables.fill(rest);
    const method = filled.method.toUpperCase();
    return { ...filled, method, description, url: urlParts(this.#variables.fill(urlText(url))) };
  }

  #upload(path: string, { at }: Item): FilePart | undefined {
    const { session } = this.scope;
    const place = isAbsolute(path) ? path : join(session.options.workingDir ?? this.folder, path);
    if (statOf(place)) return uploadOf(path, this.folder, session, at);
    const hint = "as in newman, the request is sent without it";
    session.warnOnce(`there is no file ${place} to upload`, { at, hint, isAdvice: true });
    return undefined;
  }

  /** Of what is sent that may not be meant. */
  #warn({ url, header, body = {}, auth = {} }: PostmanRequest, { at, behaviour }: Item): void {
    const { warnOnce, options } = this.scope.session;
    if (behaviour.followAuthorizationHeader) {
      warnOnce("barb takes no login to another origin, whatever followAuthorizationHeader says", {
        isAdvice: true,
      });
    }
    if (behaviour.strictSSL === false && !options.insecure && url.protocol === "https") {
      const hint = "pass --insecure to accept any";
      warnOnce("barb checks certificates whatever strictSSL says", { hint, isAdvice: true });
    }
    // In a dry run, the scripts that would set them have not run.
    if (this.scope.mode !== "send") return;
    const content = body.disabled ? "" : body[stringOf(body.mode)];
    const pairs = [...enabled(header), ...enabled(content)].flatMap((it) => [it.key, it.value]);
    const login = auth.type === "oauth2" ? [] : Object.values(settingsOf(auth));
    const texts = [urlText(url), ...pairs, content, ...Object.values(fieldsOf(content)), ...login];
    for (const text of texts.filter((it) => typeof it === "string")) {
      for (const [whole] of text.matchAll(PLACEHOLDER)) {
        if (this.#unset.has(whole)) continue;
        this.#unset.add(whole);
        warnOnce(`${whole} is not set, and is sent as that text`, { at, isAdvice: true });
      }
    }
  }
}
