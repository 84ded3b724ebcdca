// The comments at the top of a script that barb reads, such as `// @variable "base-url" base_url`.
import type { DialectName } from "../../../script/common/outline.ts";

/**
 * `variable` gives barb's name for one of the script's, `scope` the variables that one of its scopes
 * starts with, and `body` the mode of the request's body. The others are lines of Bruno's blocks.
 */
export interface Note {
  readonly kind: "variable" | "scope" | "body" | "vars" | "assert";
  readonly name: string;
  readonly text: string;
}

const NOTE = /^\/\/ @(variable|scope|body|vars|assert) ("(?:[^"\\\n]|\\.)*") ?(.*)$/;

export function dialectOf(path: string): DialectName {
  return /\.bru\.js$/i.test(path) ? "bruno" : "postman";
}

export function noteText({ kind, name, text }: Note): string {
  const line = `// @${kind} ${JSON.stringify(name)} ${text.replace(/\s*[\r\n]\s*/g, " ")}`;
  return `${line.trimEnd().replace(/[\u2028\u2029]/g, " ")}\n`;
}

/** Each with the number of its line. */
export function notesOf(code: string): (Note & { readonly line: number })[] {
  const top = /^(?:\/\/.*(?:\n|$))*/.exec(code)![0];
  return top.split("\n").flatMap((written, index) => {
    const [, kind, quoted, text] = NOTE.exec(written) ?? [];
    try {
      return kind
        ? [{ kind: kind as Note["kind"], name: JSON.parse(quoted), text, line: index + 1 }]
        : [];
    } catch {
      return [];
    }
  });
}
