// How data stays inside its part of a multipart body that is written out by hand.
import { inputError } from "../base/error.ts";
import { encodeComponent } from "../base/escapes.ts";
import { fillText, isData, modified, pasteConfigured } from "./fill-text.ts";
import type { Piece } from "./resolve.ts";

export function fillMultipart(pieces: readonly Piece[], boundary: string): string {
  if (!pieces.some(isData)) return fillText(pieces);
  refuseBoundary(pieces, boundary);
  let body = "";
  let isInHead = false;
  for (const piece of pasteConfigured(pieces)) {
    if (typeof piece === "string") {
      const partStart = piece.lastIndexOf(`--${boundary}`);
      isInHead = (isInHead || partStart >= 0) && !piece.includes("\r\n\r\n", partStart);
      body += piece;
    } else body += isInHead ? escapePartName(modified(piece)) : modified(piece);
  }
  return body;
}

/** Escapes a field's or a file's name as browsers do. */
export function escapePartName(name: string): string {
  return name.replace(/["\r\n]/g, encodeComponent);
}

/** Nothing can escape a boundary, so data that has it at the start of a line cannot be sent. */
export function refuseBoundary(pieces: readonly Piece[], boundary: string): void {
  const delimiter = `\n--${boundary}`;
  const found = pieces.filter(isData).find((data) => `\n${modified(data)}`.includes(delimiter));
  if (!found) return;
  throw inputError(
    `the value of ${found.name} holds the form's boundary, and would end its part`,
    found.span,
    "#@form picks a boundary that no value has, if the Content-Type names none",
  );
}
