import assert from "node:assert/strict";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const JSON_TYPE = "application/json";
const TEXT_TYPE = "text/plain; charset=utf-8";
const env = { WORD: 'a "b"\\\n&c', N: "2.50", LIST: '[1,"x"]', AGAIN: "$<N>" };

const CASES: [name: string, declared: string, text: string, sent: string, type?: string][] = [
  ["{NAME} is never touched", "", "$<N> {N} ${N} {N:-1}\n", "2.50 {N} ${N} {N:-1}", TEXT_TYPE],
  ["JSON is known by its text", "", '{\n  "a": 1.0\n}\n', '{\n  "a": 1.0\n}', JSON_TYPE],
  ["only the last line end is dropped", "", "\n#a  \n\nb\n\n", "\n#a  \n\nb\n", TEXT_TYPE],
  ["CRLF goes out as LF", "", "a\r\nb\r\n", "a\nb", TEXT_TYPE],
  ["text takes a value as it is", "", "x $<WORD> $<NO:-y>", `x ${env.WORD} y`, TEXT_TYPE],
  ["\\$<NAME> is text", "", "\\$<UNSET>", "$<UNSET>", TEXT_TYPE],
  ["a value is not expanded again", "", "x$<AGAIN>", "x$<N>", TEXT_TYPE],
  ["a JSON string is escaped", "", '["\\"$<WORD>"]', '["\\"a \\"b\\"\\\\\\n&c"]', JSON_TYPE],
  ["JSON takes whole values", "", '{"a":$<N>,"b":$<LIST>}', '{"a":2.50,"b":[1,"x"]}', JSON_TYPE],
  [
    "modifiers work in JSON",
    "",
    '[$<N|json>, "$<N|base64>", "$<LIST|url>", $<AGAIN|raw>]',
    '["2.50", "Mi41MA==", "%5B1%2C%22x%22%5D", $<N>]',
    JSON_TYPE,
  ],
  ["a declared type is kept", "application/vnd.api+json", '["$<LIST>"]', '["[1,\\"x\\"]"]'],
  [
    "a form value is encoded",
    "application/x-www-form-urlencoded",
    "a=$<WORD>&b=1 \n",
    "a=a%20%22b%22%5C%0A%26c&b=1",
  ],
  ["NDJSON gains its line end", "application/x-ndjson", "{}\n[$<N>]", "{}\n[2.50]\n"],
  ["NDJSON keeps one line end", "application/x-ndjson", "{}\n\n\n", "{}\n"],
  [
    "multipart gets CRLF",
    "multipart/mixed; boundary=b",
    "--b\n\nx\n--b--\n",
    "--b\r\n\r\nx\r\n--b--",
  ],
];

for (const [name, declared, text, sent, type = declared] of CASES) {
  scenario(`body: ${name}`, async (t) => {
    const { requests } = t.serve(() => json(""));
    t.write({ "a.barb": `#POST^{BASE}/\n${declared && `#content-type: ${declared}\n`}\n${text}` });
    assertResult(await t.barb("-b a.barb", { env }), {});
    assert.deepEqual([requests[0].body, requests[0].headers.get("content-type")], [sent, type]);
  });
}

scenario("the body goes with POST, PUT and PATCH, and is otherwise left out", async (t) => {
  const { requests } = t.serve(() => json(""));
  const methods = ["POST", "PUT", "PATCH", "GET", "DELETE"];
  t.write(Object.fromEntries(methods.map((method) => [method, `#${method}^{BASE}/\n\ntext`])));
  assertResult(await t.barb(["-b", ...methods]), {
    stderr: /^warning: .* GET request\n[^]*#@body[^]*warning: .* DELETE request\n[^]*#@body/,
  });
  assert.deepEqual(requests.map(({ body }) => body), ["text", "text", "text", "", ""]);
});

scenario("empty lines below the preamble are no body", async (t) => {
  const { requests } = t.serve(() => json(""));
  t.write({ "a.barb": "#POST^{BASE}/\n\n \n\n", "b.barb": "#GET^{BASE}/\n\n\n" });
  assertResult(await t.barb("-b a.barb b.barb"), {});
  assert.deepEqual([requests[0].body, requests[0].headers.get("content-type")], ["", null]);
});

scenario(
  "every type of JSON lines keeps its last line end, and its values stay JSON",
  async (t) => {
    const { requests } = t.serve(() => json(""));
    const types = [
      "application/vnd.elasticsearch+x-ndjson; compatible-with=8",
      "application/vnd.acme+jsonl",
      "application/x-ldjson",
      "text/x-ndjson",
    ];
    for (const type of types) {
      t.write({
        "a.barb": `#POST^{BASE}/\n#Content-Type: ${type}\n\n{"index":{}}\n{"a":"$<A>"}`,
        "a.http": `POST {{BASE}}/\nContent-Type: ${type}\n\n{"index":{}}\n{"a":"x\\""}\n`,
      });
      for (const file of ["a.barb", "a.http"]) {
        assertResult(
          await t.barb(["-b", file, "--var", `BASE=${t.env.BASE}`], { env: { A: 'x"' } }),
          {},
        );
        assert.equal(requests.at(-1)!.body, '{"index":{}}\n{"a":"x\\""}\n');
      }
    }
  },
);
