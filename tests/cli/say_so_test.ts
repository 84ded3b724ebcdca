// Warnings and hints about runs that pass, or fail, for a reason that is easy to miss.
import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

scenario("an unset variable names the environments that have it", async (t) => {
  t.write({
    ".env.dev": "HOST=a\nONLY=b",
    ".env.prod": "HOST=c",
    ".env": "LINK=http://${ONLY}/",
    ".env.example": "HOST=\nSAMPLE=d",
    ".env.broken": 'HOST="',
    "api/a.barb": "#GET^http://{HOST}/",
    "api/a.http": "GET http://{{HOST}}/",
    "api/a.query": "HOST =\nGET http://{HOST}/",
    "rows.csv": "id,name\n1,a\n",
  });
  const stderr = /hint: \.env\.dev and \.env\.prod have it: pass -e dev or -e prod/;
  for (const args of ["api/a.barb", "api/a.http", "api/a.query", "api/a.barb --each rows.csv"]) {
    assertResult(await t.barb(args), { code: 2, stderr });
  }
  const hints = {
    "{ONLY}": /hint: \.env\.dev has it: pass -e dev\n/,
    "{LINK}": /ONLY is not set[^]*pass -e dev\n/,
    "{ONLY} -e prod": /hint: \.env\.dev has it, but \.env\.prod does not/,
    "{SAMPLE}": /hint: set it in the environment/,
    "{HOST} -e prd": /hint: did you mean prod\?/,
    "{HOST} -e staging": /hint: -e takes broken, dev or prod/,
  };
  for (const [args, stderr] of Object.entries(hints)) {
    assertResult(await t.barb(args), { code: 2, stderr });
  }
});

scenario(
  "a variable of the shell that beats the chosen file's is named, if it is used",
  async (t) => {
    const server = t.serve(() => new Response(null, { status: 204 }));
    t.write({
      ".env": "ROUTE=to-${STAGE}\nPLAIN=file",
      ".env.dev": "STAGE=dev\nOPEN=\nSOFT=${SOFT:-file}\nSAME=1",
      "own.env": "STAGE=own",
    });
    const env = { STAGE: "prod", PLAIN: "a", OPEN: "b", SOFT: "c", SAME: "1" };
    const barb = (args: string) => t.barb(`-b --strict ${args}`, { env });
    const stderr = /^warning: STAGE is set in the environment, .* in \.env\.dev\n.*hint.*\n$/;
    assertResult(await barb("-e dev {BASE}/{STAGE}/{ROUTE}"), { stderr });
    assertResult(await barb("-e dev {BASE}/{ROUTE}"), { stderr });
    assertResult(await barb("--env-file own.env {BASE}/{STAGE}"), { stderr: /STAGE .* own\.env/ });
    assertResult(await barb("-e dev {BASE}/{PLAIN}/{OPEN}/{SOFT}/{SAME}"), {});
    assertResult(await barb("-e dev {BASE}/{STAGE} --var STAGE=prod"), {});
    assert.deepEqual(server.lines.slice(0, 2), ["GET /prod/to-prod", "GET /to-prod"]);
  },
);

scenario("a filter that finds nothing names the key that was meant", async (t) => {
  t.serve(() => json('{"businesses":[{"name":"a"}],"none":[],"itemsPerPage":5,"text":"b"}'));
  const barb = (...args: string[]) => t.barb(["-bc", "--strict", "{BASE}", ...args]);
  const stderr = /^warning: the filter finds nothing: .* no key busineses[^]*mean businesses\?\n$/;
  t.write({ "out.json": '["earlier"]\n' });
  assertResult(await barb("-f", "$.busineses[*]", "-o", "out.json"), { stderr });
  assertResult(await barb("-f", "$.busineses[?@.name]"), { stdout: "[]\n", stderr });
  assertResult(await barb("--jq", ".busineses[]?"), { stderr });
  assertResult(await barb("--jq", ".busineses"), { stdout: "null\n", stderr });
  assertResult(await barb("-f", "$.businesses[*].nmae"), { stdout: "[]\n", stderr: /mean name/ });
  assertResult(await barb("-f", "$.busineses"), { code: 1, stderr: /mean businesses/ });
  for (const path of ["$.none[*]", "$.items[*]", "$.data[*]", "$.businesses[?@.id]"]) {
    assertResult(await barb("-f", path), { stdout: "[]\n" });
  }
  assertResult(await barb("--jq", ".next"), { stdout: "null\n" });
  t.write({ "out.json": '["earlier"]\n' });
  assertResult(await barb("-f", "$.data[*]", "-o", "out.json"), { stderr: /has businesses\n$/ });
  assertResult(await barb("-f", "$.data[*]", "-o", "out.json"), {});
});

