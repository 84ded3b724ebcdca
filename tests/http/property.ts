import type * as fc from "fast-check";

export interface Property {
  readonly property: fc.Property<never>;
  /** How many cases take about a second. */
  readonly runs: number;
}

export function often(runs: number, property: unknown): Property {
  return { runs, property: property as Property["property"] };
}
