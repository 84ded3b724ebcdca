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
  /** The columns that hold an error such as `#N/A`. */
  readonly errors: number[];
}

/** Turns a sheet's XML into rows of text. */
export class SheetCells implements XmlHandler {
  readonly #inline = new RichText();
  #row?: SheetRow;
  #line = 0;
  #column = -1;
  #cell?: Attributes;
  #stored = "";
  #isInValue = false;
  #hasFormula = false;

  constructor(private readonly sheet: Sheet, private readonly onRow: (row: SheetRow) => void) {}

  open(element: string, attributes: () => Attributes): void {
    if (element === "row") this.#openRow(attributes());
    else if (element === "c" && this.#row) this.#openCell(attributes());
    else if (element === "v") this.#isInValue = true;
    else if (element === "f") this.#hasFormula = true;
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
    this.#row = { line: this.#line, cells: [], isHidden, uncomputed: [], errors: [] };
  }

  #openCell(cell: Attributes): void {
    this.#column = cell.r ? columnIndex(cell.r) : this.#column + 1;
    if (this.#column < 0 || this.#column >= MOST_COLUMNS) {
      throw new DamagedError(`a cell of row ${this.#line} is outside the sheet`);
    }
    this.#cell = cell;
    this.#stored = "";
    this.#hasFormula = false;
  }

  #closeCell({ cells, uncomputed, errors }: SheetRow, cell: Attributes): void {
    const text = this.#textOf(cell);
    this.#cell = undefined;
    // A formula that gives the empty string has the type of a string.
    if (this.#hasFormula && text === "" && (cell.t ?? "n") === "n") uncomputed.push(this.#column);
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

export function cellAddress(column: number, line: number): string {
  let letters = "";
  for (let rest = column + 1; rest > 0; rest = Math.floor((rest - 1) / 26)) {
    letters = String.fromCharCode(0x41 + (rest - 1) % 26) + letters;
  }
  return letters + line;
}
