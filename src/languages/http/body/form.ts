// A form that is set out over several lines.
import { encodeComponent } from "../../../base/escapes.ts";
import { type Span, textOf } from "../../../base/source.ts";
import { isVerbatim, modified } from "../../../vars/fill-text.ts";
import type { Piece } from "../../../vars/resolve.ts";
import type { Template } from "../../../vars/template.ts";
import { editText, joinParts, parseText } from "../syntax/text.ts";
import type { Encoder } from "./charset.ts";

const NOT_IN_FORM = /[^\w\-.~!$&'()*+,;=:@/?%[\]]+|%(?![\da-f]{2})/gi;
const FIELD = /^\s*[\w.[\]-]+\s*=\s*[^\s&]*\s*$/;

/**
 * JetBrains sets a form out as `a = 1 &`, and writes `%+`, `%=` and `%&` for those characters. A
 * line break that does not stand between fields belongs to its value, as in VS Code.
 */
export function formText(
  lines: readonly Span[],
  known: (template: Template) => string,
  encodes: boolean,
): Template {
  const parts: Template["parts"][number][] = [];
  let above = "&";
  let breaks = "";
  for (const line of lines) {
    const template = parseText(line);
    const text = known(template).trim();
    if (text !== "") {
      if (!/(?:^|[^%])(?:%%)*&$/.test(above) && !text.startsWith("&")) parts.push(breaks);
      [above, breaks] = [text, ""];
    }
    if (text !== "" || template.parts.some((part) => typeof part !== "string")) {
      for (const part of template.parts) parts.push(part);
    }
    breaks += "\n";
  }
  const whole = joinParts(parts, { ...lines[0], end: lines.at(-1)!.end });
  const unescaped = editText(
    whole,
    (text) =>
      text.replace(
        /%([+=&%])/g,
        (whole, character) => encodes ? encodeComponent(character) : whole,
      ),
  );
  return withoutLayout(unescaped);
}

/** Drops the white space around each `&`, around the `=` after a name, and at both ends. */
function withoutLayout({ parts, span }: Template): Template {
  let isInName = true;
  const tight = parts.map((part, index) => {
    if (typeof part !== "string") return part;
    const start = index === 0 ? part.trimStart() : part;
    const text = index === parts.length - 1 ? start.trimEnd() : start;
    return text.replace(/(?<!\s)\s*([&=])\s*/g, (whole, mark) => {
      const isLayout = mark === "&" || isInName;
      isInName = mark === "&";
      return isLayout ? mark : whole;
    }).replace(/(?<!\s)\s+&|&\s+/g, "&");
  });
  return joinParts(tight, span);
}

/** A line that reads as a field of its own, below another that does not end in `&`. */
export function firstUnjoined(lines: readonly Span[]): Span | undefined {
  const texts = lines.map(textOf);
  return lines.find((_, index) =>
    index > 0 && FIELD.test(texts[index].split("&", 1)[0]) &&
    FIELD.test(texts[index - 1].split("&").at(-1)!)
  );
}

/** What was written keeps its `&` and `=`, and data does not. */
export function encodeForm(pieces: readonly Piece[], encode: Encoder): string {
  const escape = (text: string): string =>
    Array.from(encode(text), (byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`)
      .join("");
  return pieces.map((piece) => {
    if (typeof piece === "string") return piece.replace(NOT_IN_FORM, escape);
    if (isVerbatim(piece)) return modified(piece);
    return piece.value.replace(/[^\w\-.~!*'()]+/g, escape);
  }).join("");
}
