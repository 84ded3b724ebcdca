// Warns of rows and cells that are sent as they are, though they were hardly meant as data.
import { isGuardedCell } from "../../../output/csv.ts";
import type { RowParserSetting } from "../row-parser.ts";
import { countFilled, isData, isFilled, isNumber } from "./cell-kinds.ts";
import type { Columns } from "./columns.ts";

const SAMPLE_ROWS = 20;
const ROWS_BELOW_UNITS = 3;
const LONGEST_LABEL = 60;
const TOTAL = "(?:grand |sub[- ]?)?tota(?:ls?|le|ux|al)|sum|summe|somme|som[am]|summa|suma|" +
  "gesamt(?:summe|ergebnis)?|razem|celkem|toplam|итого|всего|[合总總小][计計]|합계|average";
const HAS_TOTAL = new RegExp(`(?<!\\p{L})(?:${TOTAL})(?!\\p{L})`, "iu");
const IS_TOTAL = new RegExp(`^\\s*(?:${TOTAL})\\s*(?:[:：].*|\\(.*\\))?$`, "iu");
const RULE = /^[\s:+|]*[-=][-=\s:+|]*$/;
const NO_VALUE =
  /^\s*(?:-+|\?|#?n\/?a|nan|null|nil|none|tbd|unknown|inf(?:inity)?|\\N|#.*[!?])\s*$/i;

type Cells = readonly string[];

export class OddRows {
  /** The first rows, which show what each column holds. */
  readonly #sample: Cells[] = [];
  #firstLine = 0;
  #last?: Cells;
  #lastLine = 0;
  #warnedLine = 0;
  readonly #warned = new Set<string>();

  constructor(private readonly columns: Columns, private readonly setting: RowParserSetting) {}

  add(cells: Cells, line: number): void {
    const sample = this.#sample;
    if (sample.length === 0) {
      this.#firstLine = line;
      const isRule = cells.every((it) => !isFilled(it) || RULE.test(it));
      if (isRule && this.columns.count > 1) this.#warn(line, "a rule below the header");
    } else if (this.#isLabelledTotal(cells)) this.#warn(line, "a row of totals");
    if (sample.length < SAMPLE_ROWS && sample.push(cells) === ROWS_BELOW_UNITS + 1) {
      this.#judgeFirst();
    }
    this.#last = cells;
    this.#lastLine = line;
  }

  /** `--format csv` has put a `'` before the cell. */
  noteGuard(cells: Cells, line: number): void {
    const isSent = (cell: string, at: number) => isGuardedCell(cell) && this.columns.isUsed(at);
    if (this.#warned.has("guard") || !cells.some(isSent)) return;
    this.#warned.add("guard");
    const { name, log } = this.setting;
    log("warning", `a cell on line ${line} of ${name} starts with a ', which is sent too`, {
      hint: "if --format csv put it there for spreadsheets, write the file with --csv-unguarded",
      isAdvice: true,
    });
  }

  finish(): void {
    const last = this.#last;
    if (this.#sample.at(-1) === last) this.#sample.pop();
    const above = this.#sample;
    if (!last || above.length === 0 || this.columns.count < 2) return;
    const [label, ...others] = last.filter(isFilled);
    const breaksFirstColumn = above.length > 1 &&
      (isFilled(last[0]) ? !isData(last[0]) && this.#always(0, isData) : this.#always(0, isFilled));
    if (others.length === 0 && isFilled(last[0])) {
      const isPhrase = (cell: string): boolean => /\S\s+\S|^```/.test(cell);
      const isNote = isPhrase(label) && this.#always(0, (it) => !isPhrase(it)) &&
        above.every((cells) => countFilled(cells) > 1);
      if (isNote) this.#warn(this.#lastLine, "a note below the table");
    } else if (others.every(isNumber) && (others.length > 0 || isNumber(label))) {
      const isTotal = IS_TOTAL.test(label) || (breaksFirstColumn && this.#lacksText(last));
      if (isTotal) this.#warn(this.#lastLine, "a row of totals");
    }
    if (above.length <= ROWS_BELOW_UNITS && above.push(last) > 1) this.#judgeFirst();
  }

  /** A name such as Total may be data, so the row's shape must differ from the others' too. */
  #isLabelledTotal(cells: Cells): boolean {
    const at = cells.findIndex(isFilled);
    if (cells[at].length > LONGEST_LABEL || !HAS_TOTAL.test(cells[at])) return false;
    const others = cells.slice(at + 1).filter(isFilled);
    const isExact = IS_TOTAL.test(cells[at]);
    if (isExact && this.#always(at, isData)) return true;
    if (others.length === 0 || !others.every(isNumber)) return false;
    return this.#lacksText(cells) && (isExact || this.#sample.length > 1);
  }

  /** It has none of the text that the rows above have, apart from its label. */
  #lacksText(cells: Cells): boolean {
    const label = cells.findIndex(isFilled);
    const isText = (cell: string): boolean => isFilled(cell) && !isNumber(cell);
    const texts = [...this.#sample[0].keys()].filter((at) =>
      at !== label && this.#always(at, isText)
    );
    return texts.length > 0 && texts.every((at) => !isFilled(cells[at] ?? ""));
  }

  /** Units or types stand as words above columns of numbers. */
  #judgeFirst(): void {
    const [first, ...below] = this.#sample;
    const isWord = (cell: string): boolean =>
      isFilled(cell) && !isData(cell) && !NO_VALUE.test(cell);
    const numeric = [...first.keys()].filter((at) =>
      below.every((cells) => isNumber(cells[at] ?? ""))
    );
    const labelled = numeric.filter((at) => isWord(first[at]) && !/\d{2}|^\W?\d/.test(first[at]));
    if (labelled.length === 0 || this.columns.count < 2 || first.some(isData)) return;
    const isAlone = first.every((cell, at) => !isWord(cell) || labelled.includes(at));
    if (isAlone || labelled.length > 1) this.#warn(this.#firstLine, "a row of units");
  }

  #always(column: number, test: (cell: string) => boolean): boolean {
    return this.#sample.every((cells) => test(cells[column] ?? ""));
  }

  #warn(line: number, what: string): void {
    if (this.#warned.has(what) || line === this.#warnedLine) return;
    this.#warned.add(what);
    this.#warnedLine = line;
    const { name, log } = this.setting;
    log("warning", `line ${line} of ${name} looks like ${what}, and is sent like any other`, {
      hint: "delete it if it is no data",
      isAdvice: true,
    });
  }
}
