// The `{{$name arguments}}` that are made anew for each request.
import { type BarbError, inputError } from "../../../base/error.ts";
import type { Span } from "../../../base/source.ts";
import { formatDate, isUnknownLetter, shifted } from "./dates.ts";

interface Dynamic {
  readonly example: string;
  /** Undefined if the arguments do not fit. */
  make(words: readonly string[]): string | undefined;
  /** For arguments that another tool takes, and barb does not. */
  refusal?(words: readonly string[], at: Span): BarbError | undefined;
}

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const DIGITS = "0123456789";
const LONGEST_TEXT = 1_000_000;

const UUID = plain("$uuid", () => crypto.randomUUID());

/** By their names in lower case, since Visual Studio ignores case. */
const DYNAMICS: ReadonlyMap<string, Dynamic> = new Map([
  ["$guid", UUID],
  ["$uuid", UUID],
  ["$random.uuid", UUID],
  ["$randomint", { example: "$randomInt 1 100", make: (words) => inRange(words, Math.floor) }],
  ["$random.integer", {
    example: "$random.integer(1, 100)",
    make: (words) => inRange(words, Math.floor),
  }],
  ["$random.float", { example: "$random.float(0, 1)", make: (words) => inRange(words, Number) }],
  ["$random.alphabetic", randomText("alphabetic", LETTERS)],
  ["$random.alphanumeric", randomText("alphanumeric", `${LETTERS}${DIGITS}_`)],
  ["$random.hexadecimal", randomText("hexadecimal", `${DIGITS}abcdef`)],
  ["$random.email", plain("$random.email", () => `${pick(LETTERS.slice(0, 26), 12)}@example.com`)],
  ["$isotimestamp", plain("$isoTimestamp", () => new Date().toISOString())],
  ["$timestamp", { example: "$timestamp -3 h", make: timestamp }],
  ["$datetime", dated('$datetime "YYYY-MM-DD" 1 d', false)],
  ["$localdatetime", dated("$localDatetime iso8601 1 d", true)],
]);

/** Splits `$name a "b c"` and `$name(a, b)`. Quotes stay on their words. */
export function splitCall(call: string): { name: string; words: string[] } {
  const [name] = /^[^\s(]*/.exec(call)!;
  const rest = call.slice(name.length).trim().replace(/^\((.*)\)$/, "$1");
  return { name, words: rest.match(/"[^"]*"|'[^']*'|[^\s,]+/g) ?? [] };
}

export function dynamicNamed(name: string): Dynamic | undefined {
  return DYNAMICS.get(name.toLowerCase());
}

export function dynamicExamples(): string[] {
  return [...new Set(Array.from(DYNAMICS.values(), ({ example }) => example))];
}

export function unquoted(word: string): string {
  return word.replace(/^(["'])(.*)\1$/, "$2");
}

function plain(example: string, make: () => string): Dynamic {
  return { example, make: (words) => words.length === 0 ? make() : undefined };
}

/** The upper end is left out. */
function inRange(words: readonly string[], round: (value: number) => number): string | undefined {
  const ends = words.map(Number);
  const [low, high] = ends.length < 2 ? [0, ends[0] ?? 1000] : ends;
  const fits = ends.length <= 2 && low < high && Number.isFinite(high - low);
  return fits ? String(round(low + Math.random() * (high - low))) : undefined;
}

function randomText(name: string, alphabet: string): Dynamic {
  return {
    example: `$random.${name}(8)`,
    make: ([length = "", ...rest]) =>
      /^\d+$/.test(length) && Number(length) <= LONGEST_TEXT && rest.length === 0
        ? pick(alphabet, Number(length))
        : undefined,
  };
}

function pick(alphabet: string, length: number): string {
  return Array.from({ length }, () => alphabet[Math.floor(Math.random() * alphabet.length)]).join(
    "",
  );
}

function timestamp(words: readonly string[]): string | undefined {
  const date = dateAt(words, false);
  return date && String(Math.floor(date.getTime() / 1000));
}

function dated(example: string, isLocal: boolean): Dynamic {
  const hint = 'spell it out, as in "yyyy-MM-dd"; of one letter, barb has "o", "r", "s" and "u"';
  return {
    example,
    make: (words) => dateTime(words, isLocal),
    refusal: ([format = ""], at) =>
      /^["']/.test(format) && isUnknownLetter(unquoted(format))
        ? inputError(`barb cannot write a date in the format ${format}`, at, hint)
        : undefined,
  };
}

function dateTime(words: readonly string[], isLocal: boolean): string | undefined {
  const hasFormat = words.length % 2 === 1;
  const format = hasFormat ? words[0] : "iso8601";
  const date = dateAt(words.slice(Number(hasFormat)), isLocal);
  if (!date) return undefined;
  const offset = isLocal ? -date.getTimezoneOffset() : 0;
  if (format === "iso8601") {
    return isLocal ? formatDate(date, "YYYY-MM-DDTHH:mm:ssZ", offset) : date.toISOString();
  }
  if (format === "rfc1123") {
    return isLocal ? formatDate(date, "ddd, DD MMM YYYY HH:mm:ss ZZ", offset) : date.toUTCString();
  }
  return unquoted(format) === format ? undefined : formatDate(date, unquoted(format), offset);
}

/** Now, or an offset from now such as `-3 h`. */
function dateAt(words: readonly string[], isLocal: boolean): Date | undefined {
  if (words.length === 0) return new Date();
  if (!/^[+-]?\d+ (?:ms|[smhdwMy])$/.test(words.join(" "))) return undefined;
  const date = shifted(new Date(), Number(words[0]), words[1], isLocal);
  return Number.isNaN(date.getTime()) ? undefined : date;
}
