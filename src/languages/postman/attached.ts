// Runs a script with `pm` for a request that is no collection's.
import { joinBytes, toText } from "../../base/bytes.ts";
import { answerError } from "../../base/error.ts";
import type { Attachment, RequestText, Wishes } from "../../collection/attached.ts";
import { madeUp } from "../../collection/made-up.ts";
import { FORM_TYPE } from "../../http/body/media-type.ts";
import { type Header, headerOf, withoutHeaders } from "../../http/request.ts";
import { stringOf } from "../../json/fields.ts";
import { type PostmanResult, postmanTask } from "../../script/postman/host.ts";
import {
  enabled,
  type PostmanRequest,
  readRequest,
  toHttpRequest,
} from "../../script/postman/request.ts";
import { urlText } from "../../script/postman/url.ts";
import { PostmanVariables, type Store } from "../../script/postman/variables.ts";

export async function run(attachment: Attachment): Promise<Wishes> {
  const { visit, script, realm, reply } = attachment;
  const request = postmanForm(attachment);
  const [task, host] = await postmanTask({
    scope: visit.scope,
    at: visit.request.at,
    variables: variablesOf(attachment),
    info: {
      eventName: reply ? "test" : "prerequest",
      iteration: visit.iteration.index,
      iterationCount: visit.iteration.count,
      requestName: visit.request.name,
    },
    environmentName: visit.scope.session.options.env,
    request,
    reply,
    send: (aside) => visit.sendAside(aside),
    onSet() {},
  });
  const { result } = await visit.script<PostmanResult>(script, { ...task, realm }, host);
  const changed = result?.request
    ? await textForm(readRequest(result.request), request, attachment)
    : undefined;
  return { request: changed, isSkipped: result?.isSkipped, jumps: result?.next !== undefined };
}

export function fill(text: string, attachment: Pick<Attachment, "layer">): string {
  return variablesOf(attachment).fill(text);
}

function variablesOf({ layer }: Pick<Attachment, "layer">): PostmanVariables {
  const storeOf = (name: string): Store => {
    const values = layer(name);
    return {
      get: (key) => values.has(key) ? { value: values.get(key) } : undefined,
      set: (key, { value }) => values.set(key, value),
      delete: (key) => values.delete(key),
      keys: () => values.keys(),
    };
  };
  return new PostmanVariables({
    variables: storeOf("variables"),
    iterationData: storeOf("row"),
    environment: storeOf("environment"),
    collectionVariables: storeOf("collectionVariables"),
    globals: storeOf("globals"),
  }, madeUp);
}

function postmanForm({ request, bodyMode }: Attachment): PostmanRequest {
  const { method, url, headers, body = "" } = request;
  const isForm = bodyMode
    ? bodyMode.mode === "urlencoded"
    : headerOf(headers, "content-type")?.startsWith(FORM_TYPE);
  const language = bodyMode?.language;
  const raw = { mode: "raw", raw: body, ...language && { options: { raw: { language } } } };
  const fields = (): unknown =>
    Array.from(new URLSearchParams(body), ([key, value]) => ({ key, value }));
  return readRequest({
    method,
    url,
    header: headers.map(([key, value]) => ({ key, value })),
    body: (body || bodyMode) && (isForm ? { mode: "urlencoded", urlencoded: fields() } : raw),
  });
}

/** What the script has left alone keeps its spelling. */
async function textForm(
  now: PostmanRequest,
  before: PostmanRequest,
  { request: old, visit: { scope }, script }: Attachment,
): Promise<RequestText> {
  const at = script.spanOf();
  const refuse = (what: string): never => {
    throw answerError(`a script cannot give a .barb request ${what}`, at, "write it in the file");
  };
  if (now.auth) refuse("a login");
  const url = urlText(now.url) === urlText(before.url) ? old.url : urlText(now.url);
  let headers = enabled(now.header).map((it): Header => [stringOf(it.key), stringOf(it.value)]);
  const contentOf = ({ body = {} }: PostmanRequest): string =>
    stringOf([body.disabled || body.mode, body[stringOf(body.mode)]]);
  let { body } = old;
  if (contentOf(now) !== contentOf(before)) {
    const request = { ...now, url: readRequest("http://body.invalid").url };
    const behaviour = { disableBodyPruning: true };
    const sent = await toHttpRequest(request, {
      scope,
      at,
      behaviour,
      upload: () => refuse("a file"),
    });
    const type = headerOf(sent.headers, "content-type");
    if (type) headers = [...withoutHeaders(headers, /^content-type$/i), ["Content-Type", type]];
    body = toText(joinBytes((sent.body ?? []) as Uint8Array[]));
  }
  return { method: now.method, url, headers, body };
}
