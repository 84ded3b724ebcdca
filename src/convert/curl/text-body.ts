// Text data as the body of a .barb file.
import { inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { isFormType } from "../../http/body/media-type.ts";
import { Json } from "../../json/json.ts";
import { hasRawBytes, mapParts, variableMark } from "../marked-text.ts";
import { sentBody, withStandIns } from "../write/sent-body.ts";
import type { Word } from "./shell.ts";

const USE_A_FILE = "save the body in a file, and name that with --data-binary @FILE";

/** The text, once it is known that a file can hold it. */
export function textBody({ text, span }: Word, type: string | undefined, log: Log): string {
  if (hasRawBytes(text) || text.includes("\0")) {
    throw inputError("this body is not text, so a .barb file cannot hold it", span, USE_A_FILE);
  }
  const wanted = withStandIns(text);
  if (sentBody(wanted, type) !== wanted) {
    if (changesLineEnds(wanted, type)) {
      throw inputError("a .barb file cannot keep the line ends of this body", span, USE_A_FILE);
    }
    log("warning", "barb sends this body with other white space at the ends of its lines", {
      at: span,
      hint: `if every byte counts, ${USE_A_FILE}`,
    });
  }
  const isForm = isFormType(type) && !/^\s*[[{]/.test(text);
  return isForm ? withPairsRaw(text) : text;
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
