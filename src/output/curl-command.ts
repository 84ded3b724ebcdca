// A request as a command for a POSIX shell, in options that any curl of the last ten years has.
import { type AuthOptions, schemeAuthOf } from "../auth/scheme.ts";
import { shellWord } from "../auth/shell-word.ts";
import { joinBytes } from "../base/bytes.ts";
import { expectsContent } from "../http/methods.ts";
import type { HttpOptions } from "../http/options.ts";
import {
  type BodyPart,
  type FormField,
  type Header,
  headerOf,
  type HttpRequest,
  sizeOf,
  withLoginAsHeader,
  withoutHeaders,
} from "../http/request.ts";
import { wireHeaders } from "../http/wire/transport.ts";
import { isCredentialHeader } from "../vars/secret-names.ts";

/** Linux refuses a single argument of 128 KiB; the shell's own `printf` has no such limit. */
const LONGEST_ARGUMENT = 100_000;
/** Past this, curl asks the server's leave with `Expect: 100-continue`. */
const LARGEST_UNANNOUNCED_BODY = 1024 * 1024;
/** `--data-binary` holds a file in memory, and refuses one of 1 GiB. */
const LARGEST_BUFFERED_FILE = 64 * 1024 * 1024;

/** The headers that curl adds to every request. */
const CURL_DEFAULTS = /^(?:host|user-agent|accept|accept-encoding)$/;

// deno-lint-ignore no-control-regex
const CONTROL = /[\0-\x08\x0b-\x1f\x7f-\x9f]/;

/** How curl is given the body. */
interface Payload {
  readonly words: readonly string[];
  /** The method that curl takes these words to mean. */
  readonly method: string;
  /** Shell text that writes the body to curl's standard input. */
  readonly feed?: string;
  /** curl lays the parts out itself, with a boundary of its own. */
  readonly isForm?: boolean;
}

