import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BarbError } from "../../src/base/error.ts";
import { sourceOf } from "../../src/base/source.ts";
import { importSource } from "../../src/convert/importers.ts";
import { folderContent } from "../../src/convert/write/folder-content.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { importAndCheck } from "./imported.ts";
import { older } from "./openapi/descriptions.ts";
import { collection, item, pairs, script, scripted, shop } from "./postman/collections.ts";

const SETTINGS = { seed: 16, numRuns: 150 };
const PIECE = fc.constantFrom(
  ..."'\"\\${}<>|&;#@%=:, \t\n\ré\u{1f400}\x01",
  ...["{A}", "$<A>", "$<A|x>", "{A|ur}", "{A:-", "\\p", "\n#@request b\n", "\n#X: 1", "{{v}}"],
);
const TEXT = fc.array(PIECE, { maxLength: 6 }).map((parts) => parts.join(""))
  .filter((text) => !text.replaceAll("{{v}}", "").includes("{{"));

scenario("any text arrives as Postman would send it", async (t) => {
  const server = t.serve(() => json("{}"));
  const texts = await fc.sample(TEXT, SETTINGS);
  const items = texts.flatMap((text) => [
    item(text, "POST", server.url, { description: text, body: { mode: "raw", raw: `x${text}` } }),
    item(text, "POST", server.url, {
      body: { mode: "urlencoded", urlencoded: pairs({ [`${text}n`]: text }) },
    }),
  ]);
  await importAndCheck(t, collection(items, { variable: pairs({ v: "V" }) }));
  assertResult(await t.barb("-b out -o /dev/null --log-level error"), {});
  const arrived = server.requests.map(({ body }, index) =>
    index % 2 === 0 ? body : [...new URLSearchParams(body)]
  );
  const filled = texts.map((text) => text.replaceAll("{{v}}", "V"));
  assert.deepEqual(arrived, filled.flatMap((text) => [`x${text}`, [[`${text}n`, text]]]));
});

scenario("no script gives a file that fails the check", async (t) => {
  const text = TEXT.map((it) => JSON.stringify(it));
  const value = fc.oneof(
    text,
    text.map((key) => `body[${key}]`),
    fc.constantFrom(
      ...[
        "body",
        "body.a[0]",
        "body.a.length",
        "body.a?.b",
        "body.a[body.a.length - 1]",
        "body.a.find((it) => it.b).c",
        "body.filter((it) => it > 1)",
        "body.a.map((it) => it.b)",
        "body.some((it) => it.every((one) => one))",
        "1",
        "-1.5e21",
        "200",
        "null",
        "undefined",
        "[1]",
        "({a:1})",
      ],
      ...[
        "/a{2}[^]/i",
        "pm.response.code",
        "responseBody",
        "responseTime",
        'pm.response.headers.get("a")',
      ],
      ...[
        'pm.variables.get("v")',
        'Number(pm.variables.get("v"))',
        "Date.now()",
        "typeof body.a",
        "``",
        "`${body.a}`",
      ],
    ),
  );
  const operator = fc.constantFrom("===", "!=", "<", "+", "&&", "||", "??", "in");
  const term = fc.oneof(
    value,
    fc.tuple(value, operator, value).map((parts) => `(${parts.join(" ")})`),
  );
  const word = fc.constantFrom(
    "eql",
    "not.eql",
    "above",
    "include",
    "not.include",
    "match",
    "property",
    "oneOf",
    "lengthOf",
  );
  const simple = fc.oneof(
    fc.tuple(term, word, term).map(([left, word, right]) =>
      `pm.expect(${left}).to.${word}(${right});`
    ),
    fc.tuple(term, fc.constantFrom("ok", "not.empty", "exist")).map(([it, word]) =>
      `pm.expect(${it}).to.be.${word};`
    ),
    term.map((it) => `pm.globals.set(${it}, body.a);`),
    term.map((it) => `tests.a = ${it};`),
    term.map((it) => `pm.globals.set("w", ${it});`),
  );
  const statement = fc.oneof(
    simple,
    fc.tuple(term, simple, simple).map(([test, then, otherwise]) =>
      `if (${test}) ${then} else ${otherwise}`
    ),
    simple.map((it) => `for (const body of pm.response.json()) ${it}`),
  );
  const items = (await fc.sample(statement, { ...SETTINGS, numRuns: 300 })).map((code) =>
    item("a", "GET", "http://a.test", {}, script("test", `var body = pm.response.json();\n${code}`))
  );
  await importAndCheck(t, collection(items));
});

Deno.test("a wrong value anywhere gives files or an error about the input", async () => {
  const entries = [{
    request: {
      method: "POST",
      url: "http://a.test",
      headers: [{ name: "a" }],
      postData: { params: [{}] },
    },
  }];
  const documents = [
    shop("http://a.test"),
    scripted("http://a.test").document,
    older("http://a.test"),
    { log: { entries } },
  ];
  documents[1].item.length = 2;
  const wrong = fc.constantFrom(
    null,
    1,
    true,
    "",
    "__proto__",
    "constructor",
    [],
    [null],
    [[]],
    {},
    { $ref: "#/paths" },
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...documents),
      fc.nat(),
      wrong,
      async (document, place, value) => {
        let count = 0;
        JSON.stringify(document, (_, it) => ++count && it);
        let left = place % count;
        const source = sourceOf(
          "input",
          JSON.stringify(document, (_, it) => left-- === 0 ? value : it),
        );
        try {
          folderContent(await importSource(source, { checks: true }, () => {}));
        } catch (error) {
          if (!(error instanceof BarbError && error.exitCode === 2)) throw error;
        }
      },
    ),
    { ...SETTINGS, numRuns: 1500 },
  );
});
