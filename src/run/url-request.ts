// `barb [METHOD] URL`: a request with no file. It is written as .barb text, and read as one.
import { joinBytes, toText } from "../base/bytes.ts";
import { inputError, writeError } from "../base/error.ts";
import { dirname, isAbsolute, realPathOf, relative, statOf } from "../base/paths.ts";
import { formatSize } from "../base/units.ts";
import { rootedPath } from "../filter/engines.ts";
import type { Entry } from "../flow/plan/file-node.ts";
import type { BodySpec, RequestSpec } from "../flow/request-spec.ts";
import { FORM_TYPE } from "../http/body/media-type.ts";
import { Json } from "../json/json.ts";
import { BARB } from "./languages.ts";
import type { Session } from "../session/session.ts";
import type { UrlArgument } from "./arguments.ts";
import type { RequestParts } from "./items/item-lines.ts";

const NAME = "<command>";
const FORM = /^[\w.%[\]-]+=[^\n]*$/;

export async function urlEntry(request: UrlArgument, session: Session): Promise<Entry> {
  const { options } = session;
  const { url } = request;
  if (/[\r\n]/.test(url)) throw inputError("a URL cannot hold a line break");
  const isSocket = opensWebSocket(url, session);
  const text = requestText(request, await partsOf(request, session, (path) => path), [], isSocket);
  const entry = { path: url, source: { name: NAME, text } };
  if (options.data !== "@-") return entry;
  if (isSocket && options.each !== undefined) {
    throw inputError("--data @- can feed only one WebSocket, and --each opens one for each row");
  }
  const body = isSocket ? undefined : await bodyFromInput(session);
  const withBody = (spec: RequestSpec): RequestSpec =>
    body
      ? { ...spec, body }
      : { ...spec, turns: [{ kind: "input", span: spec.url.span }, ...spec.turns ?? []] };
  return {
    ...entry,
    async read(source, context) {
      const file = await BARB.read(source, context);
      const [spec] = file.requests;
      const asTarget = spec.asTarget && withBody(spec.asTarget);
      return { ...file, requests: [{ ...withBody(spec), asTarget }] };
    },
  };
}

