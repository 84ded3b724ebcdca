import assert from "node:assert/strict";
import { scenario } from "../support/scenario.ts";
import { filtered } from "./filtered.ts";

const CASES: [zone: string, program: string, printed: string][] = [
  ["UTC", '"2024-03-05 12:05 PM" | strptime("%F %I:%M %p") | todate', "2024-03-05T12:05:00Z"],
  ["UTC", '"2024-03-05 12:05 am" | strptime("%F %I:%M %p") | todate', "2024-03-05T00:05:00Z"],
  ["EST5EDT", '"2026-03-08T02:30:00Z" | fromdate | todate', "2026-03-08T02:30:00Z"],
  ["EST5EDT", '0 | strftime("%H %z %Z %s")', "00 +0000 UTC 0"],
  ["EST5EDT", '1782000000 | localtime | strflocaltime("%H %z %Z %s")', "20 -0400 EDT 1782000000"],
  ["EST5EDT", '"86400" | strptime("%s") | mktime', "86400"],
  ["UTC", '"1969-12-31T23:59:59Z" | fromdate', "-1"],
  ["UTC", '"0001-01-01T00:00:00Z" | fromdate | todate', "0001-01-01T00:00:00Z"],
  ["UTC", "-0.25 | gmtime", "[1969,11,31,23,59,59.75,3,364]"],
  ["UTC", '"2024-03" | strptime("%Y-%m") | mktime | todate', "2024-03-01T00:00:00Z"],
  ["UTC", '"2020-W53-5" | strptime("%G-W%V-%u") | strftime("%F")', "2021-01-01"],
  ["UTC", '"12:00 +0200" | strptime("%R %z") | .[3]', "12"],
  ["UTC", '"2020 on" | strptime("%Y") | .[8]', " on"],
  ["UTC", 'try ("13" | strptime("%m")) catch .', 'date "13" does not match format "%m"'],
  ["UTC", "try (1 | strftime(1)) catch .", "strftime/1 requires a string format"],
  ["UTC", "try ([2020, null] | mktime) catch .", "mktime requires parsed datetime inputs"],
  ["UTC", "try (1e20 | todate) catch .[:16]", "error converting"],
];

for (const [zone, rows] of Map.groupBy(CASES, ([zone]) => zone)) {
  scenario(
    `dates are right at noon, around summer time and at the edges, in ${zone}`,
    async (t) => {
      const program = rows.map(([, program]) => `(${program})`).join(", ");
      const printed = rows.map(([, , printed]) => printed);
      assert.deepEqual(await filtered(t, null, program, zone), [...printed, ""]);
    },
  );
}

scenario("without the system's zone files, offsets are still right", async (t) => {
  t.env.TZDIR = t.folder;
  const program = '.[] | strflocaltime("%H:%M %z %Z")';
  const printed = await filtered(t, [0, 1782000000], program, "America/New_York");
  assert.deepEqual(printed, ["19:00 -0500 EST", "20:00 -0400 EDT", ""]);
});
