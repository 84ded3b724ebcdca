// deno-lint-ignore no-control-regex
const CONTROL = /[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n)/g;

/** Spells out the control characters with which a server could drive a terminal. */
export function escapeControls(text: string): string {
  return text.replace(CONTROL, escapeCharacter);
}

/** The same, for text that must stay on one line. */
export function escapeLine(text: string): string {
  return escapeControls(text.replace(/[\n\r\t]/g, (it) => JSON.stringify(it).slice(1, -1)));
}

export function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
