// Finds a table's separator and header. What the requests name decides; else the table's shape.
import { isWanted, type RowParserSetting } from "../row-parser.ts";
import { countFilled, isData, isFilled, seemsData, standsOut } from "./cell-kinds.ts";

/** A row that is not empty. */
export interface SampleRow {
  readonly cells: readonly string[];
  readonly line: number;
  /** An empty row stands above it. */
  readonly followsGap: boolean;
}

/** A table's first rows, as one separator splits them. */
export interface Reading {
  /** Empty for the reading as one column. */
  readonly separator: string;
  readonly rows: readonly SampleRow[];
  /** The file's name or its `sep=` line stands for this separator. */
  readonly isExpected: boolean;
  /** Its quotes make no sense with this separator. */
  readonly isBroken: boolean;
}

/** Why the header cannot be relied on. */
export type Doubt = "separator" | "title" | "data" | "wholeRow" | "rowNumbers";

export interface Header {
  readonly reading: Reading;
  /** Its place among the reading's rows. Those above it are a title. */
  readonly index: number;
  /** A request names one of its columns. */
  readonly isNamed: boolean;
  readonly doubt?: Doubt;
  /** It was taken as one column, though the rows below all split at this separator. */
  readonly passedOver?: string;
}

const MOST_TITLE_ROWS = 5;

/** The first reading is the one for a table of one column. Undefined if there are no rows. */
export function findHeader(
  readings: readonly Reading[],
  setting: RowParserSetting,
): Header | undefined {
  const header = weighNamed(findNamed(readings, setting), setting) ??
    findByShape(readings, setting);
  if (!header || header.doubt || setting.headerRow) return header;
  const names = cellsOf(header);
  if (names.length === 1 && hasRowNumbers(header)) return { ...header, doubt: "rowNumbers" };
  if (header.isNamed) {
    return hasRivalBelow(header, setting) ? { ...header, doubt: "title" } : header;
  }
  if (names.length === 1 && setting.wholeRow === "text") {
    return { ...header, doubt: "wholeRow" };
  }
  if (mayBeTitle(header)) return { ...header, doubt: "title" };
  return seemsData(names, rowsBelow(header)) ? { ...header, doubt: "data" } : header;
}

export function cellsOf({ reading, index }: Header): readonly string[] {
  return reading.rows[index].cells;
}

function findNamed(readings: readonly Reading[], setting: RowParserSetting): Header | undefined {
  const matchesOf = (header: Header): number =>
    cellsOf(header).filter((name) => isWanted(name, setting)).length;
  const candidates = readings.flatMap((reading) =>
    reading.rows.slice(0, setting.headerRow ? 1 : MOST_TITLE_ROWS + 1)
      .map((_, index): Header => ({ reading, index, isNamed: true }))
      .filter((header) => cellsOf(header).length > 1 || reading === readings[0])
      .filter(isWiderThanTitle)
  );
  const most = Math.max(1, ...candidates.map(matchesOf));
  const best = candidates.filter((header) => matchesOf(header) === most);
  // Further down, the same name is data, unless it stands in a wider row.
  const rivals = best.filter((header) =>
    !best.some((other) =>
      lineOf(other) < lineOf(header) && cellsOf(other).length >= cellsOf(header).length &&
      !mayBePaddedTitle(other, header)
    )
  );
  if (rivals.length <= 1) return rivals[0];
  const fitting = rivals.filter(fitsAll);
  if (fitting.length <= 1) return fitting[0] ?? rivals[0];
  const last = fitting.toSorted((left, right) => lineOf(left) - lineOf(right)).at(-1)!;
  if (lineOf(last) === lineOf(fitting[0])) return chooseSeparator(fitting);
  if (isSetApart(last)) return last;
  const isPadded = fitting[0].reading === last.reading && cellsOf(fitting[0]).length > 1;
  return isPadded && !mayBePaddedTitle(fitting[0], last)
    ? fitting[0]
    : { ...fitting[0], doubt: "title" };
}

