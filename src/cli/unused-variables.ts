// A mistyped --var leaves a default in force, and a mistyped --secret leaves a value unmasked.
import { statOf } from "../base/paths.ts";
import { didYouMean } from "../base/suggest.ts";
import type { Session } from "../session/session.ts";

/** barb and its logins read these with no placeholder. */
const READ_BY_NAME = /^(?:AWS|BARB)_/;
/** A filter or a script that may read any variable. */
const READS_ANY = /(?:\$ENV|[|( ]env)\b(?!\.\w|\["|[ \t]+\w)|\.get\(\s*[^\s"')]/;
const BARB_TEXT = /^#(?:[A-Za-z-]+\^|@[a-z]+ |[\w-]+:)/m;
/** A placeholder, a variable of jq, or a member of its `$ENV`. */
const USE = /(?:(?:\$ENV|\benv)(?:\.|\[")|\{\{? ?|\$<?)([\p{L}_][\p{L}\p{N}_]*)/gu;
const WORD = /[\p{L}_][\p{L}\p{N}_]*/gu;
const LARGEST_SEARCHED = 16 * 1024 * 1024;

/**
 * Warns of each name that checking the run has not looked up, and that none of its text mentions:
 * a request that is skipped or not named may still be the one that it is for.
 */
export function warnOfUnused(words: readonly string[], session: Session): void {
  const { configuration, options, log } = session;
  const texts = textsOf(words, session);
  if (!texts || texts.some((text) => READS_ANY.test(text))) return;
  const found = (text: string, pattern: RegExp): string[] =>
    Array.from(text.matchAll(pattern), (match) => match.at(-1)!);
  const mentioned = new Set(
    texts.flatMap((text) => found(text, BARB_TEXT.test(text) ? USE : WORD)),
  );
  // A wrapper may pass the same flags to every file, so only a near miss is a slip.
  const warn = (message: string, name: string, candidates: readonly string[]): void => {
    const hint = nearest(name, candidates);
    if (hint) log("warning", message, { hint, isAdvice: true });
  };

  const given = options.variables ?? {};
  const wanted = [...configuration.lookedUp, ...texts.flatMap((text) => found(text, USE))].filter((
    name,
  ) => !Object.hasOwn(given, name));
  for (const name of Object.keys(given)) {
    // Only a plain name can be searched for, and `user.id` is used if `user` is.
    const isUsed = configuration.lookedUp.has(name) || mentioned.has(name.split(/[.[-]/)[0]);
    if (!isUsed && !READ_BY_NAME.test(name)) warn(`nothing uses --var ${name}`, name, wanted);
  }
  const written = new Set(options.secrets ? texts.flatMap((text) => found(text, WORD)) : []);
  const known = [...configuration.forFile().names(), ...configuration.lookedUp];
  // A row's field or an answer's member may have any name, so only a near miss is sure.
  for (const name of options.secrets ?? []) {
    if (written.has(name) || known.includes(name) || !didYouMean(name, known)) continue;
    warn(`--secret ${name} names no variable`, name, known);
  }
}

/** `USER_ID` for `ID` is a slip too. */
function nearest(name: string, candidates: readonly string[]): string | undefined {
  const has = (whole: string, part: string): boolean =>
    `_${whole}_`.toLowerCase().includes(`_${part.toLowerCase()}_`);
  const part = candidates.find((it) => has(it, name) || has(name, it));
  return didYouMean(name, candidates) ?? (part && `did you mean ${part}?`);
}

/** Undefined if some of it cannot be read again. */
function textsOf(words: readonly string[], { options, files }: Session): string[] | undefined {
  if (words.includes("-")) return undefined;
  const { headers = [], lines = [], queries = [], user, data, filter, jq, xpath } = options;
  // As lines of a request, in which a bare word is no variable.
  const texts = [["#GET^", ...words, ...headers, ...lines, user, data, filter, xpath].join("\n")];
  texts.push(...queries, `#GET^\n|${jq ?? ""}`);
  const rows = options.each === undefined ? undefined : statOf(options.each);
  for (const path of files.inputs) {
    const found = statOf(path);
    if (path === "/dev/stdin") continue;
    if (!found || found.isDirectory || found.size > LARGEST_SEARCHED) continue;
    if (rows?.ino && found.ino === rows.ino && found.dev === rows.dev) continue;
    if (!found.isFile) return undefined;
    try {
      // Without its zero bytes, a name in UTF-16 is found too.
      texts.push(Deno.readTextFileSync(path).replaceAll("\0", ""));
    } catch {
      return undefined;
    }
  }
  return texts;
}
