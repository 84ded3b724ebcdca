import assert from "node:assert/strict";
import { run } from "../../src/mod.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

for (const written of ["{NAME}", "{{NAME}}", "{{ NAME }}", "${NAME}", "{NAME:-a}"]) {
  scenario(`${written} in a body is sent, with a warning if NAME is set`, async (t) => {
    const { requests } = t.serve(() => json(""));
    const body = `{"a": "${written}"}`;
    t.write({
      "a.barb": `#POST^{BASE}/\n\n${body}`,
      "meant.barb": `#POST^{BASE}/\n#@body\n\n${body}`,
    });
    assertResult(await t.barb("-b a.barb --var NAME=x"), { stderr: /^warning: .*\$<NAME>\n/ });
    assertResult(await t.barb("-b a.barb"), {});
    assertResult(await t.barb("-b meant.barb --var NAME=x"), {});
    assert.deepEqual(requests.map((request) => request.body), [body, body, body]);
  });
}

scenario("a row's field in braces gets it once, and a GraphQL selection never", async (t) => {
  const server = t.serve(() => json(""));
  t.write({
    "rows.csv": "id,Full Name\n1,a\n2,b\n",
    "a.barb": '#POST^{BASE}/{id}\n\n{"a": "{Full Name}"}',
    "query.barb": "#POST^{BASE}/{id}\n\nquery { user {id} }",
  });
  const warnings: string[] = [];
  await Array.fromAsync(run([t.path("a.barb"), t.path("query.barb")], {
    each: t.path("rows.csv"),
    variables: { BASE: server.url },
    onLog: ({ level, message }) => level === "warning" && warnings.push(message),
  }));
  assert.deepEqual(warnings, [
    "{Full Name} is sent as it is: in a body, the placeholder is $<Full Name>",
  ]);
});

scenario("#@form warns of a type after text, and of a GET", async (t) => {
  const { requests } = t.serve(() => json(""));
  t.write({
    "type.barb": '#POST^{BASE}/\n#@form j={"a":1};type=application/json',
    "get.barb": "#GET^{BASE}/\n#@form a=b",
  });
  assertResult(await t.barb("-b type.barb"), { stderr: /^warning: .*field's value\n[^]*#@part/ });
  assert.equal(new URLSearchParams(requests[0].body).get("j"), '{"a":1};type=application/json');
  assertResult(await t.barb("check get.barb"), { stderr: /^warning: .*GET request[^]*#@query/ });
});

scenario("#@part sends typed parts, whose values are escaped for the type", async (t) => {
  const { requests } = t.serve(() => json(""));
  t.write({
    "scan.bin": "bytes",
    "a.barb": "#POST^{BASE}/\n#@form plain={V}\n" +
      '#@part j={"a": "{V}", "b": "c;type=d/e"};type=application/json; charset=utf-8\n' +
      "#@part f=@scan.bin;type=image/png;filename=x.png",
    "named.barb": "#POST^{BASE}/\n#@part j=1;type=text/plain;filename=a.txt",
  });
  assertResult(await t.barb(["-b", "a.barb", "--var", 'V=say "hi"']), {});
  const boundary = /boundary=(.*)/.exec(requests[0].headers.get("content-type")!)![1];
  assert.deepEqual(
    requests[0].body.split(`--${boundary}`).slice(1, -1),
    [
      'name="plain"\r\n\r\nsay "hi"',
      'name="j"\r\nContent-Type: application/json; charset=utf-8\r\n\r\n' +
      '{"a": "say \\"hi\\"", "b": "c;type=d/e"}',
      'name="f"; filename="x.png"\r\nContent-Type: image/png\r\n\r\nbytes',
    ].map((part) => `\r\nContent-Disposition: form-data; ${part}\r\n`),
  );
  assertResult(await t.barb("named.barb"), { code: 2, stderr: /only a file can have a filename/ });
});
