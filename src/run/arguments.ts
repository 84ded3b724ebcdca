// Tells the words of a command apart: files, methods, URLs and request items.
import { inputError } from "../base/error.ts";
import { statOf } from "../base/paths.ts";
import { nearestFile } from "../base/read-source.ts";
import { splitReference } from "../flow/plan/file-node.ts";
import { isInCapitals, METHODS } from "../http/methods.ts";
import { languageByExtension } from "./languages.ts";

/** A request that is given as a URL, with the word before it if that is a method. */
export interface UrlArgument {
  readonly method?: string;
  /** With its scheme, unless it opens with a placeholder. */
  readonly url: string;
  readonly items: string[];
}

const URL_START = /^(?:(?:http|ws)s?:\/\/|:[\d/]|\$?\{[A-Za-z_]|\$<)/i;
const HOST = /^(localhost|\[[\da-f:.]+\]|[a-z\d][\w.-]*)(?::(\d{1,5}))?([/?]|$)/i;
/** The text before the first separator that has no backslash, and that separator. */
const ITEM = /^((?:\\.|[^\\=@:])*)([=@:]|;$)/s;
/** A lower number after a colon is more likely the place of a request in a mistyped file. */
const LEAST_BARE_PORT = 80;

/** The arguments, with each URL, its method and its items taken together. */
export function readArguments(words: readonly string[]): (string | UrlArgument)[] {
  const found: (string | UrlArgument)[] = [];
  for (const word of words) {
    const before = found.at(-1);
    const open = typeof before === "object" ? before : undefined;
    const url = urlOf(word, open);
    if (url === undefined) {
      if (open && isItem(word)) open.items.push(word);
      else found.push(word);
    } else if (typeof before === "string" && standsForMethod(before)) {
      found[found.length - 1] = { method: before, url, items: [] };
    } else found.push({ url, items: [] });
  }
  return found;
}

/** A slip such as `PSOT` counts too, so that its error speaks of methods. */
function standsForMethod(word: string): boolean {
  if (METHODS.includes(word.toUpperCase())) return !statOf(word)?.isFile;
  return isInCapitals(word) && !statOf(word);
}

function urlOf(word: string, open: UrlArgument | undefined): string | undefined {
  if (!URL_START.test(word)) return isShortUrl(word, open) ? `http://${word}` : undefined;
  if (statOf(word)) return undefined;
  return word.startsWith(":") ? `http://localhost${word.replace(/^:\//, "/")}` : word;
}

/** `HOST:PORT/path` or `localhost/path`. */
function isShortUrl(word: string, open: UrlArgument | undefined): boolean {
  const [, host, port, slash] = HOST.exec(word) ?? [];
  const isLocal = host?.toLowerCase() === "localhost";
  if (!(isLocal || port) || languageByExtension(host) || exists(word)) return false;
  if (!port) return !statOf(host) && !languageByExtension(word);
  if (!slash && !isLocal && Number(port) < LEAST_BARE_PORT) return false;
  // After a URL, `X-Rate:100/s` is a header.
  return !open || isLocal || /[.[]/.test(host) || open.url.startsWith(`http://${host}:`);
}

function isItem(word: string): boolean {
  const [, name, separator] = ITEM.exec(word) ?? [];
  if (separator === undefined || exists(word)) return false;
  if (separator !== ":" || word.startsWith(":=", name.length)) {
    return !(name.includes("/") && languageByExtension(word));
  }
  // What looks like a mistyped path or URL gets the error of one, and is not sent as a header.
  const isPath = name.includes("/") || languageByExtension(name) !== undefined ||
    (name.includes(".") && nearestFile(name) !== undefined);
  return !isPath && !/^\w+:\/\/|^[A-Za-z]:[\\/].*\.\w+$/.test(word);
}

function exists(word: string): boolean {
  return statOf(splitReference(word).path) !== undefined;
}

/** Explains a word that is taken for a file, but was more likely meant as a URL or an item. */
export function refuseStrayWord(word: string, given: readonly (string | UrlArgument)[]): void {
  if (
    /^(?:[\d.]{7,15}|[\w.-]+\.(?:com|org|net|io|dev|test))(?::\d+)?(?:\/|$)/.test(word) &&
    !statOf(word) && !languageByExtension(word)
  ) {
    throw inputError(
      `cannot read ${word}: no such file or directory`,
      undefined,
      "a URL starts with http:// or https://",
    );
  }
  const start = /^[\w[\]-]+(?::?=|:)/.exec(word)?.[0];
  if (start && isItem(word)) {
    const hasUrl = given.some((it) => typeof it !== "string");
    if (!hasUrl && (given.length === 1 || start.endsWith(":"))) return;
    const hint = hasUrl
      ? "request items go right after the URL, and a login after -u"
      : "request items follow a URL; for a file, set a variable with --var NAME=VALUE";
    // Its value may be a secret.
    throw inputError(`${start}... is neither a file nor a URL`, undefined, hint);
  }
}
