import {
  breakDown,
  type BrokenDownTime,
  COMPOSITES,
  DAY_SECONDS,
  epochDay,
  modulo,
  MONTHS,
  weekdayOf,
  WEEKDAYS,
} from "./calendar.ts";

type Found = Partial<Record<keyof BrokenDownTime | OtherField, number>>;
type OtherField =
  | "century"
  | "shortYear"
  | "clockHour"
  | "halfDay"
  | "sundayWeek"
  | "mondayWeek"
  | "isoYear"
  | "isoWeek";

/** A conversion's field, its range, and what to add to the number that was written. */
const NUMBERS: Readonly<
  Record<string, readonly [field: keyof Found, least: number, most: number, shift?: number]>
> = {
  Y: ["year", 0, 9999],
  C: ["century", 0, 99],
  y: ["shortYear", 0, 99],
  m: ["month", 1, 12, -1],
  d: ["day", 1, 31],
  e: ["day", 1, 31],
  j: ["yearDay", 1, 366, -1],
  H: ["hour", 0, 23],
  k: ["hour", 0, 23],
  I: ["clockHour", 1, 12],
  l: ["clockHour", 1, 12],
  M: ["minute", 0, 59],
  S: ["second", 0, 61],
  u: ["weekday", 1, 7],
  w: ["weekday", 0, 6],
  U: ["sundayWeek", 0, 53],
  W: ["mondayWeek", 0, 53],
  G: ["isoYear", 0, 9999],
  g: ["isoYear", 0, 99],
  V: ["isoWeek", 0, 53],
};

const NAMES: Readonly<Record<string, readonly [field: keyof Found, names: readonly string[]]>> = {
  a: ["weekday", WEEKDAYS],
  A: ["weekday", WEEKDAYS],
  b: ["month", MONTHS],
  B: ["month", MONTHS],
  h: ["month", MONTHS],
  p: ["halfDay", ["AM", "PM"]],
  P: ["halfDay", ["AM", "PM"]],
};

const PIECE = /%[-_0^#]*\d*[EO]?(:z|.)|./gs;
const SPACE = /[ \t-\r]*/y;
const ZONE_NAME = /[ \t-\r]*[^ \t-\r]*/y;
const OFFSET = /[ \t-\r]*(?:Z|[-+]\d\d(?::?[0-5]\d|(?!:?\d)))/y;
const SECONDS = /-?\d{1,15}/y;

/**
 * The GNU C library's `strptime`: the time as it is written, and the text after it. A zone is read
 * but not applied. Undefined if the text does not fit the format.
 */
export function parseTime(
  text: string,
  format: string,
): [time: BrokenDownTime, rest: string] | undefined {
  const reader = new TimeReader(text);
  return reader.read(format) ? [timeOf(reader.found), text.slice(reader.at)] : undefined;
}

class TimeReader {
  at = 0;
  found: Found = {};

  constructor(private readonly text: string) {}

  read(format: string): boolean {
    for (const [piece, letter] of format.matchAll(PIECE)) {
      if (!(letter ? this.#conversion(letter) : this.#literal(piece))) return false;
    }
    return true;
  }

  #literal(character: string): boolean {
    if (/[ \t-\r]/.test(character)) return this.#take(SPACE) !== undefined;
    return this.text[this.at++] === character;
  }

  #conversion(letter: string): boolean {
    if (letter in COMPOSITES) return this.read(COMPOSITES[letter]);
    if (letter in NAMES) return this.#name(...NAMES[letter]);
    if (letter in NUMBERS) return this.#number(letter);
    if (letter === "%") return this.#literal("%");
    if (letter === "n" || letter === "t") return this.#literal(" ");
    if (letter === "Z") return this.#take(ZONE_NAME) !== undefined;
    if (letter.endsWith("z")) return this.#take(OFFSET) !== undefined;
    const seconds = letter === "s" ? this.#take(SECONDS) : undefined;
    if (seconds) this.found = breakDown(Number(seconds));
    return seconds !== undefined;
  }

  #name(field: keyof Found, names: readonly string[]): boolean {
    const ahead = this.text.slice(this.at, this.at + 9).toLowerCase();
    const index = names.findIndex((name) => ahead.startsWith(name.slice(0, 3).toLowerCase()));
    if (index < 0) return false;
    const name = names[index].toLowerCase();
    this.at += ahead.startsWith(name) ? name.length : 3;
    this.found[field] = index;
    return true;
  }

  /** A number ends where one more digit would take it out of range, as in `%m%d` on `131`. */
  #number(letter: string): boolean {
    const [field, least, most, shift = 0] = NUMBERS[letter];
    this.#take(SPACE);
    const start = this.at;
    const end = start + String(most).length;
    let value = 0;
    while (this.at < end && value * 10 <= most && /\d/.test(this.text[this.at] ?? "")) {
      value = value * 10 + Number(this.text[this.at++]);
    }
    this.found[field] = letter === "g" ? wholeYear(value) : value + shift;
    return this.at > start && value >= least && value <= most;
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.text)?.[0];
    this.at += text?.length ?? 0;
    return text;
  }
}

function wholeYear(short: number): number {
  return short + (short < 69 ? 2000 : 1900);
}

function timeOf(found: Found): BrokenDownTime {
  const { clockHour, halfDay = 0, minute = 0, second = 0 } = found;
  const hour = clockHour === undefined ? found.hour ?? 0 : clockHour % 12 + halfDay * 12;
  const year = yearOf(found);
  const counted = found.day === undefined ? countedDay(found, year) : undefined;
  if (counted !== undefined) return { ...breakDown(counted * DAY_SECONDS), hour, minute, second };
  const { month = 0, day = 1 } = found;
  const days = epochDay(year, month, day);
  const weekday = modulo(found.weekday ?? weekdayOf(days), 7);
  return { year, month, day, hour, minute, second, weekday, yearDay: days - epochDay(year, 0, 1) };
}

function yearOf({ year, century, shortYear }: Found): number {
  if (year !== undefined) return year;
  if (century !== undefined) return century * 100 + (shortYear ?? 0);
  return shortYear === undefined ? 1900 : wholeYear(shortYear);
}

/** The day that is given by its place in a year or a week, in days since 1970. */
function countedDay(found: Found, year: number): number | undefined {
  const { yearDay, weekday, sundayWeek, mondayWeek, isoWeek, isoYear = year } = found;
  const newYear = epochDay(year, 0, 1);
  if (yearDay !== undefined) return newYear + yearDay;
  const inWeek = (week: number, firstWeekday: number, earliest: number): number => {
    const weekOne = earliest + modulo(firstWeekday - weekdayOf(earliest), 7);
    return weekOne + (week - 1) * 7 + modulo((weekday ?? firstWeekday) - firstWeekday, 7);
  };
  if (sundayWeek !== undefined) return inWeek(sundayWeek, 0, newYear);
  if (mondayWeek !== undefined) return inWeek(mondayWeek, 1, newYear);
  // The first ISO week is the one with 4 January.
  return isoWeek === undefined ? undefined : inWeek(isoWeek, 1, epochDay(isoYear, 0, -2));
}
