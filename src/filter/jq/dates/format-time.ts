import {
  breakDown,
  type BrokenDownTime,
  COMPOSITES,
  DAY_SECONDS,
  epochDay,
  modulo,
  MONTHS,
  toSeconds,
  WEEKDAYS,
} from "./calendar.ts";
import type { LocalType } from "./zone.ts";

type Numeral = readonly [value: number, width: number, padding?: "_"];

const CONVERSION = /%([-_0^#]*)(\d{0,4})[EO]?(:z|.)/gs;

/** C's `strftime`, with the flags and widths of the GNU C library. */
export function formatTime(format: string, time: BrokenDownTime, local: LocalType): string {
  return format.replace(CONVERSION, (whole, flags: string, width: string, letter: string) => {
    const padding = flags.replace(/[\^#]/g, "").at(-1);
    if (letter.endsWith("z")) return offsetText(local.offset, letter === ":z", padding);
    const numeral = numeralOf(letter, time, local);
    if (numeral) return padded(numeral, padding, width);
    const text = textOf(letter, time, local);
    if (text === undefined) return whole;
    return inCase(text, letter, flags).padStart(Number(width), padding === "0" ? "0" : " ");
  });
}

function numeralOf(letter: string, time: BrokenDownTime, local: LocalType): Numeral | undefined {
  const { year, hour, weekday, yearDay } = time;
  switch (letter) {
    case "C":
      return [Math.floor(year / 100), 2];
    case "Y":
      return [year, 4];
    case "y":
      return [modulo(year, 100), 2];
    case "m":
      return [time.month + 1, 2];
    case "d":
      return [time.day, 2];
    case "e":
      return [time.day, 2, "_"];
    case "j":
      return [yearDay + 1, 3];
    case "H":
      return [hour, 2];
    case "k":
      return [hour, 2, "_"];
    case "I":
      return [hour % 12 || 12, 2];
    case "l":
      return [hour % 12 || 12, 2, "_"];
    case "M":
      return [time.minute, 2];
    case "S":
      return [time.second, 2];
    case "s":
      return [toSeconds(time) - local.offset, 1, "_"];
    case "u":
      return [weekday || 7, 1];
    case "w":
      return [weekday, 1];
    case "U":
      return [Math.floor((yearDay + 7 - weekday) / 7), 2];
    case "W":
      return [Math.floor((yearDay + 7 - modulo(weekday - 1, 7)) / 7), 2];
    case "G":
      return [thursdayOf(time).year, 4];
    case "g":
      return [modulo(thursdayOf(time).year, 100), 2];
    case "V":
      return [Math.floor(thursdayOf(time).yearDay / 7) + 1, 2];
    default:
      return undefined;
  }
}

/** An ISO week belongs to the year that its Thursday is in. */
function thursdayOf({ year, yearDay, weekday }: BrokenDownTime): BrokenDownTime {
  return breakDown((epochDay(year, 0, 1) + yearDay + 4 - (weekday || 7)) * DAY_SECONDS);
}

function textOf(letter: string, time: BrokenDownTime, local: LocalType): string | undefined {
  switch (letter) {
    case "A":
      return WEEKDAYS[time.weekday] ?? "?";
    case "a":
      return WEEKDAYS[time.weekday]?.slice(0, 3) ?? "?";
    case "B":
      return MONTHS[time.month] ?? "?";
    case "b":
    case "h":
      return MONTHS[time.month]?.slice(0, 3) ?? "?";
    case "p":
    case "P":
      return time.hour < 12 ? "AM" : "PM";
    case "Z":
      return local.name;
    case "n":
      return "\n";
    case "t":
      return "\t";
    case "%":
      return "%";
    default:
      return letter in COMPOSITES ? formatTime(COMPOSITES[letter], time, local) : undefined;
  }
}

function inCase(text: string, letter: string, flags: string): string {
  const isSwapped = flags.includes("#");
  if (letter === "P" || (isSwapped && "pZ".includes(letter))) return text.toLowerCase();
  return flags.includes("^") || (isSwapped && "aAbBh".includes(letter)) ? text.toUpperCase() : text;
}

function padded([value, least, usual]: Numeral, flag: string | undefined, width: string): string {
  const padding = flag ?? usual;
  if (padding === "-") return String(value).padStart(Number(width));
  const length = Math.max(Number(width), least);
  if (padding === "_") return String(value).padStart(length);
  return value < 0 ? `-${String(-value).padStart(length - 1, "0")}` : zeroed(value, length);
}

function offsetText(offset: number, hasColon: boolean, padding: string | undefined): string {
  const sign = offset < 0 ? "-" : "+";
  const minutes = Math.floor(Math.abs(offset) / 60);
  const hours = Math.floor(minutes / 60);
  if (hasColon) return `${sign}${zeroed(hours, 2)}:${zeroed(minutes % 60, 2)}`;
  const digits = hours * 100 + minutes % 60;
  if (padding === "_") return `${sign}${digits}`.padStart(5);
  return sign + zeroed(digits, padding === "-" ? 1 : 4);
}

function zeroed(value: number, length: number): string {
  return String(value).padStart(length, "0");
}
