import { breakDown } from "../../../filter/jq/dates/calendar.ts";
import { formatTime } from "../../../filter/jq/dates/format-time.ts";
import { UTC } from "../../../filter/jq/dates/zone.ts";

export function formatUtc(date: Date, format: string): string {
  return formatTime(format, breakDown(Math.floor(date.getTime() / 1000)), UTC);
}
