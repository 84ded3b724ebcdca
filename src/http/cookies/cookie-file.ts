// The file of curl's -b and -c, which came from Netscape: a cookie is seven fields between tabs.
import { AtomicFile } from "../../base/atomic-file.ts";
import { toBytes } from "../../base/bytes.ts";
import { type BarbError, inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { basename, dirname, join, landingPlace, statOf } from "../../base/paths.ts";
import { tryLock } from "../../base/try-lock.ts";
import { after } from "../../base/waiting.ts";
import { bytesOf, byteString } from "../header-bytes.ts";
import type { Cookie } from "./cookie-jar.ts";
import { parseSetCookie } from "./set-cookie.ts";

const TITLE = "# Netscape HTTP Cookie File\n";
const HTTP_ONLY = "#HttpOnly_";
const SET_COOKIE = /^set-cookie:/i;
const LOOPBACK = "127.0.0.1";
const LOCK_MILLISECONDS = 10;
const MOST_LOCK_TRIES = 1000;
const ONLY_THE_OWNER = 0o600;
const FORMAT = "a cookie is seven fields between tabs: " +
  "domain, TRUE or FALSE, path, TRUE or FALSE, expiry in seconds, name and value; or a Set-Cookie: line";

/** A `Set-Cookie:` line with no domain, which the seven fields cannot express. */
interface LooseCookie extends Cookie {
  readonly line: string;
}

/** A line that is no cookie is an error, since saving would otherwise destroy the wrong file. */
export function parseCookieFile(path: string, bytes: Uint8Array, log?: Log): Cookie[] {
  const cookies: Cookie[] = [];
  let isInHead = false;
  let looseLine: number | undefined;
  for (const [index, text] of decode(bytes).split(/\r\n?|\n/).entries()) {
    const line = text.replace(/^[ \t]+/, "");
    const isHttpOnly = line.startsWith(HTTP_ONLY);
    const isHeader = SET_COOKIE.test(line);
    // `curl -D` saves an answer's whole head.
    isInHead = /^HTTP\/[\d.]+ \d{3}\b/.test(line) || (isInHead && line !== "");
    if (line === "" || (line.startsWith("#") && !isHttpOnly)) continue;
    const cookie = isHeader
      ? parseHeader(line)
      : parseLine(line.slice(isHttpOnly ? HTTP_ONLY.length : 0), isHttpOnly);
    if (cookie) cookies.push(cookie);
    else if (!isInHead) throw badLine(path, index + 1);
    if (cookie && "line" in cookie) looseLine ??= index + 1;
  }
  if (looseLine !== undefined) {
    const message = `the cookie on line ${looseLine} of ${path} has no Domain, ` +
      `so it goes only to ${LOOPBACK}`;
    log?.("warning", message, { hint: "add one, as in ; Domain=example.com", isAdvice: true });
  }
  return cookies;
}

/** Finds out before the first request what would otherwise lose the cookies at the end. */
export function requireWritable(path: string): void {
  new AtomicFile(path, ONLY_THE_OWNER).discard();
}

/** Writes what a run has changed since `before`, and keeps what other runs have saved meanwhile. */
export async function saveCookies(
  path: string,
  before: readonly Cookie[],
  ended: readonly Cookie[],
  read: (path: string) => Uint8Array | undefined,
): Promise<void> {
  const isShared = statOf(path)?.isFile !== false;
  using _lock = isShared ? await lock(path) : undefined;
  const bytes = isShared ? read(path) : undefined;
  const current = bytes ? parseCookieFile(path, bytes) : before;
  const file = new AtomicFile(path, ONLY_THE_OWNER);
  try {
    file.write(bytesOf(TITLE + merged(before, ended, current).map(lineOf).join("")));
    file.commit();
  } finally {
    file.discard();
  }
}

function merged(
  before: readonly Cookie[],
  ended: readonly Cookie[],
  current: readonly Cookie[],
): Cookie[] {
  const [old, ours, all] = [before, ended, current].map((cookies) =>
    new Map(cookies.map((it) => [`${it.domain};${it.path};${it.name}`, it]))
  );
  for (const [key, cookie] of old) {
    // One that another run has renewed outlives this run's deleting it.
    if (!ours.has(key) && all.get(key)?.value === cookie.value) all.delete(key);
  }
  for (const [key, cookie] of ours) {
    if (!old.has(key) || lineOf(old.get(key)!) !== lineOf(cookie)) all.set(key, cookie);
  }
  const now = Date.now();
  return [...all.values()].filter(({ expires = Infinity }) => expires > now);
}

/** Undefined where none can be had, or its holder has been stopped: the cookies are saved anyway. */
async function lock(path: string): Promise<Disposable | undefined> {
  const target = landingPlace(path);
  const name = join(dirname(target), `.${basename(target).slice(0, 60)}.lock`);
  for (let tries = 0; tries < MOST_LOCK_TRIES; tries++) {
    try {
      const held = tryLock(name);
      if (held) return held;
    } catch {
      break;
    }
    await new Promise<void>((resolve) => after(LOCK_MILLISECONDS, resolve));
  }
  return undefined;
}

/** One byte a character. An editor may have added a byte-order mark, or saved it as UTF-16. */
function decode(bytes: Uint8Array): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.subarray(0, 2).toHex()];
  const plain = encoding ? toBytes(new TextDecoder(encoding).decode(bytes)) : bytes;
  return byteString(plain).replace(/^\xef\xbb\xbf/, "");
}

