import assert from "node:assert/strict";
import * as fc from "fast-check";
import { sourceOf } from "../../src/base/source.ts";
import * as bru from "../../src/languages/bruno/format/bru.ts";
import * as yaml from "../../src/languages/bruno/format/yaml.ts";
import { factsOf, generatedRequest } from "../languages/bruno/generated.ts";
import { assertLocated, nearMisses, SETTINGS } from "./located.ts";

Deno.test("a generated .bru request reads back as it was meant, with either line end", async () => {
  const property = fc.property(generatedRequest, fc.boolean(), ({ text, meant }, isWindows) => {
    const source = sourceOf("a.bru", isWindows ? text.replaceAll("\n", "\r\n") : text);
    assert.deepEqual(factsOf(bru.readRequest(source)), meant);
  });
  await fc.assert(property, { ...SETTINGS, numRuns: 300 });
});

async function assertReadOrLocated(
  format: typeof bru | typeof yaml,
  tokens: string[],
  samples: string[],
) {
  const property = fc.property(nearMisses(tokens, samples), (text) => {
    const source = sourceOf("a", text);
    for (const read of [format.readRequest, format.readLevel, format.readEnvironment]) {
      try {
        read(source);
      } catch (error) {
        assertLocated(error, source);
      }
    }
  });
  await fc.assert(property, SETTINGS);
}

Deno.test("the .bru readers give a model or a located error", async () => {
  await assertReadOrLocated(bru, [
    ...'{}[]:~@"(), \n',
    "\n}",
    "'''",
    "get",
    "vars",
    "tests",
    "assert",
  ], [
    "post {\n  url: a\n  body: multipartForm\n}\nbody:multipart-form {\n  @a('b')\n  f: @file(a|b)\n}\n",
    "extends: a\nvars {\n  @number\n  a: '''\n    1\n  '''\n}\nvars:secret [\n  a,\n  ~b\n]\n",
  ]);
});

Deno.test("the YAML readers give a model or a located error", async () => {
  await assertReadOrLocated(yaml, [
    ..."{}[]:-|&*\"' \n",
    "info:",
    "type: http",
    "http:",
    "headers:",
  ], [
    "info: {type: http, tags: [a]}\nhttp:\n  url: a\n  auth: {type: oauth2}\n  headers:\n" +
    "  - name: a\n  body: {type: file, data: [{selected: true}]}\nruntime:\n  scripts:\n" +
    "  - type: tests\n    code: |\n      a\n",
    "extends: [a]\nvariables:\n- {name: a, value: {type: number, data: '1'}}\n",
  ]);
});
