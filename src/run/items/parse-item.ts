// item = name separator value | name ";", as in xh and HTTPie. A backslash escapes = @ : ; and \.
import { type BarbError, inputError } from "../../base/error.ts";

/** A word after a URL. */
export interface RequestItem {
  readonly kind: "header" | "omit" | "query" | "text" | "json" | "upload";
  readonly name: string;
  /** With its backslashes, which the path of a JSON field reads by its own rules. */
  readonly writtenName: string;
  readonly separator: string;
  readonly value: string;
  /** The same with `BACKSLASH` for each `\\` that must not escape a placeholder after it. */
  readonly markedValue: string;
  /** The value is the path of a file that holds it. */
  readonly isInFile: boolean;
}

/** No argument of a program can hold this character. */
export const BACKSLASH = "\0";

const KINDS: Readonly<Record<string, RequestItem["kind"]>> = {
  "==": "query",
  ":=": "json",
  "=": "text",
  ":": "header",
  "@": "upload",
};

export function parseItem(word: string): RequestItem {
  const found = word.matchAll(/\\.|(?:==|:=|=|:)@?|@/gs).find(([text]) => text[0] !== "\\");
  if (!found) {
    const name = word.slice(0, -1);
    const empty = { value: "", markedValue: "", isInFile: false };
    return { kind: "header", name, writtenName: name, separator: ";", ...empty };
  }
  const { 0: separator, index } = found;
  const writtenName = word.slice(0, index);
  const written = word.slice(index + separator.length);
  const value = unescaped(written);
  const markedValue = unescaped(
    written.replace(/(\\\\(?=\{|\$[<{]))|\\./gs, (pair, isText) => isText ? BACKSLASH : pair),
  );
  const isInFile = /.@/.test(separator);
  const kind = separator === ":" && value === "" ? "omit" : KINDS[separator.replace(/(.)@/, "$1")];
  return {
    kind,
    name: unescaped(writtenName),
    writtenName,
    separator,
    value,
    markedValue,
    isInFile,
  };
}

/** It names the item without its value, which may be a secret. */
export function itemError(item: RequestItem, problem: string, hint?: string): BarbError {
  const rest = item.isInFile || item.kind === "upload" ? item.value : item.value && "...";
  return inputError(`${item.writtenName}${item.separator}${rest}: ${problem}`, undefined, hint);
}

function unescaped(text: string): string {
  return text.replace(/\\([=@:;\\])/g, "$1");
}
