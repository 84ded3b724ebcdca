import assert from "node:assert/strict";
import * as fc from "fast-check";
import { filtered } from "../../filter/filtered.ts";
import { isInstalled } from "../../support/process.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";

const ZONES = [
  ..."UTC America/New_York Europe/Berlin Europe/Dublin Asia/Kolkata Asia/Kathmandu".split(" "),
  ..."Australia/Lord_Howe Pacific/Apia America/Sao_Paulo America/Nuuk :Africa/Casablanca".split(
    " ",
  ),
  ...["JST-9", "<-0330>3:30", "AAA3BBB,M10.1.0/0,M3.3.0/-1:30", "CCC-2DDD-4,J60,300/26"],
];
const CONVERSIONS = [..."aAbBCdDeFgGhHIjklmMpPrRsStTuUVwWxXyYzZ%"].map((letter) => `%${letter}`);
const FLAGGED = "%-d %_m %0e %-j %^a %^B %#Z %#p %10A %6Y %_5d %-H %-I %:z %Ey %Od %012s".split(
  " ",
);
const FORMATS = [
  ...["%Y-%m-%dT%H:%M:%SZ", "%F %I:%M:%S %p", "%a, %d %b %Y %T %Z", "%A %B %e %Y %l:%M:%S%p", "%c"],
  ...["%Y%m%d%H%M%S", "%Y %j %R:%S", "%d.%m.%C%y %r", "%Y %U %w %T", "%Y %W %a %X", "%F %T %z"],
];

const seconds = (year: number) => Date.parse(`${String(year).padStart(4, "0")}-01-02`) / 1000;
const between = async (first: number, last: number, numRuns: number) =>
  (await fc.sample(fc.noBias(fc.maxSafeNat()), { numRuns, seed: first }))
    .map((number) => seconds(first) + number % (seconds(last) - seconds(first)));
/** Half hours around the spring and autumn changes of America and Europe, noon and midnight. */
const EDGES = ["2026-03-08", "2026-03-29", "2026-10-25", "2026-11-01", "2024-12-30"]
  .flatMap((day) => Array.from({ length: 26 }, (_, at) => Date.parse(day) / 1000 + at * 1800));
const MODERN = [...await between(1972, 2037, 120), ...EDGES, ...await between(2038, 2300, 40)];
const ANY = [
  ...MODERN,
  ...await between(1, 1971, 60),
  ...await between(1880, 1971, 60),
  ...await between(2300, 9999, 30),
];

const hasGnuDate = Deno.build.os === "linux" && isInstalled("date");

async function linesOf(t: Scenario, command: string, args: string[], stdin: string, TZ: string) {
  const result = await t.spawn(command, args, { stdin, env: { TZ, LC_ALL: "C" } }).result;
  assertResult(result, { stdout: /^/ });
  return result.stdout.split("\n");
}

const byDate = (t: Scenario, times: number[], format: string, zone: string) =>
  linesOf(t, "date", ["-f", "-", `+${format}`], times.map((time) => `@${time}\n`).join(""), zone);

for (const zone of ZONES) {
  scenario(`strflocaltime and strftime agree with date in ${zone}`, async (t) => {
    // The C library does not apply a spelled-out rule before 1970.
    const times = zone.includes(",") ? MODERN : ANY;
    const format = [...CONVERSIONS, ...FLAGGED].join("|");
    const program = `(.[] | strflocaltime("${format}")), (.[:50][] | strftime("${format}"))`;
    const local = await byDate(t, times, format, zone);
    const utc = await byDate(t, times.slice(0, 50), format, "UTC");
    assert.deepEqual(await filtered(t, times, program, zone), [...local.slice(0, -1), ...utc]);
  }, { ignore: !hasGnuDate });
}

scenario("strptime reads back what date has written", async (t) => {
  const formats = [...FORMATS, "%G-W%V-%u %T", "%s"].join("|").split("|");
  const lines = await byDate(t, ANY, formats.join("|"), "UTC");
  const texts = lines.slice(0, -1).map((line) => line.split("|"));
  const program = `${JSON.stringify(formats)} as $formats | .[] | [., $formats] | transpose
    | map(. as [$text, $format] | $text | strptime($format) | mktime) | unique[]`;
  assert.deepEqual(await filtered(t, texts, program, "America/New_York"), [...ANY.map(String), ""]);
}, { ignore: !hasGnuDate });

// jq 1.6 applies the local zone in mktime, %s and %Z, and has no offset for %z: those are left out.
for (const zone of ["UTC", "America/New_York", "Australia/Lord_Howe"]) {
  scenario(`the date functions agree with the system's jq in ${zone}`, async (t) => {
    const format = CONVERSIONS.filter((conversion) => !/[szZ]/.test(conversion)).join("|");
    const readBack = FORMATS.map((it) => `(strftime("${it}") | strptime("${it}"))`);
    const inUtcOnly = zone === "UTC" ? ", (gmtime | mktime), (todate | fromdate)" : "";
    const program = `.[] | [gmtime, localtime, (. + 0.5 | gmtime), todate, strftime("${format}"),
      strflocaltime("${format}"), (gmtime | strftime("${format}")), ${readBack}${inUtcOnly}] | tojson`;
    const expected = await linesOf(t, "jq", ["-r", program], JSON.stringify(MODERN), zone);
    assert.deepEqual(await filtered(t, MODERN, program, zone), expected);
  }, { ignore: !hasGnuDate || !isInstalled("jq") });
}
