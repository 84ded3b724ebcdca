// Tells names from data, for a table whose header no request names.

const DATA = [
  /^[-+]?[$€£]?[.,]?\d[\d.,' ]*(?:e[-+]?\d+|%)?$/i,
  /^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T]\d.*)?$/,
  /^[^\s@]+@[^\s@.]+\.[^\s@]+$/,
  /^https?:\/\/\S+$/i,
  /^(?=.*\d)[\da-f-]{16,}$/i,
  /^(?:true|false)$/i,
];
/** No name is this long, and the patterns need not run on more. */
const LONGEST_JUDGED = 256;

export function isFilled(cell: string): boolean {
  return cell.trim() !== "";
}

export function countFilled(cells: readonly string[]): number {
  return cells.filter(isFilled).length;
}

/** A number, date, e-mail address, URL, long hexadecimal id or truth value. */
export function isData(cell: string): boolean {
  const text = cell.trim().slice(0, LONGEST_JUDGED);
  return DATA.some((pattern) => pattern.test(text));
}

/** As a spreadsheet may show it: with separators, a currency sign, or in brackets if negative. */
export function isNumber(cell: string): boolean {
  const text = cell.slice(0, LONGEST_JUDGED).replace(/^[A-Z]{3} | [A-Z]{3}$|[\s\p{Sc}()%]/gu, "");
  return /^[-+]?[.,]?\d[\d.,']*(?:e[-+]?\d+)?$/i.test(text);
}

/** Some column has a name at its top and only data below, which a row of data would not have. */
export function standsOut(
  header: readonly string[],
  below: readonly (readonly string[])[],
): boolean {
  return header.some((name, index) => {
    const column = filledIn(below, index);
    if (column.length === 0 || !column.every(isData)) return false;
    // pandas and R leave the name of their row numbers empty.
    if (!isFilled(name)) return index === 0;
    return !isData(name);
  });
}

/** Whether a would-be header seems to be the first row of a table that has none. */
export function seemsData(
  header: readonly string[],
  below: readonly (readonly string[])[],
): boolean {
  const isLikeData = (name: string, index: number): boolean => {
    const column = filledIn(below, index);
    if (isYear(name) && index > 0) return column.some(isYear);
    const isLikeItsColumn = /\d/.test(name) && column.length > 0 &&
      column.every((cell) => shapeOf(cell) === shapeOf(name));
    return isData(name) || isLikeItsColumn;
  };
  return header.some(isLikeData) && !standsOut(header, below);
}

function filledIn(rows: readonly (readonly string[])[], index: number): string[] {
  return rows.map((cells) => cells[index] ?? "").filter(isFilled);
}

function isYear(cell: string): boolean {
  return /^(?:19|20)\d\d$/.test(cell.trim());
}

/** `SKU-7` and `SKU-120` have one shape. */
function shapeOf(cell: string): string {
  return cell.trim().replace(/\d+/g, "0");
}