scenario("a test run that sent nothing says so, and passes", async (t) => {
  t.serve(() => json("{}"));
  t.write({ "a.barb": "#GET^{BASE}/{ITEM:-}\n#@if {RUN:-no} == yes", "rows": "" });
  const stderr = /^warning: nothing was tested: every request was skipped\n/m;
  assertResult(await t.barb("--test a.barb"), { stdout: /^SKIP/, stderr });
  assertResult(await t.barb("a.barb --report r.xml"), { stderr });
  assertResult(await t.barb("--test a.barb --each rows"), { stderr: /nothing was tested: there/ });
  assertResult(await t.barb("--test a.barb {BASE}"), { stdout: /PASS/, stderr: /^1 passed/ });
});

scenario("-o warns of results that are not what the file's name says", async (t) => {
  t.serve(({ path }) => path === "/csv" ? new Response("[id],b\n1,2\n") : json('[{"a":1}]'));
  const warnings = {
    "-o x.csv": /^warning: x.csv gets JSON\n.*add --format csv\n$/,
    "-c -o x.CSV": /gets JSON/,
    "-o x.jsonl": /^warning: x.jsonl gets indented JSON\n.*add --format jsonl\n$/,
    "-o x.xlsx": /spreadsheet/,
    "-o x.json --format csv": /gets CSV/,
    "-o x.csv --format table": /write --format csv/,
    "-o x.csv --format csv": "",
    "-o x.jsonl --format jsonl": "",
    "-o x.jsonl -c --jq .[]": "",
    "-o x.json": "",
  };
  for (const [args, stderr] of Object.entries(warnings)) {
    assertResult(await t.barb(`-b --strict {BASE} ${args}`), { stderr });
  }
  assertResult(await t.barb("-b {BASE}/csv -o x.csv"), {});
});

scenario("a --var or a --secret that nothing uses gets the name that was meant", async (t) => {
  t.serve(() => json('{"id":1}'));
  t.write({
    ".env": "COMMON=1\nWEBHOOK=2",
    "a.barb": "#@request a\n#GET^{BASE}/{ID:-1}\n#$.id\n\n#@request b\n#GET^{BASE}/{LATER}",
    "rows.csv": "id,n\n1,2\n",
  });
  const barb = (args: string) => t.barb(`-b --strict a.barb:a ${args}`);
  for (const name of ["id", "IDD", "USER_ID"]) {
    assertResult(await barb(`--var ${name}=7`), {
      stdout: "1\n",
      stderr: `warning: nothing uses --var ${name}\n  = hint: did you mean ID?\n`,
    });
  }
  t.write({ "a.http": "@route = a\nGET {{BASE}}/{{route}}" });
  assertResult(await t.barb("-b a.http --var route=b"), { stdout: /id/ });
  assertResult(await t.barb("-b a.http --var ruote=b"), { stdout: /id/, stderr: /mean route/ });
  assertResult(await barb("--var OTHER=7"), { stdout: "1\n" });
  assertResult(await barb("--secret WEBHOK"), { stdout: "1\n", stderr: /did you mean WEBHOOK/ });
  for (
    const args of [
      "--var ID=7 --var LATER=1 --var COMMON=2 --var AWS_REGION=a --secret WEBHOOK --secret ssn",
      "--var N=1 --jq $ENV.N|tonumber",
      "--var N=1 --jq $ENV|.N|tonumber",
    ]
  ) assertResult(await barb(args), { stdout: "1\n" });
});
