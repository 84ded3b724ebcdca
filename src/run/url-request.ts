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
import { readRequests } from "../languages/barb/read-requests.ts";
import type { SessionOptions } from "../session/options.ts";
import type { Session } from "../session/session.ts";

const NAME = "<command>";
const FORM = /^[\w.%[\]-]+=[^\n]*$/;

export async function urlEntry(
  method: string | undefined,
  url: string,
  session: Session,
): Promise<Entry> {
  const { options } = session;
  if (/[\r\n]/.test(url)) throw inputError("a URL cannot hold a line break");
  const text = requestText(method, url, options.data, [], (path) => path);
  const entry = { path: url, source: { name: NAME, text } };
  if (options.data !== "@-") return entry;
  const body = await bodyFromInput(session);
  const withBody = (spec: RequestSpec): RequestSpec => ({ ...spec, body });
  return {
    ...entry,
    async read(source, context) {
      const file = await readRequests(source, context);
      const [spec] = file.requests;
      const asTarget = spec.asTarget && withBody(spec.asTarget);
      return { ...file, requests: [{ ...withBody(spec), asTarget }] };
    },
  };
}

/** `--keep`: checks that the request can be written, and gives the function that writes it. */
export function keeper(
  method: string | undefined,
  url: string,
  options: SessionOptions,
): () => void {
  const { keep: path = "", data, use, headers = [], lines = [], filter, jq, xpath } = options;
  if (data === "@-") {
    throw inputError("--keep cannot keep standard input", undefined, "use --data @FILE");
  }
  const fromKept = (written: string): string =>
    isAbsolute(written) || /^(?::|\{|\$<)/.test(written)
      ? written
      : relative(realPathOf(dirname(path)), `${realPathOf(".")}/${written}`);
  const preamble = [
    ...use === undefined ? [] : [`@use ${fromKept(use)}`],
    ...headers.map((header) => header.replace(/\s*[=:]\s*/, ": ")),
    ...lines.map((line) =>
      line.replace(/^#/, "").replace(
        /^(@(?:needs|use|cleanup|body|save|expect +schema) +|@(?:form|part) +[^=]+=@)([^\s|].*)/,
        (_, lead: string, written: string) => lead + fromKept(written),
      )
    ),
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
  return () => {
    try {
      Deno.writeTextFileSync(path, requestText(method, url, data, preamble, fromKept), {
        createNew: true,
      });
    } catch (thrown) {
      throw writeError(path, thrown);
    }
  };
}

function requestText(
  method: string | undefined,
  url: string,
  data: string | undefined,
  preamble: readonly string[],
  locate: (path: string) => string,
): string {
  const verb = method?.toUpperCase() ?? (data === undefined ? "GET" : "POST");
  const lines = [`${verb}^${url.startsWith(":") ? `http://localhost${url}` : url}`, ...preamble];
  const isText = data !== undefined && !data.startsWith("@");
  if (data === "@") throw inputError("--data @ needs a file's name after it");
  if (data !== undefined && !isText && data !== "@-") lines.push(`@body ${locate(data.slice(1))}`);
  else if (isText && !["POST", "PUT", "PATCH"].includes(verb)) lines.push("@body");
  const isForm = isText && FORM.test(data);
  if (isForm && !preamble.some((line) => /^content-type:/i.test(line))) {
    lines.push(`Content-Type: ${FORM_TYPE}`);
  }
  const head = lines.map((line) => `#${line}\n`).join("");
  return isText ? `${head}\n${data}\n` : head;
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
