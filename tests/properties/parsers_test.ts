import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as table from "../../src/languages/barb/directives/table.ts";
import { parseBarbSource } from "../../src/languages/barb/parse.ts";
import { ENGINES } from "../../src/filter/engines.ts";
import { type FilterLanguage, inputOf } from "../../src/filter/filter.ts";
import { Json } from "../../src/json/json.ts";
import { sourceOf, textOf, wholeSpan } from "../../src/base/source.ts";
import { Lifetime } from "../../src/base/lifetime.ts";
import { parseDotenv } from "../../src/vars/dotenv.ts";
import { Secrets } from "../../src/vars/secrets.ts";
import { parseTemplate } from "../../src/vars/template.ts";
import { assertLocated, nearMisses, SETTINGS } from "./located.ts";

const PLACEHOLDER_TOKENS = [
  ..."{}>|\\A. \n",
  "${",
  "$<",
  ":-",
  "ITEM.",
  "|url",
  "|ulr",
  "\\p",
  "a",
];

Deno.test("the .barb parser gives a file or located errors", async () => {
  const sample = [
    "#POST^{BASE}/a/${B|url:-c}",
    "Accept: $<D>",
    ">login.barb",
    "$$.a",
    "E|.b",
    "@needs f.barb",
    "@auth basic u:p",
    "@capture G header ETag",
    "@expect status 2xx",
    "@expect header ETag exists",
    "@expect $.a[0] >= 2",
    "@next H$.next",
    "@cache 5m",
  ].join("\n#");
  const directives = Object.values(table);
  const samples = [`${sample}\n\n{"a": $<I>}\n`, `${sample}\n#@form a=@b;type=c/d\n`];
  for (const text of samples) {
    assert.deepEqual(parseBarbSource(sourceOf("a", text), directives).errors, []);
  }
  const words = "needs body form auth capture expect next cache constructor".split(" ");
  const tokens = [
    ...PLACEHOLDER_TOKENS,
    ..."#^:$@=;",
    "\n#",
    "GET",
    ...words.map((it) => `\n#@${it} `),
  ];
  await fc.assert(
    fc.property(nearMisses(tokens, samples), (text) => {
      const source = sourceOf("a.barb", text);
      const { draft, errors } = parseBarbSource(source, directives);
      errors.forEach((error) => assertLocated(error, source));
      assert.ok(errors.length > 0 || (draft.method && draft.url.parts.length > 0));
    }),
    SETTINGS,
  );
});

Deno.test("the .env parser gives assignments or a located error", async () => {
  const sample = "# c\nexport A=1 # d\nB='x\ny'\nC=\"${A:-z}\\n\"\n";
  const tokens = [..."A=\"'\\#}\n ", "${", ":-", "export ", "\nB="];
  await fc.assert(
    fc.property(nearMisses(tokens, [sample]), (text) => {
      const source = sourceOf(".env", text);
      try {
        parseDotenv(source);
      } catch (error) {
        assertLocated(error, source);
      }
    }),
    SETTINGS,
  );
});

Deno.test("the placeholder parser loses only escapes, or gives a located error", async () => {
  const texts = nearMisses(PLACEHOLDER_TOKENS, ["{A}/${B:-{c}}?$<C|url:-d>\\{D}{ITEM.e[0]}"]);
  await fc.assert(
    fc.property(texts, fc.constantFrom("angle", "braces", "all"), (text, spellings) => {
      const source = sourceOf("text", text);
      let parts;
      try {
        parts = parseTemplate(wholeSpan(source), spellings).parts;
      } catch (error) {
        return assertLocated(error, source);
      }
      const joined = parts.map((part) => typeof part === "string" ? part : textOf(part.span));
      assert.equal(joined.join("").replaceAll("\\", ""), source.text.replaceAll("\\", ""));
    }),
    SETTINGS,
  );
});

const FILTERS: Record<FilterLanguage, [tokens: string[], samples: string[], numRuns: number]> = {
  jsonpath: [
    [..."$.[]()*?@'\",:-01a^~\\ <!", "..", "==", "===", "&&", "length(", "match(", "(@.length-1)"],
    ["$.a[?@.b > 1 && match(@.c, 'x.*')].b", "$..a[0,1:2]['b']", "$.a.0.b^", "$.a[?(@.b === 2)]"],
    SETTINGS.numRuns,
  ],
  jq: [
    [...'.[]{}()|,:"\\ a0-#;', "$ENV", "\\(", "def ", "error", "halt", "input", "stderr", "@json"],
    ['.a[] | select(.b > 1) | {b, c: "\\(.c)"}', "$ENV.A // (.a | length)"],
    300,
  ],
};

for (const language of ["jsonpath", "jq"] as const) {
  Deno.test(`a ${language} filter gives JSON or a located error`, async () => {
    const [tokens, samples, numRuns] = FILTERS[language];
    const document = Json.parse('{"a":[{"b":2,"c":"xy"},null,[1]],"0":{"a":"s"}}')!;
    const variables = {
      lookup: () => ({ text: "1", origin: "configuration" }),
      names: () => ["A"],
      secrets: new Secrets(new Set()),
    };
    await fc.assert(
      fc.asyncProperty(nearMisses(tokens, samples), async (text) => {
        const source = sourceOf("filter", text);
        let filter, matches;
        try {
          filter = await ENGINES[language].compile(source.text, wholeSpan(source));
          matches = await filter.matches(inputOf(document), {
            variables,
            log() {},
            warnOnce() {},
            lifetime: new Lifetime(),
          });
        } catch (error) {
          return assertLocated(error, source, filter ? 1 : 2);
        }
        for (const match of matches) JSON.parse(match.text);
      }),
      { ...SETTINGS, numRuns },
    );
  });
}
