import { counted } from "../../../base/units.ts";
import { Json } from "../../../json/json.ts";
import { folded } from "../../row.ts";
import { isWanted, longRowError, rowError, type RowParserSetting } from "../row-parser.ts";
import { isFilled } from "./cell-kinds.ts";

/** A table's header. It makes each row an object of strings. */
export class Columns {
  readonly names: readonly string[];
  readonly #folded = new Set<string>();
  /** Each name as the start of a JSON member. */
  readonly #keys: readonly string[];

  constructor(cells: readonly string[], line: number, private readonly setting: RowParserSetting) {
    this.names = cells.map((cell) => cell.trim());
    const exact = new Set<string>();
    const alike = this.#folded;
    for (const name of this.names.filter(Boolean)) {
      const isAmbiguous = alike.has(folded(name)) && isWanted(name, setting);
      // A server would keep only one of two members that have the same key.
      if (isAmbiguous || (exact.has(name) && setting.wholeRow)) {
        const message = `the header has two columns called ${name}`;
        throw rowError(setting.name, line, message, "rename one of them");
      }
      exact.add(name);
      alike.add(folded(name));
    }
    this.#keys = this.names.map((_, index) => keyOf(this.#nameAt(index)));
  }

  get count(): number {
    return this.names.length;
  }

  /** Whether a column's cells can reach a request. */
  isUsed(index: number): boolean {
    return this.setting.wholeRow !== undefined || isWanted(this.#nameAt(index), this.setting);
  }

  /** A column with no name gets one that no other has. */
  #nameAt(index: number): string {
    if (this.names[index]) return this.names[index];
    let name = `column ${index + 1}`;
    for (let count = 2; this.#folded.has(name); count++) name = `column ${index + 1} (${count})`;
    return name;
  }

  /** Refuses a row that has more cells than there are names. */
  refuseExcess(cells: readonly string[], line: number): void {
    if (cells.length <= this.count || !cells.slice(this.count).some(isFilled)) return;
    throw rowError(
      this.setting.name,
      line,
      `this row has ${cells.length} cells, but the header has ${counted(this.count, "name")}`,
      "a cell that holds the separator needs double quotes; " +
        "if barb took a title as the header, pass --header-row N",
    );
  }

  rowOf(cells: readonly string[], line: number): Json {
    let members = "";
    let length = 0;
    for (const [index, cell] of cells.entries()) {
      const isNamed = Boolean(this.names[index]);
      if (!isNamed && (index < this.count ? cell === "" : !isFilled(cell))) continue;
      length += cell.length;
      if (length > this.setting.maxLength) throw longRowError(this.setting, line);
      const key = this.#keys[index] ?? keyOf(this.#nameAt(index));
      members += `${members && ","}${key}${JSON.stringify(cell)}`;
    }
    return new Json(`{${members}}`);
  }
}

function keyOf(name: string): string {
  return `${JSON.stringify(name)}:`;
}
