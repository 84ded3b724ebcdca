import { joinBytes } from "../../../base/bytes.ts";
import { inputError } from "../../../base/error.ts";
import { rowError, type RowParserSetting } from "../row-parser.ts";
import { acceptHeader, missingHeaderError } from "../table/accept-header.ts";
import { isFilled } from "../table/cell-kinds.ts";
import { Columns } from "../table/columns.ts";
import { findHeader } from "../table/find-header.ts";
import { OddRows } from "../table/odd-rows.ts";
import { MOST_SAMPLE_ROWS } from "../table/sample-readings.ts";
import { cellAddress, SheetCells, type SheetRow } from "./sheet-cells.ts";
import { type Sheet, Workbook, workbookLimitError } from "./workbook.ts";
import { parseXml } from "./xml-events.ts";
import { DamagedError, ZipArchive } from "./zip-archive.ts";

const MOST_COVER_ROWS = 3;
const RECALCULATE = "open the workbook in a spreadsheet program and save it; " +
  "in LibreOffice, press Ctrl+Shift+F9 first";

/** Reads a workbook's sheet as a table. Each step hands on some of its rows. */
export async function* readSheetRows(
  start: Uint8Array,
  rest: AsyncIterable<Uint8Array>,
  sheetName: string | undefined,
  setting: RowParserSetting,
): AsyncGenerator<void> {
  try {
    const zip = new ZipArchive(await readWhole(start, rest, setting));
    const sheet = await new Workbook(zip, setting).openSheet(sheetName);
    const table = new SheetTable(sheet, setting);
    yield* parseXml(zip.read(sheet.part), table.cells);
    table.finish();
  } catch (thrown) {
    if (!(thrown instanceof DamagedError)) throw thrown;
    const message = `${setting.name} is a damaged workbook: ${thrown.message}`;
    throw inputError(message, undefined, "save it again, as .xlsx or as CSV");
  }
}

/** A ZIP file's directory is at its end. */
async function readWhole(
  start: Uint8Array,
  rest: AsyncIterable<Uint8Array>,
  setting: RowParserSetting,
): Promise<Uint8Array> {
  const chunks = [start];
  let size = start.length;
  for await (const chunk of rest) {
    size += chunk.length;
    if (size > setting.maxLength) throw workbookLimitError(setting);
    chunks.push(chunk.slice());
  }
  return joinBytes(chunks);
}

/** Finds the header among a sheet's first rows, and hands on those below it. */
class SheetTable {
  readonly cells: SheetCells;
  readonly #sample: SheetRow[] = [];
  readonly #warned = new Set<string>();
  #columns?: Columns;
  #odd?: OddRows;
  #mayBeCover = true;
  #width = 0;
  #headerLine = 0;
  #lastLine = 0;

  constructor(private readonly sheet: Sheet, private readonly setting: RowParserSetting) {
    this.cells = new SheetCells(sheet, (row) => this.#add(row));
  }

  finish(): void {
    if (!this.#columns) this.#findHeader();
    this.#odd?.finish();
    if (this.#columns) this.#warnOfMerged(this.#columns);
    const { others } = this.sheet;
    if (others.length === 0 || !this.#mayBeCover) return;
    const message = `the first sheet of ${this.setting.name} hardly holds a table`;
    this.#warnOnce(message, `--sheet NAME names another: ${others.join(", ")}`, true);
  }

  #add(row: SheetRow): void {
    if (row.line < (this.setting.headerRow ?? 1)) return;
    if (row.uncomputed.length === 0 && !row.cells.some(isFilled)) return;
    if (this.#columns) return this.#handOn(row, this.#columns);
    this.#sample.push(row);
    if (this.#sample.length === MOST_SAMPLE_ROWS) this.#findHeader();
  }

  #findHeader(): void {
    const { setting } = this;
    const sample = this.#sample;
    this.#width = Math.max(0, ...sample.map(({ cells }) => cells.length));
    const rows = sample.map(({ cells, line }, index) => ({
      cells: this.#padded(cells),
      line,
      followsGap: index > 0 && line > sample[index - 1].line + 1,
    }));
    const reading = { separator: "", rows, isExpected: true, isBroken: false };
    const header = findHeader([reading], setting);
    if (!header) {
      if (setting.headerRow) throw missingHeaderError(setting);
      return;
    }
    acceptHeader(header, setting, false);
    const { cells, line } = rows[header.index];
    this.#columns = new Columns(cells, line, setting);
    this.#odd = new OddRows(this.#columns, setting);
    this.#headerLine = line;
    this.#mayBeCover = !header.isNamed && this.#width === 1 && rows.length <= MOST_COVER_ROWS;
    for (const row of sample.slice(header.index + 1)) this.#handOn(row, this.#columns);
  }

  #handOn({ cells, line, isHidden, uncomputed, zeros, errors }: SheetRow, columns: Columns): void {
    const { name } = this.setting;
    const isUsed = (column: number): boolean => columns.isUsed(column);
    // Where other rows of the column have results, a 0 may well be one.
    const formula = uncomputed.find(isUsed) ??
      zeros.find((column) => isUsed(column) && !this.cells.calculated.has(column));
    if (formula !== undefined) {
      const message = `the formula in ${cellAddress(formula, line)} has never been calculated`;
      throw rowError(name, line, message, RECALCULATE);
    }
    const zero = zeros.find(isUsed);
    if (zero !== undefined) {
      const message = `the formula in ${cellAddress(zero, line)} of ${name} is sent as 0, ` +
        "but may never have been calculated";
      this.#warnOnce(message, RECALCULATE, true);
    }
    if (!cells.some(isFilled)) return;
    const error = errors.find(isUsed);
    if (error !== undefined) {
      const message = `${cellAddress(error, line)} of ${name} holds the error ${cells[error]}`;
      this.#warnOnce(message, "such cells are sent as that text");
    }
    if (isHidden) {
      const hint = "hidden rows are sent too; to leave them out, copy the others to a new sheet";
      this.#warnOnce(`row ${line} of ${name} is hidden or filtered out`, hint);
    }
    this.#lastLine = line;
    this.#odd!.add(cells, line);
    this.setting.onRow(columns.rowOf(this.#padded(cells), line));
  }

  #warnOfMerged(columns: Columns): void {
    for (const { left, top, right, bottom } of this.cells.merged) {
      if (bottom <= this.#headerLine || top > this.#lastLine) continue;
      const isTall = bottom > top && top < this.#lastLine;
      for (
        let column = isTall ? left : left + 1;
        column <= right && column < columns.count;
        column++
      ) {
        if (!columns.isUsed(column)) continue;
        const range = `${cellAddress(left, top)}:${cellAddress(right, bottom)}`;
        const message =
          `${range} of ${this.setting.name} is merged, and only its first cell has the value`;
        return this.#warnOnce(
          message,
          "the others are sent empty; unmerge them, and fill each",
          true,
        );
      }
    }
  }

  #warnOnce(message: string, hint: string, isAdvice = false): void {
    if (!this.#warned.has(hint)) this.setting.log("warning", message, { hint, isAdvice });
    this.#warned.add(hint);
  }

  #padded(cells: string[]): string[] {
    while (cells.length < this.#width) cells.push("");
    return cells;
  }
}
