// How data stays text in XML and HTML.
import { type BarbError, inputError } from "../base/error.ts";
import { escapeXml } from "../base/escapes.ts";
import { fillText, isData, modified, pasteConfigured } from "./fill-text.ts";
import type { Insert, Piece } from "./resolve.ts";

/** What opened the markup that the text so far ends in; a quote is an attribute's. */
type Open = "" | "<" | '"' | "'" | "<!--" | "<![CDATA[";

const MARKS = /<!--|<!\[CDATA\[|-->|\]\]>|[<>"']/g;
// deno-lint-ignore no-control-regex
const NOT_IN_XML = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/;

/** Escapes rows and captures for where they stand. Other values may hold markup, and are pasted. */
export function fillXml(pieces: readonly Piece[]): string {
  if (!pieces.some(isData)) return fillText(pieces);
  let xml = "";
  let open: Open = "";
  for (const piece of pasteConfigured(pieces)) {
    if (typeof piece === "string") {
      open = openAfter(open, piece);
      xml += piece;
    } else xml += escapedFor(open, piece);
  }
  return xml;
}

function openAfter(open: Open, text: string): Open {
  for (const [mark] of text.matchAll(MARKS)) {
    if (open === "") {
      if (mark.startsWith("<")) open = mark as Open;
    } else if (open === "<") {
      if (mark === '"' || mark === "'") open = mark;
      else if (mark.endsWith(">")) open = "";
    } else if (open === mark && (mark === '"' || mark === "'")) open = "<";
    else if (open === "<!--" && mark === "-->") open = "";
    else if (open === "<![CDATA[" && mark === "]]>") open = "";
  }
  return open;
}

function escapedFor(open: Open, insert: Insert): string {
  const isEscaped = insert.modifier === "xml";
  const text = modified(insert);
  if (NOT_IN_XML.test(text)) {
    throw misfitError(insert, "has a control character, which XML forbids");
  }
  switch (open) {
    case "<":
      if (/^[\p{L}\p{M}\p{N}_.:-]*$/u.test(text)) return text;
      throw misfitError(insert, "is not a name, and stands in a tag outside quotes");
    case "<!--":
      if (!/--|^-|-$|^>/.test(text)) return text;
      throw misfitError(insert, "could end the comment that it stands in");
    case "<![CDATA[":
      // A section has no escapes: it is left for what could end it or be changed, and opened again.
      return text.replace(
        /(?<=^\]?|\]\])>|^\]|\]$|\r/g,
        (found) => `]]>${escapeXml(found, /[^]/g)}<![CDATA[`,
      );
    case "":
      return isEscaped ? text : escapeXml(text, /[&<>\r]/g);
    default:
      // A parser turns tabs and line ends in an attribute into spaces.
      return isEscaped ? text : escapeXml(text, /[&<>"'\t\n\r]/g);
  }
}

function misfitError({ name, span }: Insert, fault: string): BarbError {
  return inputError(`the value of ${name} ${fault}`, span, `$<${name}|raw> sends it as it is`);
}
