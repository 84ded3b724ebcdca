import type { BarbError } from "../../../base/error.ts";
import {
  longRowError,
  rowError,
  type RowParser,
  type RowParserSetting,
  warnOfLoneCr,
  withoutEndMark,
} from "../row-parser.ts";
import { acceptHeader, missingHeaderError } from "./accept-header.ts";
import { isFilled } from "./cell-kinds.ts";
import { Columns } from "./columns.ts";
import { findHeader, type Header } from "./find-header.ts";
import { OddRows } from "./odd-rows.ts";
import { QuoteJudge } from "./quote-judge.ts";
import { isPadded, sampleReadings } from "./sample-readings.ts";
import {
  type Dialect,
  LINE_END,
  type SplitFault,
  splitRecord,
  type TableRecord,
} from "./split-record.ts";

const SAMPLE_LINES = 20;
const SAMPLE_LENGTH = 64 * 1024;
/** Excel names the separator on a line of its own, and Windows PowerShell the type of its rows. */
const PREAMBLE = /^\s*(?:(?:sep=([^\r\n"]) *|"sep=([^\r\n"])"|#TYPE \S.*)(?:\r\n?|\n|$))/i;

/** CSV or TSV as spreadsheets save it. Each row is an object of strings. */
export class TableRows implements RowParser {
  /** The text after the last complete record, and the number of its first line. */
  #held = "";
  #line = 1;
  /** The length that it must reach before it is split again, so that a long row stays linear. */
  #retryAt = 0;
  #isAfterCarriageReturn = false;
  #declared?: string;
  #dialect?: Dialect;
  /** Lines end in CR alone, so that is also how a cell breaks its lines. */
  #hasCrLineEnds = false;
  /** Every line so far has ended in LF or CRLF. */
  #hasLfLineEnds = false;
  #body?: {
    readonly columns: Columns;
    readonly quotes: QuoteJudge;
    readonly odd: OddRows;
    readonly header: string;
  };
  #hasNotedRepeat = false;
  #isHurried = false;

  constructor(private readonly setting: RowParserSetting) {}

  write(text: string, isLast: boolean): void {
    // A record that ended in CR has been handed on, and this is the rest of its line end.
    const skips = this.#isAfterCarriageReturn && text[0] === "\n";
    if (text !== "") this.#isAfterCarriageReturn = false;
    this.#held += skips ? text.slice(1) : text;
    if (isLast) this.#held = withoutEndMark(this.#held);
    if (isLast || this.#held.length >= this.#retryAt) this.#read(isLast, false);
    if (isLast) this.#body?.odd.finish();
  }

  cutShort(): void {
    this.#read(false, true);
  }

  hurry(): void {
    this.#isHurried = true;
    this.#read(false, false);
    this.#isHurried = false;
  }

  #read(isLast: boolean, isCutShort: boolean): void {
    if (!this.#dialect) this.#judgeLayout(isLast, isCutShort);
    if (this.#dialect) this.#splitRecords(isLast);
    const { length } = this.#held;
    const { maxLength } = this.setting;
    const limit = this.#dialect ? maxLength : maxLength + SAMPLE_LENGTH;
    if (length > limit) throw longRowError(this.setting, this.#line);
    this.#retryAt = length > SAMPLE_LENGTH ? Math.min(length * 2, limit + 1) : 0;
  }

  /** Finds the dialect and drops what stands above the header, unless it needs more text. */
  #judgeLayout(isLast: boolean, isCutShort: boolean): void {
    const { name, headerRow, maxLength } = this.setting;
    this.#dropPreamble(isLast);
    this.#dropLinesAbove(headerRow ?? 1);
    const text = this.#held;
    const readings = sampleReadings({ text, line: this.#line, isLast }, name, this.#declared);
    const header = findHeader(readings, this.setting);
    if (!header) {
      if (isLast && headerRow) throw missingHeaderError(this.setting);
      return;
    }
    const isLikely = !header.doubt && header.reading.rows.length > header.index + 1;
    const hasEnough = isLast || isCutShort || isClear(header) || (this.#isHurried && isLikely) ||
      text.lastIndexOf("\n") > SAMPLE_LENGTH || text.length > maxLength ||
      text.split(LINE_END, SAMPLE_LINES + 1).length > SAMPLE_LINES;
    if (!hasEnough) return;
    // Nothing more is sent after an interrupt, and the rows are better saved than lost.
    const isExcused = isCutShort && header.doubt === "wholeRow";
    if (!isExcused) acceptHeader(header, this.setting, true);
    this.#hasCrLineEnds = !text.includes("\n");
    this.#dropLinesAbove(header.reading.rows[header.index].line);
    const { separator } = header.reading;
    // The sample may have been read without its spaces, so the header is split once more.
    const names = splitRecord(this.#held, 0, { separator }, true);
    this.#dialect = { separator, isPadded: typeof names !== "string" && isPadded(names) };
  }

  #dropPreamble(isLast: boolean): void {
    const match = this.#line === 1 && PREAMBLE.exec(this.#held);
    if (!match || (!isLast && !/[\r\n]$/.test(match[0]))) return;
    this.#declared = match[1] ?? match[2];
    this.#drop(match[0].length, match[0].match(LINE_END)?.length ?? 0);
  }

  #dropLinesAbove(line: number): void {
    let end = 0;
    let count = 0;
    for (const match of this.#held.matchAll(LINE_END)) {
      if (this.#line + count >= line) break;
      end = match.index + match[0].length;
      count++;
    }
    this.#drop(end, count);
  }

  #drop(length: number, lines: number): void {
    if (length === 0) return;
    this.#isAfterCarriageReturn = length === this.#held.length && this.#held.endsWith("\r");
    this.#held = this.#held.slice(length);
    this.#line += lines;
  }

  #splitRecords(isLast: boolean): void {
    const text = this.#held;
    let at = 0;
    try {
      while (at < text.length) {
        const record = this.#recordAt(text, at, isLast);
        if (!record) break;
        this.#take(record, text.slice(at, record.end));
        this.#line += record.lines;
        at = record.end;
      }
    } finally {
      this.#drop(at, 0);
    }
  }

  /** Undefined if its end has yet to come. */
  #recordAt(text: string, at: number, isLast: boolean): TableRecord | undefined {
    const record = this.#split(text, at, isLast);
    if (record === "unfinished") return undefined;
    const quotes = this.#body?.quotes;
    if (typeof record === "string") {
      if (quotes?.judgeFault(record, text.slice(at)) !== "text") throw this.#quoteError(record);
    } else {
      if (record.hasStrayQuote && quotes?.isQuoting) throw this.#quoteError("textAfterQuote");
      if (!record.hasQuotedCell || !quotes) return record;
      const verdict = quotes.judge(record, text.slice(at, record.end));
      if (verdict === "marks") return record;
      if (verdict === "unknown") throw this.#ambiguousQuoteError(record);
    }
    const { name, log } = this.setting;
    log("info", `the quotes in ${name} are plain text from line ${this.#line} on`, {
      hint: "if they mark cells, put a name of the header in double quotes",
    });
    this.#dialect = { ...this.#dialect!, hasPlainQuotes: true };
    return this.#recordAt(text, at, isLast);
  }

  /** Among lines that end in LF, a CR belongs to its cell if the line then makes one row. */
  #split(text: string, at: number, isLast: boolean): TableRecord | SplitFault {
    const record = splitRecord(text, at, this.#dialect!, isLast);
    if (typeof record === "string" || !this.#hasLfLineEnds) return record;
    const { end, cells, lines } = record;
    if (text[end - 1] !== "\r" || text[end] === "\r" || !cells.some(isFilled)) return record;
    if (end === text.length) return isLast ? record : "unfinished";
    const { count } = this.#body!.columns;
    const whole = splitRecord(text, at, { ...this.#dialect!, hasPlainCr: true }, isLast);
    if (whole === "unfinished") return whole;
    const fits = typeof whole !== "string" && whole.end > end && whole.cells.length === count;
    if (fits && count > 1) return whole;
    this.#hasLfLineEnds = false;
    warnOfLoneCr(this.setting, this.#line + lines - 1);
    return record;
  }

  #take(record: TableRecord, written: string): void {
    const cells = this.#hasCrLineEnds && record.lines > 1
      ? record.cells.map((cell) => cell.replace(/\r(?!\n)/g, "\n"))
      : record.cells;
    const isBlank = !cells.some(isFilled);
    if (isBlank && !(this.#body && this.setting.keepsBlankRows)) return;
    if (!this.#body) {
      const columns = new Columns(cells, this.#line, this.setting);
      const quotes = new QuoteJudge(this.#dialect!, record);
      const odd = new OddRows(columns, this.setting);
      this.#body = { columns, quotes, odd, header: written.trim() };
      this.#hasLfLineEnds = written.endsWith("\n");
      odd.noteGuard(cells, this.#line);
      return;
    }
    const { columns, odd, header } = this.#body;
    // Files that were joined each bring their header. But a lone cell may well equal its name.
    if ((columns.count > 1 || written[0] === "\ufeff") && written.trim() === header) {
      return this.#noteRepeat();
    }
    columns.refuseExcess(cells, this.#line);
    if (!isBlank) odd.add(cells, this.#line);
    if (written.includes("'")) odd.noteGuard(cells, this.#line);
    const quoted = this.setting.notesQuotes
      ? record.quotedAt?.map((at) => columns.names[at])
      : undefined;
    this.setting.onRow(columns.rowOf(cells, this.#line), quoted);
  }

  #noteRepeat(): void {
    if (this.#hasNotedRepeat) return;
    this.#hasNotedRepeat = true;
    const { name, log } = this.setting;
    log("info", `skipped line ${this.#line} of ${name}, and any other that repeats the header`);
  }

  #quoteError(fault: SplitFault): BarbError {
    const message = fault === "unclosed"
      ? "a quote in this row is never closed"
      : "this row has text after a closing quote";
    const hint = 'inside a quoted cell, write a quote as ""';
    return rowError(this.setting.name, this.#line, message, hint);
  }

  #ambiguousQuoteError({ lines }: TableRecord): BarbError {
    return rowError(
      this.setting.name,
      this.#line,
      `cannot tell whether this is one row with a quoted cell, or ${lines} rows with quotes as text`,
      'for one row, put a name of the header in double quotes; else write "a as """a"',
    );
  }
}

/** It names a wanted field and has a row below it, so more text would not change the choice. */
function isClear({ reading, index, isNamed, doubt }: Header): boolean {
  const { cells } = reading.rows[index];
  const mayBeTitle = cells.length > 1 && !cells.slice(1).some(isFilled);
  return isNamed && !doubt && !mayBeTitle && reading.rows.length > index + 1;
}
