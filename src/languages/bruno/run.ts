// Carries out one request after another as `bru run` does: scripts, sending, variables, assertions.
import { answerError, asBarbError, type BarbError, inputError } from "../../base/error.ts";
import { dirname, realPathOf } from "../../base/paths.ts";
import type { Place, Span } from "../../base/source.ts";
import type { CollectionRequest, Next } from "../../collection/collection.ts";
import { uploadOf } from "../../collection/uploads.ts";
import type { Reply, Visit } from "../../collection/visit.ts";
import { noticeWritten } from "../../collection/written-secrets.ts";
import { FORM_TYPE } from "../../http/body/media-type.ts";
import { alwaysGet } from "../../http/redirect.ts";
import type { HttpRequest } from "../../http/request.ts";
import { wireHeaders } from "../../http/wire/transport.ts";
import { fieldsOf, stringOf } from "../../json/fields.ts";
import { Json } from "../../json/json.ts";
import type {
  Answer,
  BrunoInput,
  BrunoResult,
  Draft,
  LineResult,
} from "../../script/bruno/protocol.ts";
import { runCommonScript, type Script } from "../../script/common/script.ts";
import type { Scope } from "../../session/scope.ts";
import { authOf, draftOf, type Fill, filledDraft, headerIn, mediaTypeOf } from "./draft.ts";
import type { Collection, Level, Pair, Request } from "./format/model.ts";
import { hostOf, withData } from "./host.ts";
import { logIn, Tokens } from "./login.ts";
import { joined } from "./scripts.ts";
import { fill, type Layer, layerOf, type Layers } from "./variables.ts";
import { answerOf, httpRequestOf, type Sender } from "./wire.ts";

/** A request in its place. */
export interface Entry extends CollectionRequest {
  /** From the collection's folder. */
  readonly path: string;
  readonly request: Request;
  /** The collection's, each folder's, and last its own. */
  readonly levels: readonly Level[];
}

/** What a run starts from. */
export interface Setup {
  readonly collection: Collection;
  /** By their paths: also those that were not chosen, and those that cannot be read. */
  readonly entries: ReadonlyMap<string, Entry | BarbError>;
  readonly environmentName?: string;
  readonly layers: Pick<Layers, "global" | "environment" | "process">;
  /** The variables that an environment calls secret. */
  readonly secretNames: ReadonlySet<string>;
}

const DEFAULT_REDIRECTS = 5;
const DEEPEST_NESTING = 16;
const PROMPT = /\{\{\?[^{}\s](?:[^{}]*[^{}\s])?\}\}/;

/** What lasts from one request to the next. */
export class Run {
  readonly tokens = new Tokens();
  readonly folder: string;
  readonly #runtime: Layer = new Map();
  /** These two start afresh with each iteration. */
  #ofIteration?: Pick<Layers, "collection" | "iteration"> & { readonly index: number };

  constructor(
    readonly setup: Setup,
    private readonly scope: Scope,
    private readonly chosen: readonly Entry[],
  ) {
    this.folder = realPathOf(setup.collection.folder);
    for (const layer of Object.values(setup.layers)) this.#noticed(layer);
  }

  async perform(visit: Visit): Promise<Next> {
    const { index, row, isTable } = visit.iteration;
    if (this.#ofIteration?.index !== index) {
      const cells = Object.entries(fieldsOf(row && JSON.parse(row.text)))
        .map(([name, cell]) => [name, isTable ? stringOf(cell).trim() : cell] as const);
      const collection = this.#noticed(layerOf(this.setup.collection.top.level?.variables ?? []));
      this.#ofIteration = { index, collection, iteration: this.#noticed(new Map(cells)) };
    }
    const turn = new Turn(this, visit.request as Entry, visit, 0);
    await turn.run();
    const { next, isStopped } = turn;
    if (isStopped) return "end-run";
    if (next === undefined || next === null) return next === null ? "end-iteration" : undefined;
    const found = this.chosen.find(({ request }) => request.name === next);
    if (!found) {
      turn.advise(`there is no request called ${next} to go on with, so the next one runs`);
    }
    return found;
  }

  layersOf(levels: readonly Level[], { request }: Entry): Layers {
    const folders = levels.filter((it) => it !== request && it !== this.setup.collection.top.level);
    const { collection, iteration } = this.#ofIteration!;
    return {
      ...this.setup.layers,
      collection,
      iteration,
      folder: this.#noticed(layerOf(folders.flatMap(({ variables }) => variables))),
      request: this.#noticed(layerOf(request.variables)),
      oauth2: this.tokens.variables,
      runtime: this.#runtime,
    };
  }

  notice(name: string, value: unknown): void {
    const text = stringOf(value);
    if (/^\{\{[^{}]*\}\}$/.test(text)) return;
    if (this.setup.secretNames.has(name)) this.scope.secrets.add(text);
    else this.scope.secrets.notice(name, text);
  }

  #noticed(layer: Layer): Layer {
    for (const [name, value] of layer) this.notice(name, value);
    return layer;
  }
}

