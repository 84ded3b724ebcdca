import type { BarbError } from "../../base/error.ts";
import { lookalikeHint } from "../../base/lookalikes.ts";
import { LineEnds } from "../../base/source.ts";
import { MAX_JSON_DEPTH } from "../../json/formatter.ts";
import { Json } from "../../json/json.ts";
import { longRowError, rowError, type RowParser, type RowParserSetting } from "./row-parser.ts";

/** A first array that grows past this is taken to be the only value, so that it can stream. */
const MOST_HELD = 1024 * 1024;
const ENDS_SCALAR = ' \t\n,[]{}"';
const OTHER_INPUT = "for text or a table, pass --input lines or --input csv";
/** What other languages allow and JSON does not, as it shows outside strings. */
const SLIPS: readonly (readonly [sign: RegExp, hint: string])[] = [
  [/,\s*[\]}]|^\]$/, "JSON allows no comma before ] or }"],
  [/\b(?:NaN|Infinity|undefined|None)\b/, "JSON has no NaN, Infinity or None: write null"],
  [/[{,]\s*'/, "JSON strings need double quotes"],
  [/(?:^|\s)\/[/*]/, "JSON has no comments"],
];

/** Where the reader stands with an array that opens the input. */
type Stage = "start" | "firstElement" | "element" | "separator" | "afterArray" | "values";

/** A stream of JSON values, where a single array stands for its elements. */
export class JsonRows implements RowParser {
  readonly #lineEnds = new LineEnds();
  #stage: Stage = "start";
  /** The first array's elements, while it could still be one row of several. */
  #held?: Json[] = [];
  #heldLength = 0;
  #line = 1;
  // The value that is being read, which may span chunks.
  #text?: string;
  #startLine = 1;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  constructor(private readonly setting: RowParserSetting) {}

  write(chunk: string, isLast: boolean): void {
    const text = this.#lineEnds.normalize(chunk);
    for (let at = 0; at < text.length;) {
      at = this.#text === undefined ? this.#between(text[at], at) : this.#within(text, at);
    }
    if (!isLast) return;
    if (this.#text !== undefined) this.#finishValue();
    if (this.#stage === "afterArray") this.#release();
    else if (this.#stage !== "start" && this.#stage !== "values") {
      throw this.#error("the rows end before their array is closed");
    }
  }

  cutShort(): void {
    if (this.#stage !== "values") this.#release();
  }

  #between(character: string, at: number): number {
    const stage = this.#stage;
    if (character === "\n") this.#line++;
    else if (character === " " || character === "\t") return at + 1;
    else if (stage === "start" && character === "[") this.#stage = "firstElement";
    else if (character === "]" && (stage === "firstElement" || stage === "separator")) {
      this.#stage = "afterArray";
    } else if (stage === "separator") {
      if (character !== ",") throw this.#error("the rows are not valid JSON: expected , or ]");
      this.#stage = "element";
    } else {
      if (stage === "afterArray") this.#takeArrayAsRow();
      if (stage === "start" || stage === "afterArray") this.#stage = "values";
      this.#text = "";
      this.#startLine = this.#line;
      return at;
    }
    return at + 1;
  }

  /** Reads on in a value, and gives the offset at which it stopped. */
  #within(text: string, from: number): number {
    let at = from;
    let isComplete = false;
    while (at < text.length && !isComplete) {
      const character = text[at];
      const isInScalar = this.#depth === 0 && !this.#isInString && (at > from || this.#text !== "");
      isComplete = isInScalar && ENDS_SCALAR.includes(character);
      if (isComplete) break;
      at++;
      if (this.#isInString) {
        // A string cannot hold a line break, so one ends the search for its quote.
        if (character === "\n") isComplete = true;
        else if (this.#isEscaped) this.#isEscaped = false;
        else if (character === "\\") this.#isEscaped = true;
        else if (character === '"') {
          this.#isInString = false;
          isComplete = this.#depth === 0;
        }
      } else if (character === '"') this.#isInString = true;
      else if (character === "\n") this.#line++;
      else if (character === "[" || character === "{") this.#depth++;
      else if (character === "]" || character === "}") {
        this.#depth--;
        isComplete = this.#depth <= 0;
      }
    }
    this.#text += text.slice(from, at);
    if (this.#text!.length > this.setting.maxLength) {
      throw longRowError(this.setting, this.#startLine);
    }
    if (isComplete) this.#finishValue();
    return at;
  }

  #finishValue(): void {
    const text = this.#text!;
    this.#text = undefined;
    const value = readRow(text, this.setting.name, this.#startLine, OTHER_INPUT);
    if (this.#stage === "values") return this.setting.onRow(value);
    this.#stage = "separator";
    if (!this.#held) return this.setting.onRow(value);
    this.#held.push(value);
    this.#heldLength += text.length;
    if (this.#heldLength > MOST_HELD) this.#release();
  }

  #release(): void {
    for (const value of this.#held ?? []) this.setting.onRow(value);
    this.#held = undefined;
  }

  #takeArrayAsRow(): void {
    if (this.#held) return this.setting.onRow(Json.array(this.#held));
    const message = "more follows an array of over 1 MiB, whose elements were taken as the rows";
    throw rowError(this.setting.name, this.#line, message, "pass the rows through jq -c '.[]'");
  }

  #error(message: string): BarbError {
    return rowError(this.setting.name, this.#line, message, OTHER_INPUT);
  }
}

/** One line under `--input jsonl`. */
export function readJsonLine(text: string, name: string, line: number): Json {
  const hint = "--input jsonl takes one whole value a line; --input json takes any layout";
  return readRow(text, name, line, hint);
}

function readRow(text: string, name: string, line: number, usualHint: string): Json {
  const value = Json.read(text);
  if (value instanceof Json) return value;
  if (value === "depth") {
    throw rowError(name, line, `this row nests deeper than the limit of ${MAX_JSON_DEPTH} levels`);
  }
  const syntax = text.replace(/\\./g, "").replace(/"[^"]*"/g, '""');
  const hint = lookalikeHint(syntax) ?? SLIPS.find(([sign]) => sign.test(syntax))?.[1];
  throw rowError(name, line, "this row is not valid JSON", hint ?? usualHint);
}
