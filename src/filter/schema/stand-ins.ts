import { compareNumbers } from "../../json/compare.ts";
import { unicodePattern } from "../unicode-pattern.ts";

/** Its multiples are whole, as a meta-schema may ask, and are no numbers that anyone writes. */
const UNIT = 1.2345678987654321e290;
const DECIMAL = /^\+?(-?)0*(\d*)(?:\.(\d*))?(e[-+]?\d+)?$/i;

/** What the validator is given in place of numbers that no double holds, and of loose patterns. */
export class StandIns {
  /** `originals` has the JSON that each stands for. */
  constructor(readonly originals: Map<unknown, string> = new Map()) {}

  /** `value` is the double nearest to `text`, which is a number of JSON or YAML. */
  number(value: number, text: string): number {
    const [isDecimal, sign, whole, fraction, exponent = ""] = DECIMAL.exec(text) ?? [];
    if (!isDecimal) return value;
    const literal = `${sign}${whole || 0}${fraction ? `.${fraction}` : ""}${exponent}`;
    if (Number.isFinite(value) && compareNumbers(literal, String(value)) === 0) return value;
    const standIn = (sign ? -UNIT : UNIT) * (this.originals.size + 1);
    this.originals.set(standIn, literal);
    return standIn;
  }

  pattern(source: string): string {
    const standIn = unicodePattern(source);
    if (standIn !== source) this.originals.set(standIn, JSON.stringify(source));
    return standIn;
  }

  /** A part of a schema as JSON, with what its author wrote. */
  written(part: unknown): string {
    if (Array.isArray(part)) return `[${part.map((item) => this.written(item))}]`;
    if (typeof part !== "object" || part === null) {
      return this.originals.get(part) ?? JSON.stringify(part) ?? "";
    }
    const members = Object.entries(part)
      .map(([key, member]) => `${JSON.stringify(key)}:${this.written(member)}`);
    return `{${members}}`;
  }
}
