import { type BarbError, inputError } from "../../../base/error.ts";
import { rowError, type RowParserSetting } from "../row-parser.ts";
import { cellsOf, type Header } from "./find-header.ts";

const SEPARATOR_NAMES: Readonly<Record<string, string>> = {
  ",": "commas",
  ";": "semicolons",
  "\t": "tabs",
  "|": "bars",
};

/** Refuses a header that is in doubt, and says what was guessed about any other. */
export function acceptHeader(header: Header, setting: RowParserSetting, isText: boolean): void {
  const { name, log, headerRow } = setting;
  const { reading: { rows }, index, passedOver } = header;
  const { line } = rows[index];
  if (headerRow !== undefined && line !== headerRow) throw missingHeaderError(setting);
  if (header.doubt) throw doubtError(header, setting, isText);
  if (index > 0) {
    const [first, last] = [rows[0].line, rows[index - 1].line];
    const skipped = first === last ? `line ${first}` : `lines ${first} to ${last}`;
    log("info", `skipped ${skipped} of ${name} as a title; the header is line ${line}`, {
      hint: "--header-row N names the header's line",
    });
  } else if (passedOver) {
    const separators = SEPARATOR_NAMES[passedOver];
    log("info", `read ${name} as one column, since line ${line} has no ${separators}`, {
      hint: "if that line is a title, name the header's line with --header-row N",
    });
  }
}

export function missingHeaderError({ name, headerRow }: RowParserSetting): BarbError {
  const hint = "--header-row counts every line from 1, also the empty ones";
  return inputError(`${name} has no column names on line ${headerRow}`, undefined, hint);
}

function doubtError(header: Header, { name }: RowParserSetting, isText: boolean): BarbError {
  const { rows } = header.reading;
  const { line } = rows[header.index];
  const isList = isText && cellsOf(header).length === 1;
  const ifList = isList
    ? "pass --input lines if every line is a value"
    : "add a line of column names above it";
  switch (header.doubt) {
    case "separator":
      return rowError(
        name,
        line,
        "cannot tell which character separates the columns",
        "add a first line such as sep=; or put each name of the header in double quotes",
      );
    case "title":
      return rowError(
        name,
        rows[0].line,
        "cannot tell whether this line is a title or the header",
        `pass --header-row ${rows[0].line} if it names the columns, or else the header's line, ` +
          `such as --header-row ${header.index > 0 ? line : rows[1].line}`,
      );
    case "rowNumbers":
      return rowError(
        name,
        line,
        "the header has one name, but each row starts with its number and a separator",
        `give the numbers a name too, or pass --header-row ${line} if they are part of the cells`,
      );
    case "wholeRow":
      return rowError(
        name,
        line,
        "this line would be taken as a header, and {ITEM} would be a JSON object",
        `${ifList}; if it is a header, write the column's name in place of ITEM`,
      );
    default:
      return rowError(
        name,
        line,
        "this line looks like a row, but would be taken as the header",
        `${ifList}, or pass --header-row ${line} if it is the header`,
      );
  }
}
