// WAPIQ files often hold their keys as plain text, where no variable's name marks them as secrets.
import type { BarbError } from "../../base/error.ts";
import { isCredentialHeader } from "../../vars/secret-names.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Script } from "./syntax.ts";

/** A name and what follows it, however badly either is quoted. */
const LOOSE_ARGUMENT =
  /(?<![\w.-])([\w.-]+)(?=["`'\u2019\u201d]?[\s=:]*(?:["`'\u2018\u201c]([^"`\u2019\u201d]*)|\s(\S+)))/g;

/** Remembers a parameter's value if its name makes it a secret. */
export function noticeParameter(name: string, value: string, secrets: Secrets): void {
  if (!secrets.isSecretName(name) && !isCredentialHeader(name)) return;
  secrets.add(value);
  // The token of "Bearer token" may come back without its scheme.
  secrets.add(/^\S+ (\S+)$/.exec(value)?.[1] ?? "");
}

export function noticeLiterals(
  { definitions, queries }: Pick<Script, "definitions" | "queries">,
  secrets: Secrets,
): void {
  const all = [
    ...definitions.flatMap((definition) => definition.kind === "API" ? definition.args : []),
    ...queries.flatMap((query) => query.conditions),
  ];
  for (const { name, value } of all) {
    const { parts, span } = value;
    if (parts.length === 1 && typeof parts[0] === "string") {
      noticeParameter(name.text, parts[0], secrets);
      // An error shows the value as it was written, with its escapes.
      noticeParameter(name.text, span.source.text.slice(span.start, span.end), secrets);
    }
    for (const part of parts) {
      if (typeof part === "string" || !part.fallback) continue;
      noticeParameter(name.text, part.fallback, secrets);
      secrets.notice(part.name, part.fallback);
    }
  }
}

/** Masks a syntax error, whose line may hold a key that the parser never reached. */
export function maskSyntaxError(error: BarbError, secrets: Secrets): BarbError {
  const guessed = secrets.child();
  for (const [, name, quoted, bare] of error.place?.lineText.matchAll(LOOSE_ARGUMENT) ?? []) {
    const value = (quoted ?? bare).trim();
    if (!value.startsWith("$<")) noticeParameter(name, value, guessed);
  }
  return guessed.maskError(error);
}
