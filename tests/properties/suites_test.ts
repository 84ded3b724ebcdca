import assert from "node:assert/strict";
import * as fc from "fast-check";
import { sourceOf, textOf } from "../../src/base/source.ts";
import * as table from "../../src/languages/barb/directives/table.ts";
import { parseFile } from "../../src/languages/barb/parse-suite.ts";
import { parseBarbSuite } from "../../src/mod.ts";
import { assertLocated, nearMisses, SETTINGS } from "./located.ts";

const DIRECTIVES = Object.values(table);

Deno.test("every directive's example, damaged, gives requests or located errors", async () => {
  const samples = DIRECTIVES.map(({ example }) => `${example}\n`);
  for (const text of samples) {
    assert.deepEqual(parseFile(sourceOf("a.barb", text), DIRECTIVES).errors, []);
  }
  const tokens = [
    ...'#^:$@=;{}" \n|-',
    ...DIRECTIVES.map(({ name }) => `\n#@${name} `),
    ..."not regex xpath schema exists == uuid now random hmac -7d 1s".split(" "),
    "\n#GET^a",
  ];
  await fc.assert(
    fc.property(nearMisses(tokens, samples), (text) => {
      const source = sourceOf("a.barb", text);
      const { requests, errors } = parseFile(source, DIRECTIVES);
      errors.forEach((error) => assertLocated(error, source));
      assert.ok(errors.length > 0 || requests.every(({ method, url }) => method && url));
    }),
    { ...SETTINGS, numRuns: 4000 },
  );
});

Deno.test("each request of a suite keeps its name and its body, however they are spaced", async () => {
  const line = fc.constantFrom(
    "text",
    "",
    " #@request x",
    "#@requested",
    "#GET^a",
    "# not a comment",
  );
  const request = fc.record({
    body: fc.array(line, { maxLength: 4 }).map((lines) => ["first", ...lines, "last"].join("\n")),
    gap: fc.constantFrom("", "\n", "\n \n\n", "\n# about the next\n"),
  });
  await fc.assert(
    fc.property(fc.array(request, { minLength: 1 }), fc.constantFrom("\n", "\r\n"), (all, end) => {
      const text = all.map(({ body, gap }, index) =>
        `${gap}#@request r${index}\n#POST^http://a.test/\n\n${body}\n`
      ).join("");
      const { requests } = parseBarbSuite(text.replaceAll("\n", end));
      assert.deepEqual(
        requests.map(({ name, body }) => [name, textOf(body!.span)]),
        all.map(({ body }, index) => [`r${index}`, `${body}\n`]),
      );
    }),
    { ...SETTINGS, numRuns: 300 },
  );
});
