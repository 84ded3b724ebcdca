import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BarbError } from "../../../src/base/error.ts";
import { sourceOf, textOf } from "../../../src/base/source.ts";
import { checkRequestFiles } from "../../../src/run/check.ts";
import { namesOf } from "../../../src/languages/http/names.ts";
import { readRequests } from "../../../src/languages/http/read-requests.ts";
import { parseHttpFile } from "../../../src/languages/http/syntax/parse.ts";
import { spelled } from "../../../src/languages/http/syntax/text.ts";
import { parseCommentedJson } from "../../../src/json/commented-json.ts";
import { Session } from "../../../src/session/session.ts";
import { assertLocated, nearMisses, SETTINGS } from "../../properties/located.ts";

const TOKENS = [
  ...["###", "\n", "\n\n", " ", "#", "//", "/*", "*/", "# @name ", "# @timeout ", "@a", "=", "a"],
  ...["GET ", "POST ", "GRAPHQL ", "http://h/", "/", "?", "&", " HTTP/1.1", "Host: ", "X: ", ":"],
  ...["{{", "}}", "{{a}}", "{{%a}}", "{{$", "datetime ", "{{a.response.body.", "$.", "[", "*", '"'],
  ...["> {%", "< {%", "%}", "< ", "<@ ", ">> ", "?? ", "status == ", "Authorization: Basic ", "\\"],
];
const SAMPLES = [
  `@h = http://h\n### a\n# @timeout 2\nPOST {{h}}/x\n  ?a={{$randomInt 1 5}}\nAuthorization: AWS a b service:s3
Content-Type: application/x-www-form-urlencoded\n\na = {{%h}} &\nb=1\n\n?? status == 200\n###
GRAPHQL {{h}}/{{a.response.body.$.b[0]}}\n{{h}}: {{$datetime "YYYY" 1 d}}\n\n{ a }\n\n{"b": 1}\n`,
];

Deno.test("any text is checked to the end, and each error has its place", async () => {
  await fc.assert(
    fc.asyncProperty(nearMisses(TOKENS, SAMPLES), async (text) => {
      const source = sourceOf("a.http", text);
      // Compiling scripts is QuickJS's work, and would start a thread each time.
      if (parseHttpFile(source).requests.some((it) => it.before.length + it.after.length)) return;
      const session = new Session({});
      const errors = await checkRequestFiles([{ path: "a.http", source }], session, readRequests);
      await session.lifetime.close();
      for (const error of errors) assertLocated(error, source);
    }),
    SETTINGS,
  );
});

const WORD = fc.stringMatching(/^[a-z]{1,6}$/);
const VALUE = fc.array(
  fc.oneof(WORD, WORD.map((it) => `{{${it}}}`), fc.constantFrom("é", "%}", "/")),
  {
    minLength: 1,
  },
).map((parts) => `v${parts.join("")}`);
const REQUEST = fc.record({
  title: fc.option(fc.constantFrom("a", "b", "1", "a #2"), { nil: undefined }),
  method: fc.constantFrom("GET", "POST", "PROPFIND"),
  url: VALUE.map((path) => `http://h/${path}`),
  headers: fc.array(fc.tuple(WORD, VALUE), { maxLength: 3 }).map((all) =>
    all.map((it) => it.join(": "))
  ),
  body: fc.array(VALUE, { maxLength: 3 }),
  code: fc.array(fc.constantFrom(" a() ", "\n// b\n\n@c = 1\n", ""), { maxLength: 2 }),
}, { noNullPrototype: true });

Deno.test("requests are read back as written, whatever stands around them", async () => {
  const aside = fc.constantFrom("", "# note\n", "  // note\n", "@v = 1\n");
  const gap = fc.constantFrom("\n", " \n\n", "\t\n");
  const lineEnd = fc.constantFrom("\n", "\r\n");
  await fc.assert(
    fc.property(fc.array(REQUEST), aside, gap, lineEnd, (requests, aside, gap, lineEnd) => {
      const text = requests.map(({ title = "", method, url, headers, body, code }) =>
        `### ${title}\n${gap}${aside}${method} ${url} HTTP/1.1\n` +
        headers.map((header) => `${aside}${header}\n`).join("") +
        `${gap}${body.map((line) => `${line}\n`).join("")}${gap}${aside}` +
        code.map((it) => `> {%${it}%}\n${aside}`).join("")
      ).join("");
      const file = parseHttpFile(sourceOf("a.http", text.replaceAll("\n", lineEnd)));
      const read = file.requests.map(({ title, method, url, headers, body, after }) => ({
        title,
        method,
        url: spelled(url),
        headers: headers.map((it) => "name" in it && `${spelled(it.name)}: ${spelled(it.value)}`),
        body: body.map(textOf),
        code: after.map((script) => "code" in script && textOf(script.code)),
      }));
      assert.deepEqual(read, requests);
      assert.ok(file.definitions.every(({ name }) => name === "v"));
      assert.equal(new Set(namesOf(file.requests)).size, requests.length);
    }),
    { ...SETTINGS, numRuns: 300 },
  );
});

Deno.test("comments and trailing commas change nothing in an environment file", async () => {
  const text = fc.oneof(fc.string(), fc.constantFrom("//", "/*", ",}", '\\"'));
  const filler = fc.constantFrom("", ' /* ", */ ', ' // "}\n');
  await fc.assert(
    fc.property(fc.array(fc.tuple(text, text)), filler, (fields, filler) => {
      const members = fields.map((pair) => pair.map((it) => JSON.stringify(it)).join(`${filler}:`));
      const written = `${filler}{${members.map((it) => `${it},${filler}`).join("")}}`;
      const read = parseCommentedJson(sourceOf("e.json", written));
      assert.deepEqual(JSON.parse(read.text), Object.fromEntries(fields));
    }),
    SETTINGS,
  );
  await fc.assert(
    fc.property(nearMisses([...'{}[]",:/*\n1'], ['{"a": {"b": [1,], /* c */}}']), (written) => {
      const source = sourceOf("e.json", written);
      try {
        assert.equal(parseCommentedJson(source).kind, "object");
      } catch (thrown) {
        assert.ok(thrown instanceof BarbError);
        assertLocated(thrown, source);
      }
    }),
    SETTINGS,
  );
});
