import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { getters } from "./answers.ts";

const MEBIBYTE = 1024 * 1024;
const nested = (depth: number) => `${"[".repeat(depth)} 1${"]".repeat(depth)}`;

scenario("a source file may have 16 MiB and no more, and so may a .env file", async (t) => {
  t.serve(({ bytes }) => json(String(bytes.length)));
  const head = "#PUT^{BASE}/\n\n";
  const full = head.padEnd(16 * MEBIBYTE, "x");
  t.write({ "full.barb": full, "over.barb": `${full}x` });
  assertResult(await t.barb("-b full.barb"), { stdout: `${full.length - head.length}\n` });
  const refusal = { code: 2, stderr: /is larger than the limit of 16 MiB/ };
  assertResult(await t.barb("over.barb"), refusal);
  assertResult(await t.barb("-", { stdin: `${full}x` }), refusal);
  assertResult(await t.barb("full.barb --env-file over.barb"), refusal);
});

scenario("a .env value that doubles on every line is stopped at the limit", async (t) => {
  t.write({ ...getters("a"), ".env": `A=x\n${"A=${A}${A}\n".repeat(60)}` });
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /limit of 16 MiB\n +--> .*\.env:26:/ });
});

scenario("a chain of dependencies may be 200 long and no longer", async (t) => {
  t.serve((_, index) => json(String(index)));
  for (let link = 0; link <= 201; link++) {
    t.write({ [`${link}.barb`]: `#GET^{BASE}/\n${link ? `#@needs ${link - 1}.barb` : ""}` });
  }
  for (const files of ["201.barb", "100.barb 201.barb"]) {
    assertResult(await t.barb(files), { code: 2, stderr: /longer than the limit of 200/ });
  }
  assertResult(await t.barb("-b 200.barb"), { stdout: "200\n" });
});

scenario("--max-body limits a filtered response, and not an unfiltered one", async (t) => {
  const body = JSON.stringify(["x".repeat(2044)]);
  t.serve(() => json(body));
  t.write(getters("a"));
  assertResult(await t.barb("-bc a.barb --max-body 2K -f $"), { stdout: `${body}\n` });
  assertResult(await t.barb("-bc a.barb --max-body 1K"), { stdout: `${body}\n` });
  assertResult(await t.barb("-bc a.barb --max-body 1K -f $"), {
    code: 1,
    stderr: /limit of 1 KiB[^]*--max-body/,
  });
});

scenario("JSON may nest 1,000 deep for indenting and JSONPath, and 256 for jq", async (t) => {
  t.serve(({ path }) => json(nested(Number(path.slice(1)))));
  t.write({ "a.barb": "#GET^{BASE}/{N}" });
  const run = (depth: number, ...flags: string[]) =>
    t.barb(["-bc", "a.barb", "--var", `N=${depth}`, ...flags]);
  assertResult(await run(1000), { stdout: `${nested(1000).replace(" ", "")}\n` });
  assertResult(await run(1001), { stdout: `${nested(1001)}\n` });
  assertResult(await run(1000, "-f", "$..[?@ == 1]"), { stdout: "[1]\n" });
  assertResult(await run(1001, "-f", "$[0]"), { code: 1, stderr: /limit of 1,?000/ });
  assertResult(await run(256, "--jq", "flatten"), { stdout: "[1]\n" });
  assertResult(await run(257, "--jq", "flatten"), { code: 1, stderr: /jq's limit of 256/ });
});

for (
  const [language, filter] of Object.entries({
    JSONPath: `$$[?${"(".repeat(100_000)}@${")".repeat(100_000)}]`,
    jq: `|${"[".repeat(100_000)}.${"]".repeat(100_000)}`,
  })
) {
  scenario(`a ${language} filter that nests past 200 is refused`, async (t) => {
    t.serve(() => json("[1]"));
    t.write({ "a.barb": `#GET^{BASE}/\n#${filter}` });
    assertResult(await t.barb("a.barb"), { code: 2, stderr: /limit of 200[^]*a\.barb:2:/ });
  });
}

scenario("a jq filter may nest 200 deep, and hold a long value", async (t) => {
  t.serve(() => json("1"));
  const deep = `${"[".repeat(200)}.${"]".repeat(200)}`;
  t.write({
    ".env": `LONG=${"x".repeat(MEBIBYTE)}`,
    "a.barb": `#GET^{BASE}/\n#|${deep} | flatten\n#|"{LONG}" | length`,
  });
  assertResult(await t.barb("-bc a.barb"), { stdout: `[1]\n${MEBIBYTE}\n` });
});

scenario("a filter that crashes jq fails alone", async (t) => {
  t.serve(({ path }) => json(path === "/deep" ? "300000" : "2"));
  t.write(getters("deep", "flat"));
  const filter = "reduce range(.) as $_ (0; [.]) | tojson | length";
  assertResult(await t.barb(["-b", "--keep-going", "deep.barb", "flat.barb", "--jq", filter]), {
    code: 1,
    stdout: "5\n",
    stderr: /^error: jq failed: it ran out of memory, or nested too deeply\n/,
  });
});
