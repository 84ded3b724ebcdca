import { byteMark, withBytesDecoded } from "../marked-text.ts";

const NAMED_ESCAPES: Record<string, string> = {
  a: "\x07",
  b: "\b",
  e: "\x1b",
  E: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
  "'": "'",
  '"': '"',
  "?": "?",
};

const ESCAPE =
  /\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8})|c([@-_a-z])|(.))/gsu;

/** Reads the backslash escapes of `$'...'` and of a `printf` format. */
export function withEscapesRead(text: string): string {
  return withBytesDecoded(text.replace(ESCAPE, (whole, octal, hex, unicode, control, named) => {
    if (octal || hex) return byteMark(octal ? parseInt(octal, 8) % 256 : parseInt(hex, 16));
    if (control) return String.fromCharCode(control.charCodeAt(0) & 0x1f);
    if (!unicode) return NAMED_ESCAPES[named] ?? whole;
    const code = parseInt(unicode.slice(1), 16);
    const isCharacter = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return isCharacter ? String.fromCodePoint(code) : "\ufffd";
  }));
}
