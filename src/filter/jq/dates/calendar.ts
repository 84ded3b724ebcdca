export const MONTHS: readonly string[] = (
  "January February March April May June July August September October November December"
).split(" ");
export const WEEKDAYS: readonly string[] =
  "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** The conversions that stand for several others, in the C locale. */
export const COMPOSITES: Readonly<Record<string, string>> = {
  c: "%a %b %e %H:%M:%S %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  T: "%H:%M:%S",
  x: "%m/%d/%y",
  X: "%H:%M:%S",
};

export const DAY_SECONDS = 86_400;

// The calendar repeats every 400 years, which takes a date beyond the years that `Date` has.
const CYCLE_YEARS = 400, CYCLE_DAYS = 146_097;

/** C's `struct tm`, with the whole year. Months and the days of a week or a year count from 0. */
export interface BrokenDownTime {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  weekday: number;
  yearDay: number;
}

export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

/** Days since 1970. A month or day out of its range carries over. */
export function epochDay(year: number, month: number, day: number): number {
  const whole = year + Math.floor(month / 12);
  const cycles = Math.floor((whole - 2000) / CYCLE_YEARS);
  const first = Date.UTC(whole - cycles * CYCLE_YEARS, modulo(month, 12)) / 1000 / DAY_SECONDS;
  return first + cycles * CYCLE_DAYS + day - 1;
}

export function weekdayOf(days: number): number {
  const thursday = 4;
  return modulo(days + thursday, 7);
}

export function toSeconds({ year, month, day, hour, minute, second }: BrokenDownTime): number {
  return epochDay(year, month, day) * DAY_SECONDS + hour * 3600 + minute * 60 + second;
}

export function breakDown(seconds: number): BrokenDownTime {
  const days = Math.floor(seconds / DAY_SECONDS);
  const cycles = Math.floor(days / CYCLE_DAYS);
  const date = new Date((seconds - cycles * CYCLE_DAYS * DAY_SECONDS) * 1000);
  const year = date.getUTCFullYear() + cycles * CYCLE_YEARS;
  return {
    year,
    month: date.getUTCMonth(),
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    weekday: weekdayOf(days),
    yearDay: days - epochDay(year, 0, 1),
  };
}
