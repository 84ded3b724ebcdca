// How data stays inside the folder that a file's path names.
import { type BarbError, inputError } from "../base/error.ts";
import { isAbsolute } from "../base/paths.ts";
import { fillText, isData } from "./fill-text.ts";
import type { Insert, Piece } from "./resolve.ts";

const PARENT_SEGMENT = /(?<![^/\\])\.\.(?![^/\\])/g;

/** Fills a path. A row or a capture may go down from the folder written before it, but never up. */
export function fillPath(pieces: readonly Piece[]): string {
  const path = fillText(pieces);
  const first = pieces.findIndex(isData);
  if (first < 0) return path;
  const written = fillText(pieces.slice(0, first));
  const folder = written.slice(0, written.search(/(?<![^/\\])[^/\\]*$/));
  if (folder === "" && isAbsolute(path)) throw outsideError(pieces[first] as Insert, folder);
  // Whole segments are judged, since a value and its neighbours can make `..` together.
  PARENT_SEGMENT.lastIndex = folder.length;
  const parent = PARENT_SEGMENT.exec(path);
  if (!parent) return path;
  const culprit = pieces.findLast((piece, index) =>
    isData(piece) && fillText(pieces.slice(0, index)).length <= parent.index + 2
  );
  throw outsideError(culprit as Insert, folder);
}

function outsideError({ name, span }: Insert, folder: string): BarbError {
  return inputError(
    `the value of ${name} would lead out of ${
      folder ? `the folder ${folder}` : "the file's folder"
    }`,
    span,
    `if you trust it, {${name}|raw} allows any path`,
  );
}
