// What barb would send for a body that is written below a preamble.
import { joinBytes, toText } from "../../base/bytes.ts";
import { normalizeLineEnds, wholeSpan } from "../../base/source.ts";
import { textContent } from "../../flow/fill/body.ts";
import { Secrets } from "../../vars/secrets.ts";
import { mapParts } from "../marked-text.ts";

/** A digit is a value in every format that a body is judged by. */
export function withStandIns(text: string): string {
  return mapParts(text, (part) => part, () => "1");
}

/** `body` has no variables. */
export function sentBody(body: string, type: string | undefined): string {
  if (!/\S/.test(body)) return "";
  const text = `${normalizeLineEnds(body)}\n`;
  const none = { get: () => undefined, names: () => [], secrets: new Secrets(new Set()) };
  const { parts } = textContent({ parts: [text], span: wholeSpan({ name: "", text }) }, type, none);
  return toText(joinBytes(parts.filter((part) => part instanceof Uint8Array)));
}
