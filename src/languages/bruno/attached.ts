// Runs a script with `bru` for a request that is no collection's.
import { joinBytes, toText } from "../../base/bytes.ts";
import { answerError } from "../../base/error.ts";
import { dirname, realPathOf } from "../../base/paths.ts";
import type { Attachment, Layer, RequestText, Wishes } from "../../collection/attached.ts";
import { FORM_TYPE } from "../../http/body/media-type.ts";
import { headerOf, withoutHeaders } from "../../http/request.ts";
import type { BrunoInput, BrunoResult, Draft } from "../../script/bruno/protocol.ts";
import type { Script } from "../../script/common/script.ts";
import { hostOf } from "./host.ts";
import { Tokens } from "./login.ts";
import { fill as fillLayers, LAYER_NAMES, type Layers } from "./variables.ts";
import { answerOf, httpRequestOf, type Sender, splitFields } from "./wire.ts";

export async function run(attachment: Attachment): Promise<Wishes> {
  const { visit, script, realm, reply, blocks } = attachment;
  const folder = dirname(realPathOf(attachment.path));
  const at = script.spanOf();
  const refuse = (what: string): never => {
    throw answerError(`a script of a .barb file cannot ${what}`, at);
  };
  const sender = { at, secrets: visit.scope.secrets, upload: () => refuse("upload a file") };
  const request = draftOf(attachment);
  const host = await hostOf({
    visit,
    folder,
    sender,
    tokens: new Tokens(),
    layers: layersOf(attachment),
    runRequest: () => refuse("run another request; name it with #@needs"),
    onSet() {},
  });
  const perform = async (
    it: Script,
    block?: BrunoInput["block"],
  ): Promise<BrunoResult | undefined> => {
    const input: BrunoInput = {
      collection: "",
      folder,
      environment: visit.scope.session.options.env,
      iteration: { index: visit.iteration.index, count: visit.iteration.count },
      isNested: false,
      request,
      response: reply && answerOf(reply),
      block,
    };
    return (await visit.script<BrunoResult>(it, { dialect: "bruno", input, realm }, host)).result;
  };
  for (const kind of ["vars", "assert"] as const) {
    const own = blocks.filter((it) => it.kind === kind);
    if (own.length === 0) continue;
    const block = { kind, lines: own.map(({ name, text }) => [name, text] as const) };
    const result = await perform({ code: "runBlock()", spanOf: () => at }, block);
    for (
      const [index, { status, error = "it failed", thrown }] of (result?.lines ?? []).entries()
    ) {
      const { name, text, line } = own[index];
      const failure = status === "fail" ? thrown ?? error : undefined;
      if (kind === "assert") visit.test(`${name}: ${text}`, failure, script.spanOf(line));
    }
  }
  const result = await perform(script);
  return {
    request: result && !reply ? textForm(result.request, request, attachment, sender) : undefined,
    isSkipped: result?.isSkipped,
    jumps: result?.next !== undefined || result?.isStopped,
  };
}

export function fill(text: string, attachment: Pick<Attachment, "layer">): string {
  return fillLayers(text, layersOf(attachment));
}

/** Bruno's layers are maps. */
class LayerMap extends Map<string, unknown> {
  constructor(private readonly layer: Layer) {
    super();
  }

  override get(name: string): unknown {
    return this.layer.get(name);
  }

  override has(name: string): boolean {
    return this.layer.has(name);
  }

  override set(name: string, value: unknown): this {
    this.layer.set(name, value);
    return this;
  }

  override delete(name: string): boolean {
    return this.layer.delete(name);
  }

  override clear(): void {
    for (const name of [...this.layer.keys()]) this.delete(name);
  }

  override [Symbol.iterator](): MapIterator<[string, unknown]> {
    return new Map(Array.from(this.layer.keys(), (name) => [name, this.get(name)])).entries();
  }
}

function layersOf({ layer }: Pick<Attachment, "layer">): Layers {
  const names = [...LAYER_NAMES, "process"];
  const entries = names.map((it) => [it, new LayerMap(layer(it === "iteration" ? "row" : it))]);
  return Object.fromEntries(entries);
}

function draftOf({ visit, request: { method, url, headers, body }, reply }: Attachment): Draft {
  const isForm = !reply && headerOf(headers, "content-type")?.startsWith(FORM_TYPE);
  const fields = (): unknown =>
    Array.from(new URLSearchParams(body), ([name, value]) => ({ name, value, enabled: true }));
  return {
    name: visit.request.name,
    tags: visit.request.tags ?? [],
    authMode: "none",
    method,
    url,
    headers: Object.fromEntries(headers),
    disabledHeaders: [],
    deletedHeaders: [],
    pathParameters: [],
    data: isForm ? fields() : body,
  };
}

/** A body that the script has left alone keeps its spelling. */
function textForm(now: Draft, before: Draft, { request }: Attachment, sender: Sender): RequestText {
  // Of two spellings of a name, the last gives the value.
  const fields = new Map(Object.entries(now.headers).map((it) => [it[0].toLowerCase(), it]));
  for (const name of now.deletedHeaders) fields.set(name.toLowerCase(), [name, null]);
  let { headers, omitted } = splitFields(fields, String);
  let { body } = request;
  if (JSON.stringify([now.data, now.base64]) !== JSON.stringify([before.data, before.base64])) {
    const sent = httpRequestOf({ ...now, url: "http://body.invalid" }, {
      ...sender,
      keepsJsonText: true,
    });
    const type = headerOf(sent.headers, "content-type");
    if (type) headers = [...withoutHeaders(headers, /^content-type$/i), ["Content-Type", type]];
    body = toText(joinBytes((sent.body ?? []) as Uint8Array[]));
  }
  return { method: String(now.method).toUpperCase(), url: String(now.url), headers, body, omitted };
}
