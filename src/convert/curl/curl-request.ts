// The request that a curl command stands for.
import { isMethod, methodHint } from "../../http/methods.ts";
import { HEADER_NAME } from "../../http/request.ts";
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import type { Span } from "../../base/source.ts";
import { type Argument, readArguments } from "./arguments.ts";
import { contentOf, DATA_OPTIONS, inputNamed, joinData, urlEncoded } from "./data.ts";
import { type FormPart, readFormPart } from "./form.ts";
import type { Invocation } from "./invocation.ts";
import { hasVariable } from "../marked-text.ts";
import type { Input, Word } from "./shell.ts";
import { resolveUrl } from "./url.ts";

export interface CurlHeader {
  readonly name: string;
  /** Null where the command keeps curl from sending its own header of this name. */
  readonly value: string | null;
  readonly span: Span;
}

export type CurlBody = Input | { readonly form: readonly FormPart[] };

export interface CurlRequest {
  readonly method: string;
  readonly url: Word;
  readonly headers: readonly CurlHeader[];
  /** `USER:PASSWORD`, or the user alone. */
  readonly login?: Word;
  /** `--digest` or `--aws-sigv4`, where the login is not Basic. */
  readonly scheme?: Argument;
  readonly body?: CurlBody;
}

export function readRequest({ words, input, span }: Invocation, log: Log): CurlRequest {
  const options = readArguments(words, log);
  const all = (pattern: RegExp): Argument[] => options.filter(({ name }) => pattern.test(name));
  const last = (wanted: string): Argument | undefined =>
    options.findLast(({ name }) => name === wanted);

  const [url, secondUrl] = all(/^url$/);
  if (!url) throw inputError("this curl command has no URL", span, "add the one to ask for");
  if (secondUrl) {
    const hint = "import each on its own; if this is part of an argument, check the quotes";
    throw inputError("this is a second URL, and a file holds one request", secondUrl.span, hint);
  }
  const [data, form, uploads] = [DATA_OPTIONS, /^form/, /^upload-file$/].map(all);
  const [, rival] = [data[0], form[0], ...uploads].filter(Boolean);
  if (rival) throw inputError("this is a second body", rival.span, "keep one of -d, -F and -T");

  const queries = all(/^url-query$/)
    .map((option) => option.text[0] === "+" ? option.text.slice(1) : urlEncoded(option, input));
  const isQuery = data.length > 0 && last("get") !== undefined;
  if (isQuery) queries.unshift(contentOf(joinData(data, input, () => {})));
  const [upload] = uploads;
  let body: CurlBody | undefined;
  if (upload) body = inputNamed(upload, input);
  else if (form.length > 0) body = { form: form.map((option) => readFormPart(option, input)) };
  else if (data.length > 0 && !isQuery) body = joinData(data, input, log);

  const headers = all(/^header$/).flatMap((option) => readHeader(option, log));
  const given = new Set(headers.map(({ name }) => name.toLowerCase()));
  const implied = impliedHeaders(options, body !== undefined, log)
    .filter(({ name }) => !given.has(name.toLowerCase()));
  let usual = body ? "POST" : "GET";
  if (upload) usual = "PUT";
  if (last("head")) usual = "HEAD";
  const uploadName = upload?.text === "-" ? undefined : upload?.text.split("/").at(-1);
  const target = last("request-target");
  const login = given.has("authorization") || last("oauth2-bearer") ? undefined : last("user");
  const scheme = last("aws-sigv4") ?? last("digest");
  if (scheme && !login) {
    const hint = "give it with -u 'USER:PASSWORD', and no Authorization header";
    throw inputError(`--${scheme.name} cannot be carried over without a login`, scheme.span, hint);
  }
  return {
    method: methodOf(last("request"), log) ?? usual,
    url: resolveUrl(url, { isPattern: !last("globoff"), queries, target, uploadName }, log),
    headers: [...headers, ...implied],
    login,
    scheme,
    body,
  };
}

function methodOf(option: Word | undefined, log: Log): string | undefined {
  if (!option) return undefined;
  const method = option.text.toUpperCase();
  if (!isMethod(method)) {
    throw inputError("a .barb file cannot have this method", option.span, methodHint(method));
  }
  if (method !== option.text) {
    log("warning", `barb sends this method as ${method}`, { at: option.span });
  }
  return method;
}

/** `Name: value`, `Name;` for an empty value, or `Name:` for none at all. */
function readHeader({ text, span }: Word, log: Log): CurlHeader[] {
  if (text.startsWith("@")) {
    throw inputError("barb cannot take headers from a file", span, "give each with its own -H");
  }
  const [, name, value, semicolon] = /^([^:;]+)(?::(.*)|(;)\s*)$/s.exec(text) ?? [];
  if (name === undefined ? hasVariable(text) : hasVariable(name)) {
    const hint = 'write the name out, as in -H "Authorization: $VALUE"';
    throw inputError("a header's name cannot come from a variable", span, hint);
  }
  if (name === undefined) {
    log("warning", "this is not a header of the form Name: value, and is left out", { at: span });
    return [];
  }
  if (!HEADER_NAME.test(name)) {
    const hint = "a name is plain text, with no space before its colon";
    throw inputError("this cannot be the name of a header", span, hint);
  }
  return [{ name, value: semicolon ? "" : withoutBlanks(value) || null, span }];
}

/** The headers that options other than -H stand for. */
function impliedHeaders(options: readonly Argument[], hasBody: boolean, log: Log): CurlHeader[] {
  const headers = new Map<string, CurlHeader & { value: string }>();
  for (const { name: option, text, span } of options) {
    const set = (name: string, value: string): unknown => headers.set(name, { name, value, span });
    if (option === "user-agent") set("User-Agent", text);
    else if (option === "referer") set("Referer", text.replace(/;auto$/, ""));
    else if (option === "range") set("Range", `bytes=${text}${/^\d+$/.test(text) ? "-" : ""}`);
    else if (option === "oauth2-bearer") set("Authorization", `Bearer ${text}`);
    else if (option === "json") {
      set("Content-Type", "application/json");
      set("Accept", "application/json");
    } else if (DATA_OPTIONS.test(option) && hasBody && !headers.has("Content-Type")) {
      set("Content-Type", "application/x-www-form-urlencoded");
    } else if (option === "cookie" && text.includes("=")) {
      const earlier = headers.get("Cookie")?.value;
      set("Cookie", earlier ? `${earlier}; ${text}` : text);
    } else if (option === "cookie" && text !== "") {
      log("warning", "a file of cookies cannot be carried over, and is left out", {
        at: span,
        hint: "run the file with barb --cookies FILE",
      });
    }
  }
  return [...headers.values()].map((it) => ({ ...it, value: withoutBlanks(it.value) || null }));
}

function withoutBlanks(text: string): string {
  return text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
}
