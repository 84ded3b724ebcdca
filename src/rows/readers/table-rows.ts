import { CsvError, parse } from "csv-parse/sync";
import { Json } from "../../json/json.ts";
import type { BarbError } from "../../base/error.ts";
import { counted } from "../../base/units.ts";
import type { RowParser, RowParserSetting } from "../row.ts";
import { longRowError, rowError } from "./row-error.ts";
import { CSV_OPTIONS, detectLayout, isFilled, type TableLayout } from "./table-layout.ts";

const SAMPLE_LINES = 20;
const SAMPLE_LENGTH = 64 * 1024;

/** CSV or TSV as spreadsheets save it. Each row is an object of strings. */
export class TableRows implements RowParser {
  /** The text after the last complete record. */
  #held = "";
  /** The length that it must reach before it is parsed again, so that a long row stays linear. */
  #retryAt = 0;
  #layout?: TableLayout;
  #titleRows = 0;
  #columns?: string[];
  /** The last line of the last complete record. */
  #line = 0;

  constructor(private readonly setting: RowParserSetting) {}

  write(text: string, isLast: boolean): void {
    this.#held += text;
    if (isLast || this.#held.length >= this.#retryAt) this.#read(isLast, isLast);
  }

  cutShort(): void {
    this.#read(false, true);
  }

  #read(isLast: boolean, mustJudge: boolean): void {
    if (this.#layout || this.#judgeLayout(isLast, mustJudge)) this.#parse(isLast);
    const { length } = this.#held;
    const { maxLength } = this.setting;
    if (this.#layout && length > maxLength) throw longRowError(this.setting, this.#line + 1);
    this.#retryAt = length > SAMPLE_LENGTH ? Math.min(length * 2, maxLength + 1) : 0;
  }

  /** False while there is too little text to judge by. */
  #judgeLayout(isLast: boolean, mustJudge: boolean): boolean {
    const { name, wanted, maxLength } = this.setting;
    // Excel names the separator on a line of its own.
    const [, declared] = /^\s*sep=([^\n"]) *\n/i.exec(this.#held) ?? [];
    const sample = declared ? this.#held.replace(/sep=.*/i, "") : this.#held;
    const likely = /\.tsv$/i.test(name) ? ["\t", ",", ";"] : [",", ";", "\t"];
    const whole = isLast ? sample : wholeLines(sample);
    const layout = detectLayout(whole, declared ? [declared] : likely, wanted);
    const isSure = mustJudge || layout.isClear ||
      whole.length > SAMPLE_LENGTH || sample.length > maxLength ||
      whole.split("\n").length > SAMPLE_LINES;
    if (!isSure) return false;
    this.#held = sample;
    this.#layout = layout;
    this.#titleRows = layout.titleRows;
    return true;
  }

  // The library's streaming parser keeps each row back until the next begins, which stalls a pipe.
  #parse(isLast: boolean): void {
    const text = isLast ? this.#held : wholeLines(this.#held);
    const linesAbove = this.#line;
    try {
      parse(text, {
        ...CSV_OPTIONS,
        delimiter: this.#layout!.separator,
        ltrim: this.#layout!.isPadded,
        on_record: (cells: string[], { lines }) => {
          this.#take(cells);
          this.#line = linesAbove + lines;
          return null;
        },
      });
    } catch (thrown) {
      if (!(thrown instanceof CsvError)) throw thrown;
      const isOpen = thrown.code === "CSV_QUOTE_NOT_CLOSED";
      if (isLast || !isOpen) {
        throw this.#error(
          isOpen
            ? "a quote in this row is never closed"
            : "this row has text after a closing quote",
          'inside a quoted cell, write a quote as ""',
        );
      }
    }
    let end = 0;
    for (let line = linesAbove; line < this.#line; line++) end = text.indexOf("\n", end) + 1;
    this.#held = isLast ? "" : this.#held.slice(end);
  }

  #take(cells: string[]): void {
    if (!cells.some(isFilled) || this.#titleRows-- > 0) return;
    if (cells.reduce((sum, { length }) => sum + length, 0) > this.setting.maxLength) {
      throw longRowError(this.setting, this.#line + 1);
    }
    const columns = this.#columns;
    if (!columns) return void (this.#columns = this.#readHeader(cells));
    if (cells.slice(columns.length).some(isFilled)) {
      throw this.#error(
        `this row has ${cells.length} cells, but the header has ${counted(columns.length, "name")}`,
        columns.length === 1
          ? "if the first line is a title, remove it"
          : "a cell that holds the separator needs double quotes",
      );
    }
    const fields = cells.slice(0, columns.length).flatMap((cell, index): [string, Json][] =>
      columns[index] || cell ? [[columns[index] || `column ${index + 1}`, Json.of(cell)]] : []
    );
    this.setting.onRow(Json.object(fields));
  }

  #readHeader(cells: string[]): string[] {
    const names = cells.map((cell) => cell.trim());
    const seen = new Set<string>();
    for (const name of names) {
      const key = name.toLowerCase();
      if (seen.has(key) && this.setting.wanted.has(key)) {
        throw this.#error(`the header has two columns called ${name}`, "rename one of them");
      }
      seen.add(key);
    }
    return names;
  }

  #error(message: string, hint: string): BarbError {
    return rowError(this.setting.name, this.#line + 1, message, hint);
  }
}

function wholeLines(text: string): string {
  return text.slice(0, text.lastIndexOf("\n") + 1);
}