function parseHeader(line: string): Cookie | LooseCookie | undefined {
  const given = parseSetCookie(line.replace(SET_COOKIE, ""), Date.now());
  if (!given) return undefined;
  const { domain, path = "/" } = given;
  // curl sends such a cookie to every IP address, and to no host that has a name.
  if (domain === undefined) return { ...given, domain: LOOPBACK, path, isHostOnly: true, line };
  return { ...given, domain: bracketed(domain), path, isHostOnly: /^[\d.]+$|:/.test(domain) };
}

function bracketed(domain: string): string {
  return /^[\da-f]*:[\da-f]*:/.test(domain) ? `[${domain}]` : domain;
}

function parseLine(line: string, isHttpOnly: boolean): Cookie | undefined {
  const [host, subdomains, path, secure, expiry, name, value = "", ...more] = line.split("\t");
  const areFlags = [subdomains, secure].every((flag) => /^(?:TRUE|FALSE)$/i.test(flag));
  if (name === undefined || !areFlags || more.join("").trim() || line.includes("\0")) {
    return undefined;
  }
  if (!/^(?:\d+(?:\.\d+)?)?$/.test(expiry)) return undefined;
  return {
    domain: bracketed(host.replace(/^\./, "").toLowerCase()),
    isHostOnly: subdomains.toUpperCase() === "FALSE",
    path: path || "/",
    isSecure: secure.toUpperCase() === "TRUE",
    expires: Number(expiry) * 1000 || undefined,
    name,
    value: value.replace(/ +$/, ""),
    isHttpOnly,
  };
}

function lineOf(cookie: Cookie | LooseCookie): string {
  if ("line" in cookie) return `${cookie.line}\n`;
  const { domain, isHostOnly, path, isSecure, expires = 0, name, value, isHttpOnly } = cookie;
  const host = (isHttpOnly ? HTTP_ONLY : "") + (isHostOnly ? "" : ".") +
    domain.replace(/[[\]]/g, "");
  const flag = (isSet: boolean): string => isSet ? "TRUE" : "FALSE";
  const expiry = Math.min(Math.ceil(expires / 1000), Number.MAX_SAFE_INTEGER);
  return `${[host, flag(!isHostOnly), path, flag(isSecure), expiry, name, value].join("\t")}\n`;
}

/** The line is not shown: it may hold a session. */
function badLine(path: string, number: number): BarbError {
  return inputError(
    `line ${number} of ${path} is not a cookie in curl's format`,
    undefined,
    FORMAT,
  );
}
