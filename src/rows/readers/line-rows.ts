import { LineEnds } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import {
  longRowError,
  type RowParser,
  type RowParserSetting,
  withoutEndMark,
} from "./row-parser.ts";

/** Each line that is not blank is a row: of text, unless `read` makes another value of it. */
export class LineRows implements RowParser {
  readonly #lineEnds = new LineEnds();
  #held = "";
  #line = 1;

  constructor(
    private readonly setting: RowParserSetting,
    private readonly read: (text: string, name: string, line: number) => Json = Json.of,
  ) {}

  write(text: string, isLast: boolean): void {
    const lines = this.#lineEnds.normalize(text).split("\n");
    lines[0] = this.#held + lines[0];
    this.#held = lines.pop()!;
    if (isLast) lines.push(withoutEndMark(this.#held));
    for (const line of lines) {
      this.#refuseIfLong(line);
      const row = line.trimEnd();
      if (row) this.setting.onRow(this.read(row, this.setting.name, this.#line));
      this.#line++;
    }
    this.#refuseIfLong(this.#held);
  }

  #refuseIfLong(line: string): void {
    if (line.length > this.setting.maxLength) throw longRowError(this.setting, this.#line);
  }
}