/** `--keep`: checks that the request can be written, and gives the function that writes it. */
export async function keeper(request: UrlArgument, session: Session): Promise<() => void> {
  const { keep: path = "", data, use, user, headers = [], lines = [], filter, jq, xpath } =
    session.options;
  if (data === "@-") {
    throw inputError("--keep cannot keep standard input", undefined, "use --data @FILE");
  }
  const fromKept = (written: string): string =>
    isAbsolute(written) || /^(?::|\{|\$<)/.test(written)
      ? written
      : relative(realPathOf(dirname(path)), `${realPathOf(".")}/${written}`);
  const ofHeaderFlags = [
    ...headers.map((header) => header.replace(/\s*[=:]\s*/, ": ")),
    ...user === undefined ? [] : [`@auth basic ${user}`],
  ];
  const ofLineFlags = lines.map((line) =>
    line.replace(/^#/, "").replace(
      /^(@(?:needs|use|cleanup|rollback|body|save|expect +schema) +|@(?:form|part) +[^=]+=@)([^\s|].*)/,
      (_, lead: string, written: string) => lead + fromKept(written),
    )
  );
  const preamble = [
    ...use === undefined ? [] : [`@use ${fromKept(use)}`],
    ...ofHeaderFlags,
    ...notReplaced(ofLineFlags, ofHeaderFlags),
    ...filter === undefined ? [] : [rootedPath(filter).replace(/^(?!\$)/, "$")],
    ...jq === undefined ? [] : [`|${jq}`],
    ...xpath === undefined ? [] : [`@xpath ${xpath}`],
  ];
  if (preamble.some((line) => /[\r\n]/.test(line))) {
    throw inputError(
      "--keep cannot keep a filter or a header of several lines",
      undefined,
      "write it on one",
    );
  }
  if (statOf(path)) throw inputError(`${path} exists`, undefined, "--keep overwrites nothing");
  const parts = await partsOf(request, session, fromKept);
  const text = requestText(request, parts, preamble, opensWebSocket(request.url, session));
  if (text.includes("\r")) {
    const hint = "put the body in a file, and pass --data @FILE";
    throw inputError("--keep cannot keep a carriage return in a body", undefined, hint);
  }
  return () => {
    try {
      Deno.writeTextFileSync(path, text, { createNew: true });
    } catch (thrown) {
      throw writeError(path, thrown);
    }
  };
}

function opensWebSocket(url: string, { configuration }: Session): boolean {
  const name = /^(?:\$?\{|\$<)(\w+)/.exec(url)?.[1];
  const start = name ? configuration.forFile(undefined).lookup(name)?.text : url;
  return /^wss?:/i.test(start ?? "");
}

async function partsOf(
  { items }: UrlArgument,
  session: Session,
  locate: (path: string) => string,
): Promise<RequestParts> {
  const { data, form, multipart } = session.options;
  const ofItems = items.length > 0 || form || multipart
    ? await session.withPipes(async () =>
      (await import("./items/item-lines.ts")).itemParts(items, session, locate)
    )
    : { lines: [], hasBody: false };
  if (data === undefined) return ofItems;
  if (data === "@") throw inputError("--data @ needs a file's name after it");
  const text = data.startsWith("@") ? undefined : data;
  const lines = [...ofItems.lines];
  if (text === undefined && data !== "@-") lines.push(`@body ${locate(data.slice(1))}`);
  if (FORM.test(text ?? "")) lines.push(...notReplaced([`Content-Type: ${FORM_TYPE}`], lines));
  return { lines, text, hasBody: true };
}

function requestText(
  { method, url }: UrlArgument,
  { lines, text, hasBody }: RequestParts,
  ofFlags: readonly string[],
  isSocket: boolean,
): string {
  const verb = method?.toUpperCase() ?? (hasBody && !isSocket ? "POST" : "GET");
  const own = notReplaced(lines, ofFlags);
  // The order of parameters and fields counts, and a run puts those of `--line` last.
  const isEarly = (line: string): boolean => /^@(?:set|query|form|part) /.test(line);
  const preamble = [...own.filter(isEarly), ...ofFlags, ...own.filter((it) => !isEarly(it))];
  const mayBeLeftOut = text !== undefined || own.some((line) => /^@(?:form|part) /.test(line));
  if (mayBeLeftOut && !["POST", "PUT", "PATCH"].includes(verb) && !preamble.includes("@body")) {
    preamble.push("@body");
  }
  const head = [`${verb}^${url}`, ...preamble].map((line) => `#${line}\n`).join("");
  return text === undefined ? head : `${head}\n${text}\n`;
}

/** In a run, a flag's header, login or parameter replaces its namesake. In a file both would count. */
function notReplaced(lines: readonly string[], stronger: readonly string[]): string[] {
  const keyOf = (line: string): string | undefined => {
    if (line.startsWith("@auth ")) return "authorization";
    const header = /^(?:@omit +(\S+)|([^\s@$|:]+):)/.exec(line);
    return header ? (header[1] ?? header[2]).toLowerCase() : /^@query [^=]+/.exec(line)?.[0];
  };
  const replaced = new Set(stronger.flatMap((line) => keyOf(line) ?? []));
  return lines.filter((line) => !replaced.has(keyOf(line) ?? ""));
}

async function bodyFromInput({ options, maxBody }: Session): Promise<BodySpec> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of options.openStdin!()) {
    chunks.push(chunk);
    size += chunk.length;
    if (size <= maxBody) continue;
    const message = `standard input is larger than the limit of ${formatSize(maxBody)}`;
    throw inputError(message, undefined, "--data @FILE streams a file of any size");
  }
  const bytes = joinBytes(chunks);
  const guessed = typeOf(bytes);
  return { templates: [], fill: (type = guessed) => ({ type, parts: [bytes] }) };
}

function typeOf(bytes: Uint8Array): string {
  if (Json.parse(bytes)) return "application/json";
  const isText = !bytes.includes(0) && !toText(bytes).includes("\ufffd");
  return isText ? "text/plain; charset=utf-8" : "application/octet-stream";
}
