// The format and the encoding of a file of rows, by its first bytes and by the flags.
import { inputError } from "../../base/error.ts";
import { rowError } from "./row-parser.ts";

const ZIP = "PK\x03\x04";
const SAVE_AS = "save it as .xlsx or as CSV";
const UNPACK = "unpack it into --each -, with --input csv if it is a table";

const OTHER_FORMATS: readonly (readonly [signature: string, what: string, hint: string])[] = [
  [
    "\xd0\xcf\x11\xe0",
    "an .xls workbook, or one with a password",
    "save it as .xlsx with no password, or as CSV",
  ],
  ["\x1f\x8b", "compressed with gzip", UNPACK],
  ["\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK],
  ["\xfd7zXZ", "compressed with xz", UNPACK],
  ["BZh91AY", "compressed with bzip2", UNPACK],
  ["PAR1\x15", "a Parquet file", SAVE_AS],
  ["SQLite format 3\0", "an SQLite database", SAVE_AS],
  ["%PDF-", "a PDF document", SAVE_AS],
  ["{\\rtf", "an RTF document", "save it as plain text"],
  ["\xff\xfe\0\0", "UTF-32 text", "save it as UTF-8"],
  ["\0\0\xfe\xff", "UTF-32 text", "save it as UTF-8"],
];

function startOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, 32));
}

/** False while more bytes could complete a signature. */
export function isStartKnown(bytes: Uint8Array): boolean {
  const start = startOf(bytes);
  return [ZIP, '{"', "[\n", ...OTHER_FORMATS.map(([signature]) => signature)]
    .every((signature) => signature === start || !signature.startsWith(start));
}

export function isZip(bytes: Uint8Array): boolean {
  return startOf(bytes).startsWith(ZIP);
}

/** Whether it starts as a file of `--failed` does, which is empty if no row failed. */
export function isSavedRows(bytes: Uint8Array): boolean {
  return /^(?:\{["}]|\[\n|$)/.test(startOf(bytes));
}

/** Refuses a file whose bytes would otherwise be sent as rows. */
export function refuseOtherFormats(name: string, bytes: Uint8Array, hasInputFlag: boolean): void {
  const start = startOf(bytes);
  for (const [signature, what, hint] of OTHER_FORMATS) {
    if (!start.startsWith(signature)) continue;
    throw inputError(`${name} is ${what}, which barb cannot read`, undefined, hint);
  }
  // Many programs export HTML, XML or tab-separated text under the name of a workbook.
  const [extension] = /\.(?:xls[xmb]?|f?ods)$/i.exec(name) ?? [];
  if (extension && !hasInputFlag) {
    throw inputError(
      `${name} is named ${extension}, but is not a workbook that barb can read`,
      undefined,
      `${SAVE_AS}; if it is a table in plain text, pass --input csv`,
    );
  }
}

const JSON_NAME = /\.(?:json[lc5]?|ndjson)$/i;
const JSON_LINE = /^[ \t]*(?:\{\s*["}]|\[\s*(?:[{["\]]|-?[\d.]+\s*[,\]]))/m;

/** False while more text could show that it is JSON below a comment, or in a Markdown fence. */
export function isTextKnown(text: string): boolean {
  return /\S[^]/.test(text) &&
    !/^(?:\[\r?\n?|``|~~|\/\/|(?:\/\/ .*(?:\r?\n|$))+\s*[[{]?\s*)$/.test(text.slice(0, 4096));
}

/** Refuses rows that something else is wrapped around, since each line would be sent as text. */
export function refuseWrapped(name: string, text: string, isTable: boolean): void {
  const start = text.trimStart();
  const line = text.slice(0, text.length - start.length).split("\n").length;
  const refuse = (what: string, hint: string): never => {
    throw rowError(name, line, what, `${hint}; or pass --input lines if every line is a row`);
  };
  const isJsonName = JSON_NAME.test(name);
  if (/^(?:```|~~~)[\w -]*(?:[\r\n]|$)/.test(start)) {
    refuse("the rows stand in a Markdown code fence", "delete this line, and the fence's last");
  }
  if ((isTable || isJsonName) && /^<(?:!doctype html|html|\?xml)\b/i.test(start)) {
    refuse("this is HTML or XML, and not rows", "if it was downloaded, it may be an error page");
  }
  if (isTable || /^[{["]/.test(start)) return;
  const holdsJson = JSON_LINE.test(start) || (isJsonName && /\{\s*"/.test(start));
  if (/^(?:\/[/*]|#)/.test(start) && (holdsJson || (isJsonName && /^(?:\/[/*]|#)\s/.test(start)))) {
    refuse("the rows start with a comment, and JSON has no comments", "delete it");
  }
  if (isJsonName && holdsJson) refuse("this line stands above the JSON, but is none", "delete it");
}

/** What Windows, Python and iconv call encodings that the web's standard knows by other names. */
const ALIASES: Readonly<Record<string, string>> = {
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
  eucjp: "euc-jp",
  euckr: "euc-kr",
  latin1: "windows-1252",
  macroman: "macintosh",
  utf8sig: "utf-8",
  utf16: "utf-16le",
  utf16be: "utf-16be",
  utf16le: "utf-16le",
};

/** The standard name for the value of `--encoding`. */
export function encodingNamed(name: string): string {
  try {
    return new TextDecoder(ALIASES[name.toLowerCase().replace(/[-_ ]/g, "")] ?? name).encoding;
  } catch {
    throw inputError(
      `barb does not know the encoding ${name}`,
      undefined,
      "write a name such as utf-8, utf-16le, windows-1251, iso-8859-2, gbk, big5 or shift_jis",
    );
  }
}