/** A cell may spell an optional name by chance, so that alone makes no title of the rows above. */
function weighNamed(header: Header | undefined, setting: RowParserSetting): Header | undefined {
  if (!header || header.index === 0) return header;
  const names = cellsOf(header);
  const { wanted, needed = wanted, wholeRow } = setting;
  if (names.some((name) => isWanted(name, { wanted: needed }))) return header;
  if (names.length > 1 && rowsBelow(header).length > 0 && fitsMost(header)) return header;
  if (!wholeRow) return isSetApart(header) ? header : { ...header, doubt: "title" };
  return isSetApart(header) ? { ...header, doubt: "title" } : undefined;
}

function findByShape(readings: readonly Reading[], setting: RowParserSetting): Header | undefined {
  const usable = readings.filter(({ rows }) => rows.length > 0);
  if (usable.length === 0) return undefined;
  const single: Header = { reading: usable[0], index: 0, isNamed: false };
  const tables = usable
    .map((reading): Header =>
      setting.headerRow ? { reading, index: 0, isNamed: false } : headerIn(reading)
    )
    .filter((header) => cellsOf(header).length > 1);
  const fitting = tables.filter(fitsMost);
  const whole = fitting.filter(fitsAll);
  const sure = (whole.length > 0 ? whole : fitting).filter((it) => !it.doubt && !it.passedOver);
  if (sure.length > 0) return chooseSeparator(sure);
  const doubtful = fitting.find(({ doubt }) => doubt);
  if (doubtful) return doubtful;
  const ragged = tables.find(({ index }) => index === 0);
  if (!ragged) return { ...single, passedOver: fitting[0]?.reading.separator };
  const mayBeSingle = ragged.reading !== single.reading && !single.reading.isBroken &&
    rowsBelow(ragged).every((cells) => cells.length === 1);
  if (ragged.reading.isExpected) return mayBeSingle ? { ...ragged, doubt: "separator" } : ragged;
  return mayBeSingle ? single : { ...ragged, doubt: "separator" };
}

/** The header if this reading is the right one. */
function headerIn(reading: Reading): Header {
  const { rows } = reading;
  const at = (index: number): Header => ({ reading, index, isNamed: false });
  const first = rows[0].cells;
  const mayHead = (index: number): boolean =>
    index > 0 && countFilled(rows[index].cells) > 1 && fitsMost(at(index)) &&
    !seemsData(rows[index].cells, rowsBelow(at(index)));
  const indexes = [...rows.keys()];

  const afterGap = indexes.slice(0, MOST_TITLE_ROWS + 1)
    .find((index) => followsOnlyGap(at(index)) && mayHead(index));
  const isFirstHeader = standsOut(first, rowsBelow(at(0))) && countFilled(first) > 1;
  if (afterGap !== undefined && !(isFirstHeader && fitsMost(at(0)))) {
    const header = at(afterGap);
    if (isWiderThanTitle(header)) return header;
    if (standsOut(cellsOf(header), rowsBelow(header))) return { ...header, doubt: "title" };
  }

  const index = indexes.find((it) => countFilled(rows[it].cells) > 1 && fitsMost(at(it)));
  if (index === undefined || !mayHead(index) || !isWiderThanTitle(at(index))) return at(0);
  // pandas and R name every column but those of the row labels, which come first.
  if (first.length > 1 && !isFilled(first[0]) && isFilled(first.at(-1)!)) return at(0);
  return weighTitle(at(index)) ?? at(0);
}

/**
 * Single cells stand right above a wider row. They are a title, or the top of one column whose
 * other cells happen to hold the separator. Undefined for the latter.
 */
function weighTitle(header: Header): Header | undefined {
  const { reading, index } = header;
  const title = reading.rows.slice(0, index).map(({ cells }) => cells);
  const below = rowsBelow(header);
  const areDecimals = title[0].length === 1 && reading.separator === "," &&
    below.every((cells) => /^-?\d+,\d+$/.test(cells.join(",")));
  const hasContrast = standsOut(cellsOf(header), below) && fitsAll(header) && !areDecimals;
  if (index > MOST_TITLE_ROWS) return hasContrast ? { ...header, doubt: "title" } : undefined;
  if (hasContrast || title[0].length > 2) return header;

  const isPhrase = title.every((cells) => /\S\s+\S/.test(cells.join("")));
  const isProse = cellsOf(header).slice(1).every((cell) => cell[0] === " ");
  const isTableFile = reading.isExpected || title[0].length > 1;
  if (isPhrase && isTableFile && !isProse && below.length > 1 && fitsAll(header)) return header;
  if (isPhrase || isTableFile) return { ...header, doubt: "title" };
  return { ...header, passedOver: reading.separator };
}

