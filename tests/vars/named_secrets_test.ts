import assert from "node:assert/strict";
import { Secrets } from "../../src/vars/secrets.ts";
import { scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const BODY = JSON.stringify({
  u: [{ password: "HUSH12345678" }, { password: "HU" }],
  many: Array.from({ length: 80 }, (_, at) => ({ token: `HUSH-${at}-token` })),
  private_key: "HUSHline1aaaa\nHUSHline2bbbb\n",
});
const CHECKS = [
  "not $..password exists",
  "$.u[*].password == []",
  '|[.u[].password] == ["x"]',
  "|.u[0] | to_entries == []",
  "|.u[0].password[]",
  "|[.many[75][]] == []",
  '|[.private_key | split("\\n")[]] == []',
  "$.* == []",
  'regex "word...(\\\\w+)" == x',
];

for (const flags of ["-b -o out", "--test"]) {
  scenario(`a check gives away no secret that the body names, with ${flags}`, async (t) => {
    t.serve(() => json(BODY));
    t.write({
      "a.barb": ["#GET^{BASE}/", ...CHECKS.map((it) => `#@expect ${it}`)].join("\n"),
      "b.http": "GET {{BASE}}/\n\n?? body u[0] == x\n?? body private_key == x\n",
    });
    const reports = ["json", "xml", "tap", "html"].map((it) => `r.${it}`);
    const { code, stderr } = await t.barb(
      `a.barb b.http ${flags} --report ${reports.join(" --report ")}`,
    );
    assert.equal(code, 1, stderr);
    assert.equal(stderr.match(/^error: /gm)!.length, CHECKS.length + 2, stderr);
    assert.match(stderr, /expected not \$..password exists, but got \["\*\*\*","\*\*\*"\]/);
    for (const text of [stderr, ...reports.map((it) => t.read(it))]) {
      assert.equal(/.{0,80}HU(?:SH|\b).{0,20}/.exec(text)?.[0], undefined);
    }
  });
}

Deno.test("a field of HTML is masked however its tag is written", () => {
  const secrets = new Secrets(new Set());
  for (
    const shown of [
      '<input value="***" name="csrf_token">',
      '<meta content="***" name="csrf-token">',
      "<input type=hidden name=password value=***>",
      "<INPUT\nVALUE = '***' title='a > b' required\nNAME='user[password]'/>",
      '<input type="password" name="p" value="***">',
      '<body data-csrf-token="***"><add key="ApiKey" value="***"/>',
      "<textarea name=secret>***</textarea>",
      String.raw`{"html":"<input value=\"***\" name=\"_token\">"}`,
      '<input name="token" value="***',
      '<input name="token"><input value="plain" name="q"><meta name="author" content="Ann">',
    ]
  ) assert.equal(secrets.maskBody(shown.replaceAll("***", "hush-hush")), shown);
});
