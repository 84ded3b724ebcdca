import assert from "node:assert/strict";
import * as fc from "fast-check";
import { wordsOf } from "../../src/auth/argument-words.ts";
import { digestChallenge } from "../../src/auth/digest/challenge.ts";
import { parseNetrc } from "../../src/auth/netrc.ts";
import { BarbError } from "../../src/base/error.ts";
import { textOf, wholeSpan } from "../../src/base/source.ts";
import { parseTemplate } from "../../src/vars/template.ts";

const RUNS = { seed: 7616, numRuns: 500 };
const value = fc.string({ unit: fc.constantFrom(..."a =,#\"\\'é\t") });
const quote = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;
const words = (text: string) => wordsOf(parseTemplate(wholeSpan({ name: "a", text }), "all"));
const netrc = (text: string) => parseNetrc({ name: "a", text });

Deno.test("any quoted value is read back by each parser", async () => {
  await fc.assert(
    fc.property(value, value, (first, second) => {
      const [a, b] = [quote(first), quote(second)];
      const read = words(`a=${a}  b=${b}`).map((it) => [textOf(it.key!), it.value.parts.join("")]);
      assert.deepEqual(read, [["a", first], ["b", second]]);
      assert.deepEqual(netrc(`default login ${a}\npassword ${b}`), [
        { login: first, password: second },
      ]);
      const { realm, nonce } = digestChallenge(`Basic realm=${b}, Digest realm=${a},nonce=${b}`)!;
      assert.deepEqual([realm, nonce], [first, second]);
    }),
    RUNS,
  );
});

Deno.test("any text is parsed, or refused with its place", async () => {
  const unit = fc.constantFrom(
    ..."machine default login macdef Digest nonce {A} {A:- a=".split(" "),
    ...' \n"\\=,#}\u00a0',
  );
  await fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      digestChallenge(text);
      for (const parse of [() => netrc(text), () => words(text.replaceAll("\n", " "))]) {
        try {
          parse();
        } catch (thrown) {
          assert.ok(thrown instanceof BarbError && thrown.place, String(thrown));
        }
      }
    }),
    RUNS,
  );
});
