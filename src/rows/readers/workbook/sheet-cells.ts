import { numberText } from "./number-text.ts";
import type { Sheet } from "./workbook.ts";
import { type Attributes, RichText, unescapeText, type XmlHandler } from "./xml-events.ts";
import { DamagedError } from "./zip-archive.ts";

const MOST_COLUMNS = 16_384;

export interface SheetRow {
  /** Its number in the sheet. */
  readonly line: number;
  readonly cells: string[];
  readonly isHidden: boolean;
  /** The columns whose formula has no stored result. */
  readonly uncomputed: number[];
  /** Those whose 0 may stand for none. */
  readonly zeros: number[];
  /** The columns that hold an error such as `#N/A`. */
  readonly errors: number[];
}

/** A block of cells, with both ends included. */
export interface CellRange {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

/** Turns a sheet's XML into rows of text. */
export class SheetCells implements XmlHandler {
  /** They are listed below the last row. */
  readonly merged: CellRange[] = [];
  /** The columns in which a formula has had a result other than 0. */
  readonly calculated = new Set<number>();
  readonly #inline = new RichText();
  #row?: SheetRow;
  #line = 0;
  #column = -1;
  #cell?: Attributes;
  #stored = "";
  #isInValue = false;
  #hasValue = false;
  #hasFormula = false;
  /** By column, the last row of an array formula. Only its first cell names it. */
  readonly #arrayEnds: number[] = [];

  constructor(private readonly sheet: Sheet, private readonly onRow: (row: SheetRow) => void) {}

  open(element: string, attributes: () => Attributes): void {
    if (element === "row") this.#openRow(attributes());
    else if (element === "c" && this.#row) this.#openCell(attributes());
    else if (element === "v") this.#isInValue = this.#hasValue = true;
    else if (element === "f" && this.#cell) this.#openFormula(attributes());
    else if (element === "mergeCell") this.merged.push(rangeOf(attributes().ref ?? ""));
    else if (this.#cell) this.#inline.open(element);
  }

  text(text: string): void {
    if (this.#isInValue) this.#stored += text;
    else this.#inline.text(text);
  }

  close(element: string): void {
    if (element === "v") this.#isInValue = false;
    else if (element === "c" && this.#cell) this.#closeCell(this.#row!, this.#cell);
    else if (element === "row" && this.#row) {
      this.onRow(this.#row);
      this.#row = undefined;
    } else this.#inline.close(element);
  }

  #openRow({ r, hidden }: Attributes): void {
    this.#line = Number(r) || this.#line + 1;
    this.#column = -1;
    const isHidden = hidden === "1" || hidden === "true";
    this.#row = { line: this.#line, cells: [], isHidden, uncomputed: [], zeros: [], errors: [] };
  }

  #openCell(cell: Attributes): void {
    this.#column = cell.r ? columnIndex(cell.r) : this.#column + 1;
    if (this.#column < 0 || this.#column >= MOST_COLUMNS) {
      throw new DamagedError(`a cell of row ${this.#line} is outside the sheet`);
    }
    this.#cell = cell;
    this.#stored = "";
    this.#hasValue = false;
    this.#hasFormula = false;
  }

  #openFormula({ t: type, ref }: Attributes): void {
    this.#hasFormula = true;
    if (type !== "array" || !ref) return;
    const { left, right, bottom } = rangeOf(ref);
    for (let at = left; at <= Math.min(right, MOST_COLUMNS); at++) this.#arrayEnds[at] = bottom;
  }

  #closeCell({ cells, uncomputed, zeros, errors }: SheetRow, cell: Attributes): void {
    const text = this.#textOf(cell);
    this.#cell = undefined;
    if (this.#hasFormula || this.#arrayEnds[this.#column] >= this.#line) {
      const isNumber = (cell.t ?? "n") === "n";
      // A formula that gives the empty string has the type of a string, and an empty value.
      const isMissing = isNumber || (!this.#hasValue && cell.t !== "inlineStr");
      if (text === "" && isMissing && this.#hasFormula) uncomputed.push(this.#column);
      else if (isNumber && this.#stored === "0" && this.sheet.isUncalculated) {
        zeros.push(this.#column);
      } else if (text !== "") this.calculated.add(this.#column);
    }
    if (cell.t === "e") errors.push(this.#column);
    if (text === "") return;
    while (cells.length < this.#column) cells.push("");
    cells[this.#column] = text;
  }

  #textOf({ t: type, s: style = "0" }: Attributes): string {
    const { strings, formats, is1904 } = this.sheet;
    if (type === "inlineStr") return this.#inline.take() || unescapeText(this.#stored);
    if (type === "str") return unescapeText(this.#stored);
    const stored = this.#stored.trim();
    if (stored === "" || type === "e" || type === "d") return stored;
    if (type === "b") return stored === "0" || stored === "false" ? "FALSE" : "TRUE";
    if (type !== "s") {
      const format = formats[Number(style)];
      return numberText({ stored, isComputed: this.#hasFormula, format, is1904 });
    }
    const text = strings[Number(stored)];
    if (text === undefined) throw new DamagedError(`a text of row ${this.#line} is missing`);
    return text;
  }
}

/** `A1` is in column 0. */
function columnIndex(address: string): number {
  let number = 0;
  for (let at = 0; address.charCodeAt(at) >= 0x41; at++) {
    number = number * 26 + (address.charCodeAt(at) & 0x1f);
  }
  return number - 1;
}

function rangeOf(reference: string): CellRange {
  const [first, last = first] = reference.replaceAll("$", "").split(":");
  const [top, bottom] = [first, last].map((address) => Number(/\d*$/.exec(address)![0]));
  return { left: columnIndex(first), top, right: columnIndex(last), bottom };
}

export function cellAddress(column: number, line: number): string {
  let letters = "";
  for (let rest = column + 1; rest > 0; rest = Math.floor((rest - 1) / 26)) {
    letters = String.fromCharCode(0x41 + (rest - 1) % 26) + letters;
  }
  return letters + line;
}
