import { Json } from "../json/json.ts";
import { toBytes } from "../base/bytes.ts";
import type { BarbError } from "../base/error.ts";
import type { Paint } from "./colour.ts";
import { csvLine } from "./csv.ts";
import type { RunEvent } from "../session/events.ts";
import { escapeControls, escapeLine } from "./escape-controls.ts";
import type { ResultPrinter } from "./presenter.ts";
import { isNull, isSingleValue, recordsOf } from "./records.ts";
import { Spool } from "../base/spool.ts";
import { textWidth } from "./text-width.ts";

/** A longer cell sticks out, instead of padding every other row to its length. */
const WIDEST_COLUMN = 80;
const CHUNK_LENGTH = 64 * 1024;

interface Column {
  width: number;
  isNumeric: boolean;
}

type Cells = readonly (Json | undefined)[];

/** A CSV file that the rows are added to. */
export interface OldTable {
  /** Its columns, if it has a header and these are all among them. */
  fit(names: readonly string[]): { columns: readonly string[]; lineEnd: string } | undefined;
}

/** Prints all values as one table at the end, when every column is known. */
export class Table implements ResultPrinter {
  readonly #columns = new Map<string, Column>();
  readonly #rows = new Spool();
  #hasSingleValues = false;

  constructor(
    private readonly format: "table" | "csv",
    private readonly paint: Paint,
    private readonly isTerminal: boolean,
    private readonly guardsFormulas = true,
    private readonly old?: OldTable,
  ) {}

  get failure(): BarbError | undefined {
    return this.#rows.failure;
  }

  print(event: RunEvent): Iterable<Uint8Array> {
    if (event.type !== "value") return [];
    if (isNull(event)) {
      this.#rows.add(event.json);
      return [];
    }
    this.#hasSingleValues ||= isSingleValue(event);
    for (const row of recordsOf(event)) {
      this.#add(row.kind === "object" ? row : Json.object([["value", row]]));
    }
    return [];
  }

  *finish(): Generator<Uint8Array> {
    try {
      const own = [...this.#columns.keys()];
      if (own.length === 0) return;
      const old = this.old?.fit(own);
      const names = old?.columns ?? own;
      let text = old ? "" : `${this.paint("bold", this.#line(names.map(Json.of)).slice(0, -1))}\n`;
      for (const line of this.#rows.lines()) {
        if (line === "null" && !this.#hasSingleValues) continue;
        const fields = new Json(line).fields();
        const row = this.#line(names.map((name) => fields.get(name)));
        text += old ? row.slice(0, -1) + old.lineEnd : row;
        if (text.length < CHUNK_LENGTH) continue;
        yield toBytes(text);
        text = "";
      }
      yield toBytes(text);
    } finally {
      this.#rows.close();
    }
  }

  #add(row: Json): void {
    // A fresh value, so that a long array does not keep every row's parts.
    for (const [name, cell] of new Json(row.text).entries()) {
      let column = this.#columns.get(name);
      if (!column) {
        column = { width: widthOf(escapeLine(name)), isNumeric: true };
        this.#columns.set(name, column);
      }
      if (this.format === "csv") continue;
      column.width = Math.max(column.width, widthOf(cellText(cell)));
      column.isNumeric &&= cell.kind === "number" || cell.kind === "null";
    }
    this.#rows.add(row.text);
  }

  #line(cells: Cells): string {
    if (this.format === "csv") {
      const line = csvLine(cells, this.guardsFormulas);
      return this.isTerminal ? escapeControls(line) : line;
    }
    const padded = Array.from(this.#columns.values(), ({ width, isNumeric }, index) => {
      const text = cellText(cells[index]);
      const padding = " ".repeat(width - widthOf(text));
      return isNumeric ? padding + text : text + padding;
    });
    return `${padded.join("  ").trimEnd()}\n`;
  }
}

function cellText(cell: Json | undefined): string {
  return !cell || cell.kind === "null" ? "" : escapeLine(cell.plain);
}

function widthOf(text: string): number {
  return Math.min(WIDEST_COLUMN, textWidth(text.slice(0, WIDEST_COLUMN * 8)));
}
