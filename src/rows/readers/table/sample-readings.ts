import { isFilled } from "./cell-kinds.ts";
import type { Reading, SampleRow } from "./find-header.ts";
import { type Dialect, splitRecord } from "./split-record.ts";

export const MOST_SAMPLE_ROWS = 50;

const SEPARATORS = [",", ";", "\t", "|"];

/** The start of a table's text. */
export interface Sample {
  readonly text: string;
  /** The number of its first line. */
  readonly line: number;
  /** Nothing follows it. */
  readonly isLast: boolean;
}

/** The sample as one column, and as each separator splits it. */
export function sampleReadings(sample: Sample, name: string, declared?: string): Reading[] {
  if (declared) return [readingOf(sample, declared, true)];
  const isTsv = /\.tsv$/i.test(name);
  // A .csv file of one column may hold commas with no quotes: Excel writes 1,5 so in Germany.
  const readings = [readingOf(sample, isTsv ? "\t" : "", isTsv)];
  for (const separator of SEPARATORS) {
    if (separator === readings[0].separator || !sample.text.includes(separator)) continue;
    readings.push(readingOf(sample, separator, !isTsv && separator === ","));
  }
  return readings;
}

/** Whether a header has a space after each separator. */
export function isPadded({ cells }: { readonly cells: readonly string[] }): boolean {
  return cells.length > 1 && cells.slice(1).every((name) => name[0] === " ");
}

function readingOf(sample: Sample, separator: string, isExpected: boolean): Reading {
  const plain = split(sample, { separator });
  // After a space a quote opens a cell only if the table is padded.
  const hasPaddedQuotes = separator !== "" && sample.text.includes(`${separator} "`);
  const padded = hasPaddedQuotes && plain.rows.slice(0, 6).find(({ cells }) => cells.length > 1);
  const { rows, isBroken } = padded && isPadded(padded)
    ? split(sample, { separator, isPadded: true })
    : plain;
  return { separator, rows, isBroken, isExpected };
}

function split(sample: Sample, dialect: Dialect): Pick<Reading, "rows" | "isBroken"> {
  const { text, isLast } = sample;
  const rows: SampleRow[] = [];
  let { line } = sample;
  let isBroken = false;
  let followsGap = false;
  for (let at = 0; at < text.length && rows.length < MOST_SAMPLE_ROWS;) {
    let record = splitRecord(text, at, dialect, isLast);
    if (record === "unclosed" || record === "textAfterQuote") {
      isBroken = true;
      record = splitRecord(text, at, { ...dialect, hasPlainQuotes: true }, isLast);
    }
    if (typeof record === "string") break;
    const isEmpty = !record.cells.some(isFilled);
    if (!isEmpty) rows.push({ cells: record.cells, line, followsGap });
    followsGap = isEmpty && rows.length > 0;
    line += record.lines;
    at = record.end;
  }
  return { rows, isBroken };
}
