// The file of curl's -b and -c, which came from Netscape: a cookie is seven fields between tabs.
import { AtomicFile } from "../../base/atomic-file.ts";
import { toBytes } from "../../base/bytes.ts";
import { type BarbError, inputError } from "../../base/error.ts";
import { bytesOf, byteString } from "../header-bytes.ts";
import type { Cookie } from "./cookie-jar.ts";

const TITLE = "# Netscape HTTP Cookie File\n";
const HTTP_ONLY = "#HttpOnly_";
const ONLY_THE_OWNER = 0o600;
const FORMAT = "a cookie is seven fields between tabs: " +
  "domain, TRUE or FALSE, path, TRUE or FALSE, expiry in seconds, name and value";

/** A line that is no cookie is an error, since saving would otherwise destroy the wrong file. */
export function parseCookieFile(path: string, bytes: Uint8Array): Cookie[] {
  return decode(bytes).split(/\r\n?|\n/).flatMap((text, index) => {
    const line = text.replace(/^[ \t]+/, "");
    const isHttpOnly = line.startsWith(HTTP_ONLY);
    if (line === "" || (line.startsWith("#") && !isHttpOnly)) return [];
    const cookie = parseLine(line.slice(isHttpOnly ? HTTP_ONLY.length : 0), isHttpOnly);
    if (!cookie) throw badLine(path, index + 1);
    return [cookie];
  });
}

/** Finds out before the first request what would otherwise lose the cookies at the end. */
export function requireWritable(path: string): void {
  new AtomicFile(path, ONLY_THE_OWNER).discard();
}

export function saveCookies(path: string, cookies: readonly Cookie[]): void {
  const file = new AtomicFile(path, ONLY_THE_OWNER);
  try {
    file.write(bytesOf(TITLE + cookies.map(lineOf).join("")));
    file.commit();
  } finally {
    file.discard();
  }
}

/** One byte a character. An editor may have added a byte-order mark, or saved it as UTF-16. */
function decode(bytes: Uint8Array): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.subarray(0, 2).toHex()];
  const plain = encoding ? toBytes(new TextDecoder(encoding).decode(bytes)) : bytes;
  return byteString(plain).replace(/^\xef\xbb\xbf/, "");
}

function parseLine(line: string, isHttpOnly: boolean): Cookie | undefined {
  const [host, subdomains, path, secure, expiry, name, value = "", ...more] = line.split("\t");
  const areFlags = [subdomains, secure].every((flag) => /^(?:TRUE|FALSE)$/i.test(flag));
  if (name === undefined || !areFlags || more.join("").trim() || line.includes("\0")) {
    return undefined;
  }
  if (!/^(?:\d+(?:\.\d+)?)?$/.test(expiry)) return undefined;
  const domain = host.replace(/^\./, "").toLowerCase();
  return {
    domain: /^[\da-f]*:[\da-f]*:/.test(domain) ? `[${domain}]` : domain,
    isHostOnly: subdomains.toUpperCase() === "FALSE",
    path: path || "/",
    isSecure: secure.toUpperCase() === "TRUE",
    expires: Number(expiry) * 1000 || undefined,
    name,
    value: value.replace(/ +$/, ""),
    isHttpOnly,
  };
}

function lineOf(cookie: Cookie): string {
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
