// The URL that curl would ask for.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { hasVariable, mapParts, percentEncoded } from "../marked-text.ts";
import type { Word } from "./shell.ts";

export interface UrlChanges {
  /** `--globoff` was not given. */
  readonly isPattern: boolean;
  /** From `-G` and `--url-query`, already encoded. */
  readonly queries: readonly string[];
  /** From `--request-target`. */
  readonly target?: Word;
  /** The name of the file that `-T` sends. */
  readonly uploadName?: string;
}

const PARTS = /^((?:[^/?#]*:\/\/)?[^/?#]*)([^?#]*)(\?[^#]*)?/;
const ESCAPED_BRACKET = /\\([[\]{}])/g;
const LIST_OR_RANGE = /\{[^{},]*,[^{}]*\}|\[(?:\d+-\d+|[a-zA-Z]-[a-zA-Z])(?::\d+)?\]/;
/** What a line of a file cannot hold. */
const UNWRITABLE = /[\0- \x7f\udc80-\udcff]+/gu;

export function resolveUrl(word: Word, changes: UrlChanges, log: Log): Word {
  const { queries, target, uploadName } = changes;
  const given = changes.isPattern ? withoutPattern(word, log) : word.text;
  let [, origin, path, query = ""] = PARTS.exec(given)!;
  // curl takes a URL with no scheme for http, but a variable may well bring its own.
  if (!origin.includes("://") && !hasVariable(origin)) origin = `http://${origin}`;
  const isValid = hasVariable(origin) || (/^https?:/i.test(origin) && URL.canParse(origin));
  if (!isValid) {
    const hint = lookalikeHint(origin) ?? "write it as https://HOST/PATH, in quotes";
    throw inputError("this is not an http or https URL", word.span, hint);
  }
  if (uploadName !== undefined && /(?:^|\/)$/.test(path)) {
    path = (path || "/") + mapParts(uploadName, (it) => it.replace(/[^\w.~-]+/gu, percentEncoded));
  }
  const added = queries.filter(Boolean).join("&");
  if (added) query = (query || "?").replace(/[^?&]$/u, "$&&") + added;
  if (target) {
    if (!target.text.startsWith("/")) {
      throw inputError("barb can only ask for a path", target.span, "start it with /");
    }
    [, , path, query = ""] = PARTS.exec(target.text)!;
  }
  // barb would read a backslash in a path as a slash.
  const text = origin + path.replaceAll("\\", "%5C") + query.replaceAll("#", "%23");
  return {
    text: mapParts(text, (part) => part.replace(UNWRITABLE, percentEncoded)),
    span: word.span,
  };
}

/** Unless told not to, curl reads brackets and braces as lists of URLs. */
function withoutPattern({ text, span }: Word, log: Log): string {
  const bare = text.replace(ESCAPED_BRACKET, "");
  if (LIST_OR_RANGE.test(bare)) {
    throw inputError(
      "to curl this is a list of URLs, and a .barb file holds one request",
      span,
      "add --globoff if the brackets are text; for a list, import one URL and use --each",
    );
  }
  if (/\{[^{}]*\}/.test(bare)) {
    log("warning", "the braces in this URL are kept as text, where curl would drop them", {
      at: span,
      hint: "in the file, \\{NAME} is text and {NAME} is a variable",
    });
  }
  return text.replace(ESCAPED_BRACKET, "$1");
}
