import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Json } from "../../../src/json/json.ts";
import { compileQuery, lexQuery, parseQuery } from "../../../src/languages/query/library.ts";
import { pythonFormat } from "../../../src/languages/query/python-format.ts";
import { BarbError } from "../../../src/base/error.ts";
import { sourceOf } from "../../../src/base/source.ts";
import { assertResult, scenario } from "../../support/scenario.ts";
import { lines, NEEDS_PYTHON, PYTHON, runner } from "./runners.ts";

const SETTINGS = { seed: 4, numRuns: 1000 };
const SAMPLE = lines(
  "HOST =",
  "! SEEN = {'a': [1]}",
  "PUT http://{HOST}/a?b={len(SEEN):02d} ",
  "- X-A: {HOST!r}",
  '- { a.b[1]: "c", d: [HOST, -1.5, null] } /* e */',
  "{ f?: [ { g[0] -> G, h: [1, , HOST] }",
  "  POST http://{HOST}/{G}",
  '  - "i {G}"',
  "  -> J",
  "  > echo \"{J}\" '{G}' $(({G}))",
  "] }",
);
const FRAGMENT = fc.oneof(
  fc.constantFrom(..."{}[]()\"'`\\,:.?!>-=#$\n 0", "->", "{{", "}}", "/*", "//", "\\\n", "\u201c"),
  fc.constantFrom("GET ", "\nPOST http://h/\n", "A", "A = ", "{A}", "- A: ", "true", "'''"),
  fc.string({ unit: "binary", maxLength: 3 }),
);
const DAMAGED = fc.array(fc.tuple(fc.nat(SAMPLE.length), fc.nat(4), FRAGMENT), {
  minLength: 1,
  maxLength: 3,
}).map((edits) =>
  edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), SAMPLE)
);

/** The program, or undefined after an error that points into the text. */
function compileOrLocate(text: string) {
  try {
    return compileQuery(parseQuery(text));
  } catch (error) {
    if (!(error instanceof BarbError && error.exitCode === 2 && error.place)) throw error;
    const { line, column, lineText } = error.place;
    assert.equal(sourceOf("", text).text.split("\n")[line - 1], lineText);
    assert.ok(column >= 1 && column <= lineText.length + 1);
  }
}

Deno.test("no text gives anything but a program or a located error", async () => {
  const text = fc.array(FRAGMENT, { maxLength: 20 }).map((parts) => parts.join(""));
  const property = fc.property(fc.oneof(text, DAMAGED), (it) => {
    compileOrLocate(it);
  });
  await fc.assert(property, SETTINGS);
});

Deno.test("the parser takes a whole list of tokens, and no less", () => {
  const tokens = lexQuery(SAMPLE);
  const { statements } = parseQuery(tokens);
  assert.deepEqual(statements.map(({ kind }) => kind), ["assignment", "python", "request"]);
  assert.throws(() => parseQuery(tokens.slice(0, -1)), /the tokens have no end/);
});

scenario("a value means what the same f-string means to Python", async (t) => {
  const field = fc.tuple(
    fc.constantFrom("N", " S ", "L", "N * 2.5", "L[1:]", "D['}:!']", "N != 1", "(lambda: S)()"),
    fc.constantFrom("", "", "=", " = "),
    fc.constantFrom("", "", "!r", "!s", "!a"),
    fc.constantFrom("", "", ":", ":>9", ":*^{N}", ":{S[0]}<{N + 2}.3", ":08.2f"),
  ).map((parts) => `{${parts.join("")}}`);
  const literal = fc.constantFrom("{{", "}}", "é", " ", ":", "!", "=", "'", "#", "//");
  const text = fc.array(fc.oneof(field, literal), { maxLength: 5 }).map((it) => `<${it.join("")}>`);
  const variables = "N = 7; S = 'é t'; L = [None, 1.0, 'a']; D = {'}:!': True}";

  // Python answers first, and leaves out those that it refuses, such as a list with a width.
  const code = `import json, sys
${variables}
accepted = []
for text in json.load(sys.stdin.buffer):
    try: accepted.append([text, eval('f"' + text + '"')])
    except (TypeError, ValueError): pass
print(json.dumps(accepted))`;
  const stdin = JSON.stringify(await fc.sample(text, SETTINGS));
  const { stdout } = await t.spawn(PYTHON!, ["-c", code], { stdin }).result;
  const accepted: [string, string][] = JSON.parse(stdout);
  assert.ok(accepted.length > 300);
  const script = accepted.flatMap(([text]) => [`A = ${text}`, "! print(A)"]);
  assertResult(await runner(t, "interpreted").run(lines(`! ${variables}`, ...script)), {
    stdout: lines(...accepted.map(([, value]) => value)),
  });
}, NEEDS_PYTHON);

Deno.test("nesting past the limit is refused", () => {
  for (const start of ["GET http://h/\n", "GET http://h/\n- "]) {
    assert.throws(() => parseQuery(start + "[".repeat(100_000)), /200/);
  }
});

scenario("whatever compiles is valid Python", async (t) => {
  const programs = (await fc.sample(DAMAGED, SETTINGS))
    .flatMap((text) => compileOrLocate(text)?.split("\n# JSON in which")[0] ?? []);
  assert.ok(programs.length > 50);
  const code = "import json, sys\nfor it in json.load(sys.stdin): compile(it, 'a', 'exec')";
  assertResult(
    await t.spawn(PYTHON!, ["-c", code], { stdin: JSON.stringify(programs) }).result,
    {},
  );
}, NEEDS_PYTHON);

scenario("a plain field shows any JSON value as Python does", async (t) => {
  const text = fc.string({
    unit: fc.constantFrom(..."a '\"\\\n\t\0\x7f\xa0\xadé\u2028\u200b😀", "\ud800"),
  });
  const value = fc.oneof(fc.jsonValue(), text, fc.double({ noNaN: true, noDefaultInfinity: true }));
  const texts = [
    ...(await fc.sample(value, SETTINGS)).map((it) => JSON.stringify([it])),
    "[-0,-0.0,1e16,1E15,0.0001,0.00001,5e-324]",
  ];
  const code = `import json, sys
for it in sys.stdin.buffer: sys.stdout.buffer.write(f"{json.loads(it)}\\n".encode())`;
  assertResult(await t.spawn(PYTHON!, ["-c", code], { stdin: lines(...texts) }).result, {
    stdout: lines(...texts.map((it) => pythonFormat(new Json(it)))),
  });
}, NEEDS_PYTHON);
