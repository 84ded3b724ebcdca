import type { Environment } from "../base/environment.ts";
import { inputError } from "../base/error.ts";
import type { Log } from "../base/log.ts";
import { join } from "../base/paths.ts";
import type { Pipes } from "../base/pipes.ts";
import { readSource } from "../base/read-source.ts";
import { Scanner } from "../base/scanner.ts";
import { locate, type Source } from "../base/source.ts";
import { type Auth, basicAuthorization, headerOf } from "../http/request.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { AuthOptions } from "./scheme.ts";

export interface NetrcEntry {
  /** In lower case. The `default` entry has none. */
  readonly machine?: string;
  login?: string;
  password?: string;
}

const BLANKS_AND_COMMENTS = /(?:\s|#.*)*/y;
const MACRO_BODY = /[^]*?(?:\n[ \t]*\n|$)/y;
const QUOTED = /"(?:[^"\\\n]|\\.)*"/y;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };

/** The Basic logins of `--netrc` and `--netrc-file`; undefined if neither was given. */
export function netrcAuth(
  options: AuthOptions,
  environment: Environment,
  secrets: Secrets,
  log: Log,
  pipes?: Pipes,
): Auth | undefined {
  if (!options.netrc && options.netrcFile === undefined) return undefined;
  const path = options.netrcFile ??
    (environment.get("NETRC") || join(environment.home ?? "~", ".netrc"));
  const entries = parseNetrc(readSource(path, log, undefined, pipes))
    .filter(({ login, password }) => login !== undefined || password !== undefined);
  return {
    sign(request) {
      const host = request.url.hostname.replace(/^\[(.*)\]$/, "$1");
      const entry = entries.find(({ machine }) => machine === host) ??
        entries.find(({ machine }) => machine === undefined);
      if (!entry || request.omitted?.includes("authorization")) return request;
      if (headerOf(request.headers, "authorization") !== undefined) return request;
      const header = basicAuthorization(`${entry.login ?? ""}:${entry.password ?? ""}`, secrets);
      return { ...request, headers: [...request.headers, header] };
    },
  };
}

export function parseNetrc(source: Source): NetrcEntry[] {
  const scanner = new Scanner(source);
  const entries: NetrcEntry[] = [];
  /** The last entry with an unknown word. Such words are for other programs, and are passed over. */
  let doubted: NetrcEntry | undefined;
  while (true) {
    scanner.match(BLANKS_AND_COMMENTS);
    if (scanner.done) return entries;
    const keyword = readWord(scanner).toLowerCase();
    const entry = entries.at(-1);
    if (keyword === "machine") entries.push({ machine: readValue(scanner, keyword).toLowerCase() });
    else if (keyword === "default") entries.push({});
    else if (keyword === "macdef") scanner.match(MACRO_BODY);
    else if (entry && (keyword === "login" || keyword === "password")) {
      const value = readValue(scanner, keyword);
      // The unknown word may be a misspelt `machine`, and this the login of another host.
      if (entry !== doubted || entry[keyword] === undefined) entry[keyword] = value;
    } else if (keyword === "account" && scanner.sees(/\s*\S/y)) readValue(scanner, keyword);
    else doubted = entry;
  }
}

function readValue(scanner: Scanner, keyword: string): string {
  const keywordStart = scanner.position - keyword.length;
  scanner.match(/\s*/y);
  if (scanner.done) refuse(scanner, keywordStart, `${keyword} has no value`);
  return readWord(scanner);
}

function readWord(scanner: Scanner): string {
  if (scanner.peek() !== '"') return scanner.match(/[^ \t\n\r\f\v]+/y)!;
  const quoted = scanner.match(QUOTED) ??
    refuse(scanner, scanner.position, "this quote is not closed");
  return quoted.slice(1, -1).replace(/\\(.)/g, (_, escaped) => ESCAPES[escaped] ?? escaped);
}

/** The line is left out, since any word of it may be a password. */
function refuse(scanner: Scanner, offset: number, message: string): never {
  throw inputError(message, { ...locate(scanner.span(offset, offset + 1)), lineText: "" });
}