/** One request, once. */
class Turn {
  next: unknown;
  isStopped = false;
  readonly #layers: Layers;
  readonly #sender: Sender;
  #isSkipped = false;
  #draft: Draft;
  #answer?: Answer;
  #assertions?: readonly LineResult[];

  /** `depth` counts the calls of `bru.runRequest` that led here. */
  constructor(
    private readonly owner: Run,
    private readonly entry: Entry,
    private readonly visit: Visit,
    private readonly depth: number,
  ) {
    const { request, levels, at } = entry;
    const { session, secrets } = visit.scope;
    const { folder } = owner.setup.collection;
    this.#layers = owner.layersOf(levels, entry);
    this.#sender = { at, secrets, upload: (path) => uploadOf(path, folder, session, at) };
    this.#draft = draftOf(request, levels);
    noticeWritten(secrets, this.#draft.url, Object.entries(this.#draft.headers));
  }

  /** Gives the answer, if there was one. */
  async run(): Promise<Answer | undefined> {
    const { request, levels, unsupported } = this.entry;
    if (unsupported && !/^(?:http|graphql)$/.test(request.kind)) throw unsupported;
    const prompt = this.#prompt();
    if (prompt) return this.#skip(`it would ask for ${prompt}`);
    const { result, hasFailed } = await this.#scripts("before", levels);
    if (hasFailed) return undefined;
    if (result?.isSkipped) {
      this.next = undefined;
      return this.#skip("its script skipped it");
    }
    const reply = await this.#send();
    if (!reply) return undefined;
    this.#answer = answerOf(reply, this.#draft.keepsText);
    const texts = [
      request.after?.code,
      request.tests?.code,
      ...request.assertions.map((it) => it.name),
    ];
    if (reply.body.includes(0) && texts.some((it) => /\bres\.(?:body|getBody)\b/.test(it ?? ""))) {
      this.advise("the body has a zero byte, where bru would cut it off for scripts");
    }
    const upwards = this.owner.setup.collection.isSequential ? levels : levels.toReversed();
    const captures = levels.flatMap((it) => it.responseVariables).filter((it) => it.isEnabled);
    await this.#block("vars", [...new Map(captures.map((it) => [it.name, it])).values()]);
    await this.#scripts("after", upwards);
    await this.#block("assert", request.assertions.filter((it) => it.isEnabled));
    await this.#scripts("tests", upwards);
    return this.#answer;
  }

  advise(message: string, at: Span | Place = this.entry.at, hint?: string, key?: string): void {
    const { session, secrets } = this.visit.scope;
    session.warnOnce(secrets.maskCutValues(message), { at, hint, isAdvice: true }, key);
  }

  /** Only Bruno's window can ask, so `bru` skips a request that has `{{?name}}` in reach. */
  #prompt(): string | undefined {
    const { process: _, ...layers } = this.#layers;
    const values = Object.values(layers).map((layer) => [...layer.values()]);
    const { fields } = authOf(this.entry.levels);
    const scripts = this.entry.levels.map((
      it,
    ) => [it.before?.code, it.after?.code, it.tests?.code]);
    return PROMPT.exec(JSON.stringify([this.#draft, fields, scripts, values]))?.[0];
  }

  #skip(reason: string): undefined {
    this.#isSkipped = true;
    if (this.depth === 0) this.visit.skip(reason);
  }

  async #send(): Promise<Reply | undefined> {
    const { visit, owner: { tokens }, entry: { request, levels, at } } = this;
    const onUnset = (name: string): void =>
      this.advise(
        `{{${name}}} is not set, and is sent as it is written`,
        at,
        `choose an environment with -e, or pass --var ${name}=…`,
        `unset ${name}`,
      );
    const fillText: Fill = (text, isJson) => fill(text, this.#layers, { isJson, onUnset });
    const { settings } = request;
    const draft = filledDraft(this.#draft, request, fillText);
    const isDefault = (name: string): boolean => headerIn(draft, name.toLowerCase()) === undefined;
    const omitted = [...settings.omitHeaders?.filter(isDefault) ?? [], ...draft.deletedHeaders];
    const sender = { ...this.#sender, omitted };
    this.#refuseWithoutCertificate(draft.url);
    const auth = await logIn(authOf(levels), draft, {
      visit,
      tokens,
      sender,
      fill: fillText,
      writtenUrl: request.url,
    });
    const most = settings.maxRedirects ?? draft.maxRedirects ?? DEFAULT_REDIRECTS;
    const sent: HttpRequest = {
      ...httpRequestOf(draft, sender),
      cookieRule: { keepsOwn: false },
      auth,
      mostRedirects: settings.followRedirects === false ? 0 : most,
      onRedirect: alwaysGet,
    };
    const milliseconds = Number(settings.timeout ?? draft.timeout);
    const options = milliseconds > 0 ? { timeout: milliseconds / 1000 } : undefined;
    const reply =
      await (this.depth > 0 ? visit.sendAside(sent, options) : visit.send(sent, options));
    // Later scripts see the request as it went.
    const added = wireHeaders(reply?.request ?? sent).filter(([name]) => isDefault(name));
    const isForm = typeof draft.data === "object" && mediaTypeOf(draft) === FORM_TYPE;
    this.#draft = {
      ...draft,
      headers: { ...draft.headers, ...Object.fromEntries(added) },
      data: isForm ? new TextDecoder().decode(sent.body![0] as Uint8Array) : draft.data,
    };
    return reply;
  }

  #refuseWithoutCertificate(url: string): void {
    if (this.visit.scope.session.options.cert !== undefined) return;
    const host = this.owner.setup.collection.certificateHosts.map((it) => fill(it, this.#layers))
      .find((it) =>
        it && RegExp(`^https://${it.split("*").map(RegExp.escape).join(".*")}`).test(url)
      );
    if (host === undefined) return;
    const message = `the collection has a client certificate for ${host}, which barb does not read`;
    throw inputError(message, this.entry.at, "pass it with --cert and --key");
  }

  async #scripts(
    stage: "before" | "after" | "tests",
    levels: readonly Level[],
  ): Promise<{ result?: BrunoResult; hasFailed?: boolean }> {
    const parts = levels.flatMap((level) => level[stage] ?? []);
    if (parts.length === 0) return {};
    const ending = await this.#script(joined(parts, ({ source }) => {
      const path = realPathOf(source.name);
      return [dirname(path), path];
    }));
    const { request = this.#draft, response = this.#answer, next, isStopped } = ending.result ?? {};
    [this.#draft, this.#answer] = [request, response];
    if (next !== undefined) this.next = next;
    for (const text of ending.result?.unheard ?? []) {
      this.advise(`a promise that nothing awaits failed, which bru does not count: ${text}`);
    }
    this.isStopped ||= isStopped === true;
    return ending;
  }

  async #block(kind: "vars" | "assert", pairs: readonly Pair[]): Promise<void> {
    if (pairs.length === 0) return;
    const block = { kind, lines: pairs.map(({ name, value }) => [name, value] as const) };
    const { result } = await this.#script({ code: "runBlock()", spanOf: () => pairs[0].at }, block);
    const lines = result?.lines ?? [];
    if (kind === "assert") this.#assertions = lines;
    for (const [index, { status, error = "it failed", thrown }] of lines.entries()) {
      const { name, value, at } = pairs[index];
      if (thrown && status !== "fail") {
        this.advise(
          `this expression throws, and as in Bruno its value is the error: ${thrown}`,
          at,
        );
      }
      if (kind === "vars" || this.depth > 0) continue;
      this.visit.test(`${name}: ${value}`, status === "fail" ? thrown ?? error : undefined, at);
    }
  }

  async #script(
    script: Script,
    block?: BrunoInput["block"],
  ): Promise<{ result?: BrunoResult; hasFailed: boolean }> {
    const { visit, owner, owner: { setup, folder, tokens } } = this;
    const input: BrunoInput = {
      collection: setup.collection.name,
      folder,
      environment: setup.environmentName,
      iteration: { index: visit.iteration.index, count: visit.iteration.count },
      isNested: this.depth > 0,
      request: this.#draft,
      response: this.#answer,
      assertions: this.#assertions,
      block,
    };
    const host = await hostOf({
      visit,
      folder,
      tokens,
      layers: this.#layers,
      sender: this.#sender,
      runRequest: (path) => this.#runOther(path),
      onSet(name, value): void {
        owner.notice(name, value);
        if (value !== undefined) visit.capture(name, Json.parse(JSON.stringify(value))!);
      },
    });
    const task = { dialect: "bruno", input } as const;
    if (this.depth === 0) return await visit.script<BrunoResult>(script, task, host);
    const { session, secrets } = visit.scope;
    const ending = await runCommonScript<BrunoResult>(script, task, host, session.lifetime);
    const { result, error, logs } = ending;
    for (const text of logs) session.log("info", secrets.maskLog(text));
    if (error) this.#excuse(error);
    return { result, hasFailed: error !== undefined };
  }

