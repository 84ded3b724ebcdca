// Spells marked text for a .barb file: its variables become placeholders, and its text stays text.
import { BarbError, inputError } from "../../base/error.ts";
import { type Span, wholeSpan } from "../../base/source.ts";
import { parseTemplate, type Spellings, type Template } from "../../vars/template.ts";
import { hasRawBytes, mapParts, variableMark } from "../marked-text.ts";

const OPENERS = { angle: /\$</g, json: /\$</g, braces: /\$<|\{/g, all: /\$[<{]|\{/g };
// deno-lint-ignore no-control-regex
const NOT_IN_LINE = /[\0-\x08\n-\x1f\x7f]/;

export function templateText(text: string, spellings: Spellings, at?: Span): string {
  if (!/[{<\udc00]/u.test(text)) return text;
  // Braces would change their meaning after a dollar sign, or after a regular expression's \p.
  // After another brace they would look like a slip.
  let allowsBraces = false;
  const written = mapParts(
    escaped(text, spellings),
    (part) => {
      allowsBraces = spellings !== "angle" && !/(?:[${]|\\[pP])$/.test(part);
      return part;
    },
    (variable) => allowsBraces ? `{${variable}}` : `$<${variable}>`,
  );
  if (readBack(written, spellings) === text) return written;
  throw inputError(
    "a .barb file cannot have a variable after a backslash, or inside text like {NAME:-...}",
    at,
    "make that text part of the variable's value",
  );
}

/** Whether a line of the preamble can hold this text. */
export function fitsLine(text: string): boolean {
  return !NOT_IN_LINE.test(text) && !hasRawBytes(text);
}

/** Whether it can also be all of a line's value, which loses the blanks around it. */
export function fitsLineAlone(text: string): boolean {
  return fitsLine(text) && !/^[ \t]|[ \t]$/.test(text);
}

/** Only the parser knows what it takes for a placeholder: it is offered an escape at each opener. */
function escaped(text: string, spellings: Spellings): string {
  const read = partsOf(text.replace(OPENERS[spellings], "\\$&"), spellings).join("");
  let unused = 0;
  return text.replace(OPENERS[spellings], (opener, offset: number) => {
    if (read[offset + unused] !== "\\") return `\\${opener}`;
    unused++;
    return opener;
  });
}

function readBack(written: string, spellings: Spellings): string | undefined {
  try {
    return partsOf(written, spellings).map((part) => {
      if (typeof part === "string") return part;
      const modifier = part.modifier ? `|${part.modifier}` : "";
      const fallback = part.fallback === undefined ? "" : `:-${part.fallback}`;
      return variableMark(part.name + modifier + fallback);
    }).join("");
  } catch (thrown) {
    if (thrown instanceof BarbError) return undefined;
    throw thrown;
  }
}

function partsOf(text: string, spellings: Spellings): Template["parts"] {
  return parseTemplate(wholeSpan({ name: "", text }), spellings).parts;
}
