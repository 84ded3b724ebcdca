import { breakDown, DAY_SECONDS, epochDay, modulo, weekdayOf } from "./calendar.ts";
import type { Zone } from "./zone.ts";

const NAME = String.raw`(<[-+\w]+>|[A-Za-z]{3,})`;
const TIME = String.raw`([-+]?\d{1,3}(?::\d\d?){0,2})`;
const CHANGE = String.raw`,(M\d\d?\.[1-5]\.[0-6]|J?\d{1,3})(?:/${TIME})?`;
const RULE = new RegExp(`^${NAME}${TIME}(?:${NAME}${TIME}?(?:${CHANGE}${CHANGE})?)?$`);

/** A zone that is spelled out as POSIX has it, such as `CET-1CEST,M3.5.0,M10.5.0/3`. */
export function posixZone(rule: string): Zone | undefined {
  const match = RULE.exec(rule);
  if (!match) return undefined;
  const [, name, behind, summerName, summerBehind, ...dates] = match;
  // Without dates, the C library takes those of the United States.
  const [firstDay = "M3.2.0", firstTime = "2", lastDay = "M11.1.0", lastTime = "2"] = dates;
  const winter = { name: unquoted(name), offset: -secondsOf(behind) };
  if (!summerName) return () => winter;
  const summerOffset = summerBehind ? -secondsOf(summerBehind) : winter.offset + 3600;
  const summer = { name: unquoted(summerName), offset: summerOffset };
  return (seconds) => {
    const { year } = breakDown(seconds + winter.offset);
    const start = dayOf(firstDay, year) * DAY_SECONDS + secondsOf(firstTime) - winter.offset;
    const end = dayOf(lastDay, year) * DAY_SECONDS + secondsOf(lastTime) - summer.offset;
    const isSummer = start <= end
      ? seconds >= start && seconds < end
      : seconds >= start || seconds < end;
    return isSummer ? summer : winter;
  };
}

function unquoted(name: string): string {
  return name.replace(/[<>]/g, "");
}

function secondsOf(time: string): number {
  const [hours, minutes = 0, seconds = 0] = time.split(":").map((part) => Math.abs(Number(part)));
  return (time[0] === "-" ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

/** In days since 1970. `Jn` never counts 29 February, and week 5 is a month's last. */
function dayOf(spelling: string, year: number): number {
  if (spelling[0] === "J") {
    const day = Number(spelling.slice(1));
    return day < 60 ? epochDay(year, 0, day) : epochDay(year, 2, day - 59);
  }
  if (spelling[0] !== "M") return epochDay(year, 0, Number(spelling) + 1);
  const [month, week, weekday] = spelling.slice(1).split(".").map(Number);
  const first = epochDay(year, month - 1, 1);
  const day = first + modulo(weekday - weekdayOf(first), 7) + (week - 1) * 7;
  return day < epochDay(year, month, 1) ? day : day - 7;
}
