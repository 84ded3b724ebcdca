// jq's date functions. Those in jq.wasm rest on Emscripten's stand-ins for the C library, which
// misread noon, apply the local zone to UTC, and know no zone's name.
import { JqError } from "../jq-error.ts";
import { breakDown, type BrokenDownTime, toSeconds } from "./calendar.ts";
import { formatTime } from "./format-time.ts";
import { typeAtWallTime } from "./local-zone.ts";
import { parseTime } from "./parse-time.ts";
import { UTC, type Zone } from "./zone.ts";

const utcZone: Zone = () => UTC;

export const DATE_BUILTINS = {
  gmtime: (input: unknown): number[] => split("gmtime", input, utcZone),
  localtime: (input: unknown, zone: Zone): number[] => split("localtime", input, zone),
  strftime: (input: unknown, format: unknown): string => spell("strftime", input, format, utcZone),
  strflocaltime: (input: unknown, format: unknown, zone: Zone): string =>
    spell("strflocaltime", input, format, zone),
  mktime,
  strptime,
};

function split(builtin: string, input: unknown, zone: Zone): number[] {
  if (typeof input !== "number") throw new JqError(`${builtin}() requires numeric inputs`);
  const seconds = wholeSeconds(input);
  const time = breakDown(seconds + zone(seconds).offset);
  return toArray({ ...time, second: time.second + (input - seconds) });
}

function spell(builtin: string, input: unknown, format: unknown, zone: Zone): string {
  const given = typeof input === "number" ? wholeSeconds(input) : fromArray(input, `${builtin}/1`);
  if (typeof format !== "string") throw new JqError(`${builtin}/1 requires a string format`);
  if (typeof given !== "number") {
    return formatTime(format, given, typeAtWallTime(zone, toSeconds(given)));
  }
  const local = zone(given);
  return formatTime(format, breakDown(given + local.offset), local);
}

function mktime(input: unknown): number {
  if (!Array.isArray(input)) throw new JqError("mktime requires array inputs");
  return toSeconds(fromArray(input, "mktime"));
}

function strptime(input: unknown, format: unknown): (number | string)[] {
  if (typeof input !== "string" || typeof format !== "string") {
    throw new JqError("strptime/1 requires string inputs and arguments");
  }
  const [time, rest = ""] = parseTime(input, format) ?? [];
  if (!time || /^[^ \t-\r]/.test(rest)) {
    throw new JqError(`date "${input}" does not match format "${format}"`);
  }
  return rest ? [...toArray(time), rest] : toArray(time);
}

function wholeSeconds(seconds: number): number {
  if (Math.abs(seconds) > Number.MAX_SAFE_INTEGER / 2) {
    throw new JqError("error converting number of seconds since epoch to datetime");
  }
  return Math.floor(seconds);
}

function toArray(time: BrokenDownTime): number[] {
  const { year, month, day, hour, minute, second, weekday, yearDay } = time;
  return [year, month, day, hour, minute, second, weekday, yearDay];
}

function fromArray(input: unknown, builtin: string): BrokenDownTime {
  const fields = Array.isArray(input) ? input.slice(0, 8) : [];
  const isField = (field: unknown): boolean =>
    typeof field === "number" && Math.abs(field) < 2 ** 31;
  if (!Array.isArray(input) || !fields.every(isField)) {
    throw new JqError(`${builtin} requires parsed datetime inputs`);
  }
  const [year = 1900, month = 0, day = 0, hour = 0, minute = 0, second = 0] = fields.map(
    Math.trunc,
  );
  // As in jq 1.8, the 32nd of a month is in the next, and the weekday follows from the date.
  return breakDown(toSeconds({ year, month, day, hour, minute, second, weekday: 0, yearDay: 0 }));
}
