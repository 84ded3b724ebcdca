import { parse } from "csv-parse/sync";

/** How a table is written. */
export interface TableLayout {
  readonly separator: string;
  /** The header has a space after each separator, so such spaces are not data. */
  readonly isPadded: boolean;
  /** How many rows that are not empty stand above the header. */
  readonly titleRows: number;
  /** The header names a wanted field and has a row below it, so more text is not needed. */
  readonly isClear: boolean;
}

export const CSV_OPTIONS = {
  record_delimiter: "\n",
  relax_column_count: true,
  relax_quotes: true,
  rtrim: true,
} as const;

const MOST_TITLE_ROWS = 5;

export function isFilled(cell: string): boolean {
  return cell.trim() !== "";
}

/** Judges a table's first lines. Of separators that do equally well, the first listed wins. */
export function detectLayout(
  sample: string,
  separators: readonly string[],
  wanted: ReadonlySet<string>,
): TableLayout {
  const candidates = separators.map((separator) => {
    const records = sampleRecords(sample, separator);
    const widths = records.map((cells) => cells.filter(isFilled).length);
    const matchCounts = records.slice(0, MOST_TITLE_ROWS + 1).map((cells, index) => {
      // A title is narrower than its header, or like it a single cell.
      const mayBeHeader = widths.slice(0, index).every((it) => it < widths[index] || it === 1);
      return mayBeHeader ? cells.filter((cell) => wanted.has(cell.trim().toLowerCase())).length : 0;
    });
    const matches = Math.max(0, ...matchCounts);
    const firstWide = widths.slice(0, MOST_TITLE_ROWS + 1).findIndex((width) => width > 1);
    const isTitled = firstWide > 0 &&
      widths.slice(firstWide).every((_, at) =>
        records[firstWide + at].length === records[firstWide].length
      );
    const titleRows = matches > 0 ? matchCounts.indexOf(matches) : isTitled ? firstWide : 0;
    const width = records[titleRows]?.length ?? 0;
    const misfits = records.slice(titleRows).filter((cells) => cells.length !== width).length;
    const isClear = matches > 0 && records.length > titleRows + 1;
    const isPadded = width > 1 && records[titleRows].slice(1).every((name) => name[0] === " ");
    return { separator, isPadded, titleRows, isClear, matches, width, misfits };
  });
  return candidates.sort((left, right) =>
    right.matches - left.matches || right.width - left.width || left.misfits - right.misfits
  )[0];
}

function sampleRecords(sample: string, delimiter: string): string[][] {
  const records: string[][] = [];
  try {
    parse(sample, {
      ...CSV_OPTIONS,
      delimiter,
      to: 50,
      on_record: (cells: string[]) => (cells.some(isFilled) && records.push(cells), cells),
    });
  } catch {
    // The sample may end inside a quote; the rows before that are enough to judge by.
  }
  return records;
}
