// Dates as `$datetime` writes them: Day.js formats in VS Code, and .NET's in Visual Studio.
import { MONTHS, WEEKDAYS } from "../../../filter/jq/dates/calendar.ts";

const MILLISECONDS: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
};

const COMMON_FIELDS = "M{1,4}|d{1,4}|HH?|hh?|mm?|ss?";
const DAYJS_FIELD = new RegExp(
  String.raw`\[[^\]]*\]|YYYY|YY|DD?|SSS|ZZ?|[Aa]|${COMMON_FIELDS}`,
  "g",
);
const DOTNET_FIELD = new RegExp(
  String.raw`'[^']*'|\\.|yyyy|yy|f{1,7}|tt|z{1,3}|K|${COMMON_FIELDS}`,
  "g",
);

const ROUND_TRIP = "yyyy-MM-dd'T'HH:mm:ss.fffffffK";
const RFC_1123 = "ddd, dd MMM yyyy HH:mm:ss 'GMT'";
/** Those of .NET's standard formats that are the same in every culture. */
const STANDARD_FORMATS = new Map<string, readonly [format: string, isUtc: boolean]>([
  ["o", [ROUND_TRIP, false]],
  ["O", [ROUND_TRIP, false]],
  ["r", [RFC_1123, true]],
  ["R", [RFC_1123, true]],
  ["s", ["yyyy-MM-dd'T'HH:mm:ss", false]],
  ["u", ["yyyy-MM-dd HH:mm:ss'Z'", true]],
]);

/** Any other letter depends on the culture, or means one thing to .NET and another to Day.js. */
export function isUnknownLetter(format: string): boolean {
  return /^[A-Za-z]$/.test(format) && !STANDARD_FORMATS.has(format) && !"HhAaZ".includes(format);
}

/**
 * Days and longer units count on the calendar of the zone, and keep the time of day. Months and
 * years keep the day, or end on the last one of a shorter month.
 */
export function shifted(date: Date, count: number, unit: string, isLocal: boolean): Date {
  if (unit in MILLISECONDS) return new Date(date.getTime() + count * MILLISECONDS[unit]);
  const zone = isLocal ? "" : "UTC";
  const day = date[`get${zone}Date`]();
  const result = new Date(date);
  if (unit === "d" || unit === "w") result[`set${zone}Date`](day + count * (unit === "w" ? 7 : 1));
  else {
    result[`set${zone}Month`](date[`get${zone}Month`]() + count * (unit === "y" ? 12 : 1));
    if (result[`get${zone}Date`]() !== day) result[`set${zone}Date`](0);
  }
  return result;
}

/** `offset` is the zone's, in minutes east of UTC. */
export function formatDate(date: Date, format: string, offset: number): string {
  const standard = STANDARD_FORMATS.get(format);
  if (standard) return formatDate(date, standard[0], standard[1] ? 0 : offset);
  const clock = new Date(date.getTime() + offset * 60_000);
  const fields = commonFields(clock);
  const zone = `${offset < 0 ? "-" : "+"}${two(Math.abs(offset) / 60)}:${
    two(Math.abs(offset) % 60)
  }`;
  const year = String(clock.getUTCFullYear()).padStart(4, "0");
  const day = clock.getUTCDate();
  const fraction = String(clock.getUTCMilliseconds()).padStart(3, "0");
  const half = clock.getUTCHours() < 12 ? "AM" : "PM";
  if (isDotnet(format)) {
    Object.assign(fields, { yyyy: year, yy: year.slice(-2), d: day, dd: two(day), tt: half });
    const hours = zone.slice(0, 3);
    Object.assign(fields, { z: hours.replace(/(?<=[+-])0/, ""), zz: hours, zzz: zone });
    fields.K = offset === 0 ? "Z" : zone;
    return format.replace(DOTNET_FIELD, (field) => {
      if (field.startsWith("f")) return fraction.padEnd(7, "0").slice(0, field.length);
      return String(fields[field] ?? (field.startsWith("'") ? field.slice(1, -1) : field[1]));
    });
  }
  const weekday = clock.getUTCDay();
  Object.assign(fields, { YYYY: year, YY: year.slice(-2), D: day, DD: two(day), SSS: fraction });
  Object.assign(fields, { d: weekday, dd: WEEKDAYS[weekday].slice(0, 2), A: half });
  Object.assign(fields, { a: half.toLowerCase(), Z: zone, ZZ: zone.replace(":", "") });
  return format.replace(DAYJS_FIELD, (field) => String(fields[field] ?? field.slice(1, -1)));
}

/** The two differ on `d` and `dd`, which beside a month are surely its day. */
function isDotnet(format: string): boolean {
  const bare = format.replace(/\[[^\]]*\]|'[^']*'/g, "");
  return !/YY|D|SSS/.test(bare) && /yy|ff|tt|zz|K|(?<!d)dd?(?!d)/.test(bare);
}

function commonFields(clock: Date): Record<string, string | number> {
  const [month, hour] = [clock.getUTCMonth(), clock.getUTCHours()];
  const weekday = WEEKDAYS[clock.getUTCDay()];
  const fields: Record<string, string | number> = {
    MMM: MONTHS[month].slice(0, 3),
    MMMM: MONTHS[month],
    ddd: weekday.slice(0, 3),
    dddd: weekday,
  };
  const [m, s] = [clock.getUTCMinutes(), clock.getUTCSeconds()];
  for (
    const [letter, value] of Object.entries({ M: month + 1, H: hour, h: hour % 12 || 12, m, s })
  ) {
    fields[letter] = value;
    fields[letter + letter] = two(value);
  }
  return fields;
}

function two(value: number): string {
  return String(Math.floor(value)).padStart(2, "0");
}
