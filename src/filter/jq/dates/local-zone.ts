import type { Environment } from "../../../base/environment.ts";
import { DAY_SECONDS } from "./calendar.ts";
import { posixZone } from "./posix-zone.ts";
import { zoneFromFile } from "./zone-file.ts";
import { type LocalType, UTC, type Zone } from "./zone.ts";

/** `Date` ends here, on either side of 1970. */
const LAST_SECOND = 8.64e12;

/** Of a time that the clocks show twice it takes the first, and of one that they skip the last. */
export function typeAtWallTime(zone: Zone, wallSeconds: number): LocalType {
  const [before, after] = [zone(wallSeconds - DAY_SECONDS), zone(wallSeconds + DAY_SECONDS)];
  const found = zone(wallSeconds - before.offset);
  return found.offset === before.offset ? found : zone(wallSeconds - after.offset);
}

/** The zone of `TZ`, or else the system's, found as the C library finds it. */
export function localZone(environment: Environment): Zone {
  const name = environment.get("TZ")?.replace(/^:/, "") ?? "/etc/localtime";
  if (name === "") return () => UTC;
  const folder = environment.get("TZDIR") || "/usr/share/zoneinfo";
  return readZone(name[0] === "/" ? name : `${folder}/${name}`) ?? posixZone(name) ??
    runtimeZone(name[0] === "/" ? undefined : name);
}

function readZone(path: string): Zone | undefined {
  try {
    return zoneFromFile(Deno.readFileSync(path));
  } catch {
    return undefined;
  }
}

/** For a system with no zone files, such as Windows. `Intl` knows few of the zones' short names. */
function runtimeZone(timeZone: string | undefined): Zone {
  let formats: Intl.DateTimeFormat[];
  try {
    formats = (["longOffset", "short"] as const)
      .map((timeZoneName) => new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName }));
  } catch {
    return () => UTC;
  }
  return (seconds) => {
    const moment = Math.min(Math.max(seconds, -LAST_SECOND), LAST_SECOND) * 1000;
    const [ahead, name] = formats.map((format) => format.format(moment).split(" ").at(-1)!);
    const [hours = 0, minutes = 0, rest = 0] = ahead.match(/\d+/g)?.map(Number) ?? [];
    return { name, offset: (ahead.includes("-") ? -1 : 1) * (hours * 3600 + minutes * 60 + rest) };
  };
}