/** Of several separators that all fit, the one that the file itself speaks for. */
function chooseSeparator(headers: readonly Header[]): Header {
  const top = Math.min(...headers.map(lineOf));
  const highest = headers.filter((header) => lineOf(header) === top);
  if (highest.length === 1) return highest[0];
  const tabbed = highest.find(({ reading }) => reading.isExpected && reading.separator === "\t");
  return tabbed ?? { ...highest[0], doubt: "separator" };
}

/** A comment or a gap above one column, or the upper row of a header of two. */
function mayBeTitle(header: Header): boolean {
  const { reading, index } = header;
  const names = cellsOf(header);
  const [next, ...rest] = rowsBelow(header);
  if (index > 0 || rest.length === 0) return false;
  if (names.length === 1) {
    const isBeforeGap = [1, 2].some((at) => followsOnlyGap({ ...header, index: at }));
    const hasOneGap = reading.rows.filter(({ followsGap }) => followsGap).length === 1;
    return /^# \S/.test(names[0]) || (isBeforeGap && hasOneGap && /\s|:/.test(names[0]));
  }
  return !names.slice(1).every(isFilled) && countFilled(next) > countFilled(names) &&
    !next.some(isData) && standsOut(next, rest);
}

/** A title as wide as the table may hold a column's name too, as in `Email,May`. */
function hasRivalBelow(header: Header, setting: RowParserSetting): boolean {
  const [next, ...rest] = rowsBelow(header);
  if (!next || next.length < 2 || next.join() === cellsOf(header).join()) return false;
  return next.some((name) => isWanted(name, setting)) && !next.some(isData) &&
    standsOut(next, rest);
}

/** A spreadsheet pads a title with empty cells. */
function mayBePaddedTitle(upper: Header, lower: Header): boolean {
  const names = cellsOf(lower);
  return countFilled(cellsOf(upper)) === 1 && countFilled(names) > 1 && !names.some(isData);
}

/** R's `write.table` puts a number before each row, and no name above it. 1,5 is one number. */
function hasRowNumbers(header: Header): boolean {
  const cells = rowsBelow(header).map(([cell]) => cell);
  return cells.length > 1 && !cells.every(isData) &&
    cells.every((cell, index) => /^(\d+)[,;\t]/.exec(cell)?.[1] === String(index + 1));
}

function lineOf({ reading, index }: Header): number {
  return reading.rows[index].line;
}

function rowsBelow({ reading, index }: Header): (readonly string[])[] {
  return reading.rows.slice(index + 1).map(({ cells }) => cells);
}

/** A title is narrower than its header, or like it a single cell. */
function isWiderThanTitle(header: Header): boolean {
  const width = countFilled(cellsOf(header));
  return header.reading.rows.slice(0, header.index)
    .every(({ cells }) => countFilled(cells) < Math.max(width, 2));
}

/** Some programs write an empty line after every row, which sets nothing apart. */
function followsOnlyGap({ reading: { rows }, index }: Header): boolean {
  return rows[index].followsGap && !rows[index + 1]?.followsGap;
}

function isSetApart(header: Header): boolean {
  return followsOnlyGap(header) || standsOut(cellsOf(header), rowsBelow(header));
}

function countMisfits(header: Header): number {
  return rowsBelow(header).filter(({ length }) => length !== cellsOf(header).length).length;
}

function fitsAll(header: Header): boolean {
  return !header.reading.isBroken && countMisfits(header) === 0;
}

function fitsMost(header: Header): boolean {
  return countMisfits(header) * 2 < Math.max(1, rowsBelow(header).length);
}
