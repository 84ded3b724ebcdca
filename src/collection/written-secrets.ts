import { stringOf } from "../json/fields.ts";
import type { Secrets } from "../vars/secrets.ts";

/** A script may show its request before that is sent, with the credentials that are written in it. */
export function noticeWritten(
  secrets: Secrets,
  url: string,
  headers: readonly (readonly [name: unknown, value: unknown])[],
): void {
  secrets.noticeParameters(url);
  for (const [name, value] of headers) {
    if (!stringOf(value).includes("{{")) secrets.noticeHeader(stringOf(name), stringOf(value));
  }
}