/** `pendingUrl` is the URL with placeholders, where it is not known yet. */
export async function curlCommand(
  given: HttpRequest,
  options: HttpOptions & AuthOptions,
  pendingUrl?: string,
): Promise<string> {
  const plain = withLoginAsHeader(given);
  const auth = schemeAuthOf(plain);
  // As when barb sends it, the scheme wins over a login in the URL.
  const login = await auth?.forCurl({
    ...plain,
    headers: withoutHeaders(plain.headers, /^authorization$/i),
  });
  const request = login?.request ?? plain;
  const url = (pendingUrl ?? request.url.href).replace(/#.*/s, "");
  const isSigned = login?.isSignedByCurl === true;
  const payload = payloadOf(request, isSigned);
  const redirects = options.noFollow || isSigned ? [] : redirectWords(request, payload);
  const words = [
    ...(request.method === payload.method ? [] : ["-X", request.method]),
    url,
    ...(/[[\]{}]/.test(url) ? ["--globoff"] : []),
    ...headerLines(request, payload, isSigned).flatMap((line) => ["-H", line]),
    ...(login ? login.words : netrcWords(request, options)),
    ...payload.words,
    // curl knows that no body follows only when it has chosen HEAD itself.
    ...(request.method === "HEAD" && payload.method !== "HEAD"
      ? ["-H", "Connection: close", "--ignore-content-length"]
      : []),
    "--compressed",
    ...redirects,
    ...cookieWords(options, redirects.length > 0),
    ...connectionWords(options),
  ];
  const feed = payload.feed ? `${payload.feed} | ` : "";
  const jar = options.cookies?.includes("=") ? ` 3< ${shellWord(options.cookies)}` : "";
  return `${feed}curl ${words.map(shellWord).join(" ")}${jar}`;
}

function headerLines(request: HttpRequest, payload: Payload, isSigned: boolean): string[] {
  const own = withoutHeaders(request.headers, /^(?:content-length|transfer-encoding)$/i);
  const lacks = (name: string): boolean => headerOf(own, name) === undefined;
  // Left to curl: what it sends alike, and the list of encodings, since not every curl has brotli.
  const defaults = wireHeaders(request).filter(([name, value]) =>
    lacks(name.toLowerCase()) && !request.omitted?.includes(name.toLowerCase()) &&
    (/^(?:user-agent|accept-language)$/i.test(name) || value === "identity")
  );
  const lines = [...(payload.isForm ? own.flatMap(withoutBoundary) : own), ...defaults]
    .map(([name, value]) => value === "" ? `${name};` : `${name}: ${value}`);
  // A name with nothing after its colon keeps curl from adding that header.
  const omitted = new Set(request.omitted?.filter((name) => CURL_DEFAULTS.test(name)));
  if (payload.method === "POST" && !payload.isForm) omitted.add("Content-Type");
  for (const name of omitted) {
    if (lacks(name.toLowerCase())) lines.push(`${name}:`);
  }
  if (sizeOf(request.body ?? []) > LARGEST_UNANNOUNCED_BODY && lacks("expect") && !isSigned) {
    lines.push("Expect:");
  }
  return lines;
}

function withoutBoundary(header: Header): Header[] {
  if (header[0].toLowerCase() !== "content-type") return [header];
  const type = header[1].replace(/;\s*boundary=(?:"[^"]*"|[^;]*)/i, "");
  return type === "multipart/form-data" ? [] : [[header[0], type]];
}

function payloadOf(request: HttpRequest, isSigned: boolean): Payload {
  const { method, url, body = [], form, omitted } = request;
  if (form?.length && form.every(fitsFormOption)) {
    return { words: form.flatMap(formWords), method: "POST", isForm: true };
  }
  const size = sizeOf(body);
  if (size === 0) {
    if (method === "HEAD") return { words: ["--head"], method };
    if (!expectsContent(method) || omitted?.includes("content-length")) {
      return { words: [], method: "GET" };
    }
    // These go out with `Content-Length: 0`, which curl sends only for data.
    return isSigned
      ? { words: ["-H", "Content-Length: 0"], method: "GET" }
      : { words: ["--data-raw", ""], method: "POST" };
  }
  const [first] = body;
  if (body.length === 1 && !(first instanceof Uint8Array)) {
    const path = fileArgument(first.path);
    if (size <= LARGEST_BUFFERED_FILE) {
      return { words: ["--data-binary", `@${path}`], method: "POST" };
    }
    // curl would add the file's name to a path that ends in a slash.
    const target = url.pathname.endsWith("/")
      ? ["--request-target", url.pathname + url.search]
      : [];
    const globbing = /[[\]{}]/.test(path) ? ["--globoff"] : [];
    return { words: ["--upload-file", path, ...globbing, ...target], method: "PUT" };
  }
  const parts = body.every((part) => part instanceof Uint8Array) ? [joinBytes(body)] : body;
  const text = parts.length === 1 && size <= LONGEST_ARGUMENT
    ? utf8Text(parts[0] as Uint8Array)
    : undefined;
  if (text !== undefined && !CONTROL.test(text)) {
    return { words: ["--data-raw", text], method: "POST" };
  }
  const writers = parts.map(writerOf);
  const feed = writers.length === 1 ? writers[0] : `{ ${writers.join("; ")}; }`;
  return { words: ["--data-binary", "@-"], method: "POST", feed };
}

function fitsFormOption(field: FormField): boolean {
  if (field.name === "" || field.name.includes("=")) return false;
  return !("text" in field) ||
    (!CONTROL.test(field.text) && field.text.length * 3 <= LONGEST_ARGUMENT);
}

function formWords(field: FormField): string[] {
  const inQuotes = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;
  if ("text" in field) {
    return field.type === undefined
      ? ["--form-string", `${field.name}=${field.text}`]
      : ["-F", `${field.name}=${inQuotes(field.text)};type=${field.type}`];
  }
  const [path, fileName] = [fileArgument(field.path), field.fileName]
    .map((text) => /^[\w./-]+$/.test(text) ? text : inQuotes(text));
  const renamed = field.path.split("/").at(-1) === field.fileName ? "" : `;filename=${fileName}`;
  return ["-F", `${field.name}=@${path}${renamed};type=${field.type}`];
}

/** To curl and to `cat`, a lone `-` is standard input. */
function fileArgument(path: string): string {
  return path.startsWith("-") ? `./${path}` : path;
}

/** A command that writes these bytes, with escapes for those that a terminal would not carry. */
function writerOf(part: BodyPart): string {
  if (!(part instanceof Uint8Array)) return `cat ${shellWord(fileArgument(part.path))}`;
  const text = utf8Text(part);
  const escape = (character: string): string => {
    const known = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\\": "\\\\", "%": "%%" }[character];
    const code = character.charCodeAt(0);
    const lead = text !== undefined && code >= 0x80 ? "\\302" : "";
    return known ?? `${lead}\\${code.toString(8).padStart(3, "0")}`;
  };
  const format = text === undefined
    ? Array.from(part, (byte) => String.fromCharCode(byte)).join("")
      .replace(/^-|[\\%]|[^ -~]/g, escape)
    : text.replace(/^-|[\\%]|[^ -~\u00a0-\uffff]/g, escape);
  return `printf ${shellWord(format)}`;
}

function utf8Text(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** curl follows redirects only where it could not send something that barb never would. */
function redirectWords({ method, headers, secrets }: HttpRequest, payload: Payload): string[] {
  // It keeps a method given with -X even after a 303, and so might delete the resource it is shown.
  if (method !== payload.method && method !== "GET") return [];
  // Of all credentials, it keeps only these two from another origin.
  const wouldLeak = withoutHeaders(headers, /^(?:authorization|cookie)$/i)
    .some(([name, value]) => isCredentialHeader(name) || secrets.appearsIn(value));
  if (wouldLeak) return [];
  const keepsBody = method !== payload.method ? ["--post301", "--post302"] : [];
  return ["-L", ...keepsBody];
}

function cookieWords({ cookies }: HttpOptions, followsRedirects: boolean): string[] {
  // An empty cookie file turns cookies on, for those that a redirect sets.
  if (cookies === undefined) return followsRedirects ? ["-b", ""] : [];
  const path = fileArgument(cookies);
  // curl takes an argument with `=` for a cookie, and no other option reads a file of them.
  return path.includes("=") ? ["-b", "/dev/fd/3", "-c", path] : ["-b", path, "-c", path];
}

function netrcWords({ omitted }: HttpRequest, { netrc, netrcFile }: AuthOptions): string[] {
  if (omitted?.includes("authorization")) return [];
  if (netrcFile !== undefined) return ["--netrc-file", netrcFile];
  return netrc ? ["--netrc"] : [];
}

function connectionWords(options: HttpOptions): string[] {
  const { cacert, cert, key, insecure, proxy, unixSocket } = options;
  const words: string[] = options.http1 ? ["--http1.1"] : [];
  if (cacert !== undefined) words.push("--cacert", cacert);
  // An unescaped colon would start a passphrase.
  if (cert !== undefined) words.push("--cert", cert.replace(/[:\\]/g, "\\$&"));
  if (key !== undefined) words.push("--key", key);
  if (insecure) words.push("--insecure");
  if (unixSocket !== undefined) return [...words, "--unix-socket", unixSocket];
  if (!proxy) return words;
  // Where no port is given curl tries 1080, and barb the scheme's own.
  const address = proxy.replace(/\/$/, "");
  const lacksPort = !/:\d+$/.test(address) && !/^(?:https|socks)/i.test(address);
  words.push("--proxy", lacksPort ? `${address}:80` : address);
  if (/^https:/i.test(proxy)) {
    if (cacert !== undefined) words.push("--proxy-cacert", cacert);
    if (insecure) words.push("--proxy-insecure");
  }
  return words;
}
