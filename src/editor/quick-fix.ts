// Turns a "did you mean" into an edit.
import { type CodeAction, CodeActionKind, type Diagnostic } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { basename } from "../base/paths.ts";
import { editDistance } from "../base/suggest.ts";

/** Whole words, words of a path, a directive with its lead, and operators. */
const TOKENS = [/[\p{L}\p{M}\p{N}_-]+/gu, /[\p{L}\p{M}\p{N}_.-]+/gu, /#@?[\w-]*/g, /[=!<>~]+/g];

/** A hint names what was meant, but not what it replaces: that is the likest word at the error. */
export function quickFix(diagnostic: Diagnostic, document: TextDocument): CodeAction | undefined {
  const { message, range: { start, end }, source, relatedInformation } = diagnostic;
  const hinted = /\ndid you mean (\S+)\?$/.exec(String(message))?.[1];
  if (!hinted || source !== "barb" || relatedInformation?.length) return undefined;
  // Only a file's own name is ever guessed, and the line may spell its folder in another way.
  const meant = /^cannot read /.test(String(message)) ? basename(hinted) : hinted;
  const { line } = start;
  const text = document.getText({
    start: { line, character: 0 },
    end: { line: line + 1, character: 0 },
  })
    .replace(/[\r\n]+$/, "");
  const tokens = TOKENS.flatMap((pattern) => [...text.matchAll(pattern)])
    .filter(({ 0: word, index }) =>
      index <= end.character && index + word.length >= start.character && word.length <= 200
    );
  const distance = ([word]: RegExpMatchArray): number =>
    word === meant ? Infinity : editDistance(word.toLowerCase(), meant.toLowerCase());
  const [nearest] = tokens.sort((left, right) => distance(left) - distance(right));
  if (!nearest || nearest[0] === meant) return undefined;
  const range = {
    start: { line, character: nearest.index },
    end: { line, character: nearest.index + nearest[0].length },
  };
  return {
    title: `Change to ${meant}`,
    kind: CodeActionKind.QuickFix,
    diagnostics: [diagnostic],
    isPreferred: true,
    edit: { changes: { [document.uri]: [{ range, newText: meant }] } },
  };
}
