import { CsvError, Parser } from "csv-parse";
import { Json } from "../../json/json.ts";
import { BarbError } from "../../source/error.ts";
import { counted } from "../../source/units.ts";
import type { RowParser, RowParserSetting } from "./row.ts";
import { longRowError, rowError } from "./row-error.ts";
import { CSV_OPTIONS, detectLayout, isFilled } from "./table-layout.ts";

const SAMPLE_LINES = 20;
const SAMPLE_LENGTH = 64 * 1024;

/** CSV or TSV as spreadsheets save it. Each row is an object of strings. */
export class TableRows implements RowParser {
  #sample = "";
  #parser?: Parser;
  #titleRows = 0;
  #columns?: string[];
  /** The last line of the last complete record. */
  #line = 0;

  constructor(private readonly setting: RowParserSetting) {}

  async write(given: string, isLast: boolean): Promise<void> {
    const text = this.#parser ? given : this.#start(given, isLast);
    const parser = this.#parser;
    if (!parser) return;
    try {
      await new Promise<void>((resolve, reject) => {
        const done = (error?: Error | null): void => error ? reject(error) : resolve();
        if (isLast) parser.once("error", reject).end(text, done);
        else parser.write(text, done);
      });
    } catch (thrown) {
      throw thrown instanceof BarbError ? thrown : this.#explain(thrown);
    }
  }

  /** Holds text back until there is enough to judge the layout by, and then gives all of it. */
  #start(text: string, isLast: boolean): string {
    const { name, wanted, maxLength } = this.setting;
    // Excel names the separator on a line of its own.
    const [, declared] = /^\s*sep=([^\n]) *\n/i.exec(this.#sample += text) ?? [];
    const sample = declared ? this.#sample.replace(/sep=.*/i, "") : this.#sample;
    const likely = /\.tsv$/i.test(name) ? ["\t", ",", ";"] : [",", ";", "\t"];
    const whole = isLast ? sample : sample.slice(0, sample.lastIndexOf("\n") + 1);
    const layout = detectLayout(whole, declared ? [declared] : likely, wanted);
    const isSure = isLast || (wanted.size > 0 && layout.matches >= wanted.size) ||
      sample.length > SAMPLE_LENGTH || sample.split("\n").length > SAMPLE_LINES;
    if (!isSure) return "";
    this.#titleRows = layout.titleRows;
    this.#parser = new Parser({
      ...CSV_OPTIONS,
      delimiter: layout.separator,
      max_record_size: maxLength,
      on_record: (cells: string[], { lines }) => (this.#take(cells), this.#line = lines, null),
    });
    this.#parser.on("error", () => {}).resume();
    return sample;
  }

  #take(cells: string[]): void {
    if (!cells.some(isFilled) || this.#titleRows-- > 0) return;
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

  #explain(thrown: unknown): unknown {
    if (!(thrown instanceof CsvError)) return thrown;
    if (thrown.code === "CSV_MAX_RECORD_SIZE") return longRowError(this.setting, this.#line + 1);
    const message = thrown.code === "CSV_QUOTE_NOT_CLOSED"
      ? "a quote in this row is never closed"
      : "this row has text after a closing quote";
    return this.#error(message, 'inside a quoted cell, write a quote as ""');
  }

  #error(message: string, hint: string): BarbError {
    return rowError(this.setting.name, this.#line + 1, message, hint);
  }
}
