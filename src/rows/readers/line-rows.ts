import { LineEnds } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import {
  longRowError,
  type RowParser,
  type RowParserSetting,
  withoutEndMark,
} from "./row-parser.ts";

/** Each line that is not blank is a row of text. */
export class LineRows implements RowParser {
  readonly #lineEnds = new LineEnds();
  #held = "";
  #line = 1;

  constructor(private readonly setting: RowParserSetting) {}

  write(text: string, isLast: boolean): void {
    const lines = this.#lineEnds.normalize(text).split("\n");
    lines[0] = this.#held + lines[0];
    this.#held = lines.pop()!;
    if (isLast) lines.push(withoutEndMark(this.#held));
    for (const line of lines) {
      this.#refuseIfLong(line);
      this.#line++;
      const row = line.trimEnd();
      if (row) this.setting.onRow(Json.of(row));
    }
    this.#refuseIfLong(this.#held);
  }

  #refuseIfLong(line: string): void {
    if (line.length > this.setting.maxLength) throw longRowError(this.setting, this.#line);
  }
}
