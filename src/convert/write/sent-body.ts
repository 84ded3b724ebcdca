// What barb would send for a body that is written below a preamble.
import { joinBytes, toText } from "../../base/bytes.ts";
import { normalizeLineEnds, wholeSpan } from "../../base/source.ts";
import { textBody } from "../../flow/fill/body.ts";
import { Secrets } from "../../vars/secrets.ts";
import { unknownVariables } from "../../vars/variables.ts";
import { mapParts } from "../marked-text.ts";

/** A digit is a value in every format that a body is judged by. */
export function withStandIns(text: string): string {
  return mapParts(text, (part) => part, () => "1");
}

/** `body` has no variables. */
export function sentBody(body: string, type: string | undefined): string {
  if (!/\S/.test(body)) return "";
  const text = `${normalizeLineEnds(body)}\n`;
  const none = unknownVariables(new Secrets(new Set()));
  const { parts } = textBody({ parts: [text], span: wholeSpan({ name: "", text }) }).fill(
    type,
    none,
  );
  return toText(joinBytes(parts.filter((part) => part instanceof Uint8Array)));
}
