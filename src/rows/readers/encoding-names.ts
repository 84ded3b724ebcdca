import { inputError } from "../../base/error.ts";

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
