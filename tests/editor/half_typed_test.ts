// Every prefix of the example files, and seeded edits of them, as if they were being typed.
import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { ROOT, scenario } from "../support/scenario.ts";
import { started } from "./started.ts";

const EXAMPLES = join(ROOT, "examples");
const QUESTIONS = ["completion", "hover", "definition", "documentSymbol", "codeLens", "codeAction"];
const PIECES = [
  ..."#@{}<>$|^:\"'\\`[]()!%/ \t\n\r\0é😀\ufeff\u2028",
  "{{",
  "###",
  "{%",
  "#@request",
  "",
];
const EDITS = 60;

for (const name of readdirSync(EXAMPLES).filter((it) => /\.(?:barb|http|query|wapiq)$/.test(it))) {
  scenario(`no prefix or edit of ${name} troubles the server`, async (t) => {
    cpSync(EXAMPLES, t.folder, { recursive: true });
    // With no folder to check, the files that depend on this one do not slow the test.
    const client = await started(t, { rootUri: null });
    const whole = t.read(name);
    let count = 0;
    async function type(text: string, cursor: number) {
      const lines = text.split(/\r\n?|\n/);
      const diagnostics = await client.type(name, text);
      for (const { message, range: { start } } of diagnostics) {
        assert.doesNotMatch(message, /internal error/, text);
        assert.ok(start.character <= lines[start.line].length, text);
      }
      const before = text.slice(0, cursor).split(/\r\n?|\n/);
      const question = QUESTIONS[count++ % QUESTIONS.length];
      await client.ask(question, name, before.length - 1, before.at(-1)!.length, diagnostics);
      return diagnostics;
    }
    for (let end = 0; end < whole.length; end++) await type(whole.slice(0, end), end);
    const edit = fc.tuple(fc.nat(whole.length), fc.nat(8), fc.constantFrom(...PIECES));
    const series = fc.array(edit, { minLength: 1, maxLength: 3 });
    for (const edits of await fc.sample(series, { seed: 1, numRuns: EDITS })) {
      const text = edits.reduce(
        (text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut),
        whole,
      );
      await type(text, edits.at(-1)![0]);
    }
    assert.deepEqual(await type(whole, 0), []);
  });
}