  /** What fails under `bru.runRequest` does not count, unless Bruno would not have failed. */
  #excuse(error: BarbError): void {
    if (
      /\bbarb (?:has no|cannot)\b|may not upload|nested deeper|the script (?:worked|needs)/.test(
        error.message,
      )
    ) this.visit.fail(error);
    else this.advise(`under bru.runRequest, ${error.message}`, error.place);
  }

  /** `bru.runRequest`, which never rejects: the script is to look at the status. */
  async #runOther(given: string): Promise<unknown> {
    const { entries, collection: { extension } } = this.owner.setup;
    const path = given.replace(/^\.?\/+/, "");
    const entry = entries.get(path.endsWith(extension) ? path : path + extension);
    if (!entry) {
      this.advise(`bru.runRequest: the collection has no request at ${given}`);
      return {};
    }
    if (entry instanceof Error) throw entry;
    if (this.depth >= DEEPEST_NESTING) {
      throw answerError(`bru.runRequest is nested deeper than ${DEEPEST_NESTING} levels`);
    }
    const turn = new Turn(this.owner, entry, this.visit, this.depth + 1);
    const answer = await turn.run().catch((thrown) => turn.#excuse(asBarbError(thrown)));
    if (answer) return withData(answer);
    return { status: turn.#isSkipped ? "skipped" : "error", headers: null, data: null };
  }
}
