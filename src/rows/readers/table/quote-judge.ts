import { isFilled } from "./cell-kinds.ts";
import { type Dialect, LINE_END, type SplitFault, type TableRecord } from "./split-record.ts";

/** What the quotes of a record are: marks around cells, plain text, or either. */
export type QuoteVerdict = "marks" | "text" | "unknown";

/**
 * Spreadsheets quote the cells of a TSV file, and databases and shell tools do not. Taken for a
 * mark, one quote of theirs would swallow every row up to the next.
 */
export class QuoteJudge {
  /** The table has shown that it quotes its cells. */
  #isQuoting: boolean;

  constructor(private readonly dialect: Dialect, private readonly header: TableRecord) {
    this.#isQuoting = header.hasQuotedCell;
  }

  get isQuoting(): boolean {
    return this.#isQuoting;
  }

  /** Judges a record that could be split. `text` is what it covers. */
  judge(record: TableRecord, text: string): QuoteVerdict {
    const verdict = this.#isQuoting || !record.needsQuotes ? "marks" : this.#weigh(record, text);
    if (verdict === "marks") this.#isQuoting ||= record.needsQuotes || record.hasDoubledQuote;
    return verdict;
  }

  /** Judges a record that could not be split, by its first line. */
  judgeFault(fault: SplitFault, rest: string): QuoteVerdict {
    if (this.#isQuoting || this.dialect.separator !== "\t") return "marks";
    const cells = rest.split(LINE_END, 1)[0].split("\t");
    // A file that was cut off inside a quoted cell is unclosed too, and `\"` is R's escape.
    const isExplained = fault === "unclosed" ? cells.some(isLoneQuote) : !rest.includes('\\"');
    return isExplained && this.#fits(cells) ? "text" : "marks";
  }

  #weigh(record: TableRecord, text: string): QuoteVerdict {
    const { separator } = this.dialect;
    if (separator === "" || record.hasDoubledQuote) return "marks";
    // Excel ends a row with CRLF, and a line inside a cell with LF.
    if (new Set(text.match(LINE_END)).size > 1) return "marks";
    const lines = text.split(LINE_END).filter(isFilled).map((line) => line.split(separator));
    const ends = [lines[0], lines.at(-1)!];
    if (!ends.every((cells) => this.#fits(cells))) return "marks";
    const areLone = ends.every((cells) => cells.some(isLoneQuote));
    if (separator !== "\t") return areLone ? "unknown" : "marks";
    if (this.header.cells.length === 1) {
      if (!areLone) return "marks";
      return isFilled(record.cells[0]) ? "unknown" : "text";
    }
    if (areLone || !this.#fits(record.cells)) return "text";
    return lines.every((cells) => this.#fits(cells)) ? "unknown" : "marks";
  }

  #fits(cells: readonly string[]): boolean {
    return cells.length === this.header.cells.length;
  }
}

function isLoneQuote(cell: string): boolean {
  return cell.trim() === '"';
}
