// Maps a response to rows. Each field is worked out as a column, and the columns are then zipped.
import { Json } from "../../json/json.ts";
import { answerError } from "../../base/error.ts";
import { formatSize } from "../../base/units.ts";

/** An object's key, an array's index, or null for every element. */
export type PathStep = string | number | null;

export interface ColumnPath {
  readonly name: string;
  readonly steps: readonly PathStep[];
}

/** `limit` is the most text that the rows may come to, since a value may repeat in every one. */
export function mapRows(document: Json, columns: readonly ColumnPath[], limit: number): Json[] {
  const cells = columns.map(({ steps }) => cellsOf(document, steps));
  const lengths = cells.flatMap((column) => column instanceof Json ? [] : [column.length]);
  const count = lengths.length > 0 ? lengths.reduce((most, next) => Math.max(most, next)) : 1;
  const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
  const rows: Json[] = [];
  let size = 0;
  for (let row = 0; row < count; row++) {
    const members = cells.map((column, index) =>
      keys[index] + (column instanceof Json ? column : column[row] ?? Json.NULL).text
    );
    const text = `{${members.join(",")}}`;
    size += text.length;
    if (size > limit) {
      throw answerError(
        `the rows are larger than the limit of ${formatSize(limit)}`,
        undefined,
        "a field whose path meets no array is repeated in every row; --max-body raises the limit",
      );
    }
    rows.push(new Json(text));
  }
  return rows;
}

/** One value for each element of the first array that the path fans out over, else one for all. */
function cellsOf(start: Json, steps: readonly PathStep[]): Json | Json[] {
  const found = follow(start, steps, 0);
  // A dotted path makes rows of an array at its end too; an index picks an array as it is.
  const makesRows = found instanceof Json && found.kind === "array" && typeof steps[0] !== "number";
  return makesRows ? [...found.items()] : found;
}

function follow(start: Json, steps: readonly PathStep[], from: number): Json | Json[] {
  let value: Json | undefined = start;
  for (let at = from; at < steps.length && value; at++) {
    const step = steps[at];
    if (typeof step === "number") {
      value = value.at(step);
    } else if (value.kind === "array") {
      const next = step === null ? at + 1 : at;
      return value.items().map((item) => {
        const inner = follow(item, steps, next);
        return inner instanceof Json ? inner : Json.array(inner);
      });
    } else {
      value = step === null ? undefined : value.get(step);
    }
  }
  return value ?? Json.NULL;
}
