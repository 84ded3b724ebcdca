// Text data as the body of a .barb file.
import { Json } from "../../json/json.ts";
import { joinBytes, toText } from "../../base/bytes.ts";
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { normalizeLineEnds } from "../../base/source.ts";
import { Secrets } from "../../vars/secrets.ts";
import { FORM_TYPE, textContent } from "../../flow/fill/body.ts";
import { hasRawBytes, mapParts, variableMark } from "./shell-text.ts";
import type { Word } from "./shell.ts";
import { templateText } from "./template-text.ts";

const USE_A_FILE = "save the body in a file, and name that with --data-binary @FILE";

/** What goes below the preamble, with its last line end. */
export function bodyText({ text, span }: Word, type: string | undefined, log: Log): string {
  if (hasRawBytes(text) || text.includes("\0")) {
    throw inputError("this body is not text, so a .barb file cannot hold it", span, USE_A_FILE);
  }
  const lines = `${normalizeLineEnds(text)}\n`;
  const wanted = withStandIns(text);
  const sent = sentFor({ text: withStandIns(lines), span }, type);
  if (sent !== wanted) {
    if (changesLineEnds(wanted, type)) {
      throw inputError("a .barb file cannot keep the line ends of this body", span, USE_A_FILE);
    }
    log("warning", "barb sends this body with other white space at the ends of its lines", {
      at: span,
      hint: `if every byte counts, ${USE_A_FILE}`,
    });
  }
  const isForm = type?.toLowerCase().startsWith(FORM_TYPE) && !/^\s*[[{]/.test(text);
  return templateText({ text: isForm ? withPairsRaw(lines) : lines, span }, "angle");
}

/** A digit is a value in every format that a body is judged by. */
function withStandIns(text: string): string {
  return mapParts(text, (part) => part, () => "1");
}

/** What barb sends for a body with no placeholders. */
function sentFor({ text, span }: Word, type: string | undefined): string {
  if (!/\S/.test(text)) return "";
  const none = { get: () => undefined, names: () => [], secrets: new Secrets(new Set()) };
  const { parts } = textContent({ parts: [text], span }, type, none);
  return toText(joinBytes(parts.filter((part) => part instanceof Uint8Array)));
}

function changesLineEnds(text: string, type: string | undefined): boolean {
  if (/^multipart\//i.test(type ?? "")) return /\r(?!\n)|(?<!\r)\n/.test(text);
  return text.includes("\r") && !Json.parse(text);
}

/** barb encodes a variable as one value, but one that follows no `=` stands for whole pairs. */
function withPairsRaw(form: string): string {
  let isInValue = false;
  return mapParts(
    form,
    (part) => {
      if (/[=&]/.test(part)) isInValue = part.lastIndexOf("=") > part.lastIndexOf("&");
      return part;
    },
    (variable) => variableMark(isInValue || variable.includes("|") ? variable : `${variable}|raw`),
  );
}
