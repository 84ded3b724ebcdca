import { LineEnds } from "../../base/source.ts";
import { Json } from "../../json/json.ts";
import {
  longRowError,
  type RowParser,
  type RowParserSetting,
  warnOfLoneCr,
  withoutEndMark,
} from "./row-parser.ts";

/** Each line that is not blank is a row: of text, unless `read` makes another value of it. */
export class LineRows implements RowParser {
  readonly #lineEnds = new LineEnds();
  #held = "";
  #line = 1;
  #hasSeenLf = false;
  #hasWarned = false;

  constructor(
    private readonly setting: RowParserSetting,
    private readonly read: (text: string, name: string, line: number) => Json = Json.of,
  ) {}

  write(text: string, isLast: boolean): void {
    if (!this.#hasWarned) this.#noteLoneCr(text);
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

  #noteLoneCr(text: string): void {
    this.#hasSeenLf ||= text.includes("\n");
    const at = this.#hasSeenLf ? text.search(/(?<![\r\n])\r\P{Cc}/u) : -1;
    if (at < 0) return;
    this.#hasWarned = true;
    warnOfLoneCr(this.setting, this.#line + text.slice(0, at).split(/\r\n?|\n/).length - 1);
  }

  #refuseIfLong(line: string): void {
    if (line.length > this.setting.maxLength) throw longRowError(this.setting, this.#line);
  }
}
