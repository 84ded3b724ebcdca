// Generated pairs of program and document, on which the short cut must agree with real jq.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import * as fc from "fast-check";
import { Lifetime } from "../../src/base/lifetime.ts";
import { UTC } from "../../src/filter/jq/dates/zone.ts";
import { JqError } from "../../src/filter/jq/jq-error.ts";
import { runProgram } from "../../src/filter/jq/jq-runtime.ts";
import { compileSimpleProgram } from "../../src/filter/jq/simple/simple-program.ts";
import { upgrade } from "../../src/filter/jq/upgrade/upgrade.ts";
import { JqMemory, type MemoryExports } from "../../src/filter/jq/wasm/jq-memory.ts";
import { Json } from "../../src/json/json.ts";

const words = (text: string) => fc.constantFrom(...text.trim().split(/\s+/));
const often = <T>(weight: number, arbitrary: fc.Arbitrary<T>) => ({ weight, arbitrary });
const digits = (most: number) =>
  fc.string({ unit: words("0 0 1 5 9"), minLength: 1, maxLength: most });
const joined = (...parts: (string | fc.Arbitrary<string>)[]) =>
  fc.tuple(...parts.map((part) => typeof part === "string" ? fc.constant(part) : part))
    .map((texts) => texts.join(""));
const maybe = (text: fc.Arbitrary<string>) => fc.oneof(fc.constant(""), text);
const list = (item: fc.Arbitrary<string>, separator = ",") =>
  fc.array(item, { maxLength: 4 }).map((items) => items.join(separator));

const NUMBER = fc.oneof(
  often(6, words("0 1 2 -1 1.0 2.50 500 -0 -0.0 0.1 0.10")),
  often(
    3,
    words(`9007199254740992 9007199254740993 -9007199254740993 1.0000000000000000001
    100000000000000000000000001 0.000001 0.0000001 0.000000 0.0000000 1e1000 1E-1000 1e9999999999`),
  ),
  often(
    2,
    joined(
      maybe(words("-")),
      fc.oneof(words("0"), joined(words("1 9"), maybe(digits(24)))),
      maybe(joined(".", digits(20))),
      maybe(joined(words("e E e+ e- E-"), digits(2))),
    ),
  ),
);
const CHARACTER = fc.oneof(
  often(60, words("a b é ~ 😀 ￿ 1e5 , : { ] #")),
  often(
    30,
    words(String.raw`\" \\ \/ \n \b \u0061 \u00E9 \u0000 \u001F \u007f \ud83d\ude00 ${"\x7f"}`),
  ),
  often(1, words(String.raw`\ud83d \ude00 \\ud83d`)),
);
const STRING = joined('"', fc.string({ unit: CHARACTER, maxLength: 3 }), '"');
const KEY = fc.oneof(
  often(12, words(String.raw`"a" "b" "c" "a" "b" "\u0061" "if" "7"`)),
  often(1, STRING),
);
const SCALAR = fc.oneof(NUMBER, NUMBER, STRING, words("null true false"));

function objectOf(value: fc.Arbitrary<string>) {
  const members = fc.tuple(KEY, value);
  const distinct = fc.uniqueArray(members, { maxLength: 4, selector: ([key]) => key, size: "max" });
  return fc.oneof(often(4, distinct), often(1, fc.array(members, { maxLength: 4 })))
    .map((pairs) => `{${pairs.map((pair) => pair.join(":"))}}`);
}

function valueOf(depth: number): fc.Arbitrary<string> {
  if (depth === 0) return SCALAR;
  const inner = valueOf(depth - 1);
  return fc.oneof(
    often(2, SCALAR),
    often(2, joined("[", list(inner), "]")),
    often(3, objectOf(inner)),
  );
}

const RECORD = objectOf(valueOf(2));
const DOCUMENT = fc.oneof(
  often(60, RECORD),
  often(60, joined("[", list(RECORD), "]")),
  often(30, objectOf(SCALAR)),
  often(30, valueOf(3)),
  // Either side of jq's limit of depth, and large enough to be kept as bytes.
  often(1, fc.integer({ min: 125, max: 260 }).map((n) => `{"b":${"[".repeat(n)}${"]".repeat(n)}}`)),
  often(1, fc.integer({ min: 125, max: 132 }).map((n) => `${'{"a":'.repeat(n)}1${"}".repeat(n)}`)),
  often(1, RECORD.map((record) => `[${record},{"a":[${record},"${"x".repeat(70_000)}"]}]`)),
);

const STEP = fc.oneof(
  often(12, words('.a .b .c .a .b .if ."a" ["b"] ["7"]')),
  often(6, words("[] [] [0] [1] [-1] [-0] [9] [-9] []? .a?")),
  often(1, joined("[", fc.oneof(STRING, NUMBER), "]")),
);
const PATH = fc.array(STEP, { maxLength: 2 })
  .map((steps) => steps.join("").replace(/^(?!\.)/, "."));
const COMPARISON = words("== != < <= > >=");
const SPACE = fc.constantFrom("", " ", " ", "\n");

function programOf(depth: number): fc.Arbitrary<string> {
  const operand = fc.oneof(often(5, PATH), often(2, SCALAR), often(1, words("length [] {}")));
  const test = joined(operand, SPACE, COMPARISON, SPACE, operand);
  if (depth === 0) return fc.oneof(often(4, operand), often(2, test));
  const inner = programOf(depth - 1);
  const member = fc.oneof(
    words('a b c if "a" "7"'),
    joined(fc.oneof(words("a b x"), KEY), ":", inner),
  );
  return fc.oneof(
    often(3, inner),
    often(3, joined(inner, SPACE, "|", SPACE, inner)),
    often(2, joined(".[] | ", inner)),
    often(2, joined(inner, ",", SPACE, inner)),
    often(2, joined("select(", fc.oneof(test, inner), ")")),
    often(1, joined(inner, fc.constantFrom(" and ", " or "), inner, maybe(words("|not")))),
    often(1, joined("(", inner, ")", maybe(STEP))),
    often(1, joined("(", inner, ")", COMPARISON, "(", inner, ")")),
    often(1, joined("[", inner, "]", maybe(STEP))),
    often(1, joined("map(", inner, ")")),
    often(3, joined("{", list(member, ", "), "}")),
  );
}

/** Tokens in any order, most of them no program at all. */
const JUMBLE = fc.array(
  fc.oneof(
    words('. . .a .. [ ] ( ) { } , : | ? - 1 1. .5 "a" a and not length == < // :: $a'),
    SPACE,
  ),
  { minLength: 1, maxLength: 6 },
).map((tokens) => tokens.join(""));

const DOCUMENTS_EACH = 5;
const CASE = fc.tuple(
  fc.oneof(often(6, programOf(2)), often(1, JUMBLE)),
  fc.array(DOCUMENT, { minLength: DOCUMENTS_EACH, maxLength: DOCUMENTS_EACH }),
);

/** The results, a line each; undefined for any error. */
export type Jq = (program: string, document: string) => Promise<string | undefined>;

const HOST = {
  lifetime: new Lifetime(),
  localZone: () => () => UTC,
  environment: () => "{}",
  nextInput: () => undefined,
  note() {},
};

export const builtInJq: Jq = async (program, document) => {
  try {
    return (await runProgram(program, document, HOST)).map(({ text }) => text).join("\n");
  } catch (thrown) {
    if (thrown instanceof JqError) return undefined;
    throw thrown;
  }
};

/** jq's own command, as jq-web ships it. Only its stack is enlarged, as deep documents need. */
export async function packagedJq(): Promise<Jq> {
  const path = fileURLToPath(import.meta.resolve("jq-web"));
  async function instantiate(bytes: BufferSource, imports: WebAssembly.Imports) {
    const made = await WebAssembly.instantiate(bytes, imports);
    new JqMemory(made.instance.exports as unknown as MemoryExports);
    return made;
  }
  const module: { exports: unknown } = { exports: {} };
  const scope = {
    WebAssembly: { instantiate, RuntimeError: WebAssembly.RuntimeError },
    module,
    exports: module.exports,
    require: createRequire(path),
    process: { versions: { node: "" }, argv: [] },
    __dirname: dirname(path),
  };
  new Function(...Object.keys(scope), Deno.readTextFileSync(path))(...Object.values(scope));
  type Raw = (document: string, program: string, flags: string[]) => string | undefined;
  const { raw } = await (module.exports as Promise<{ raw: Raw }>);
  return (program, document) => {
    try {
      return Promise.resolve(raw(document, ` ${program}`, ["-c"]) ?? "");
    } catch (thrown) {
      if (!(thrown as { exitCode?: number }).exitCode) throw thrown;
      return Promise.resolve(undefined);
    }
  };
}

export async function* pairs(seed: number): AsyncGenerator<[program: string, document: string]> {
  for (let batch = 0;; batch++) {
    const cases = await fc.sample(CASE, { numRuns: 100, seed: seed * 1e6 + batch });
    for (const [program, documents] of cases) {
      for (const document of documents) yield [program, document];
    }
  }
}

/** Goes on until the short cut has answered `count` pairs. To answer where jq fails is to differ. */
export async function compareShortCut(jq: Jq, count: number, seed: number) {
  const tally = { answered: 0, declined: 0, differences: [] as object[] };
  for await (const [program, document] of pairs(seed)) {
    if (tally.answered === count || tally.declined > count * 10) break;
    const results = compileSimpleProgram(program)?.(Json.parse(document)!);
    tally[results ? "answered" : "declined"]++;
    if (!results) continue;
    const actual = results.map(({ text }) => text).join("\n");
    const expected = await jq(upgrade(program).text, document);
    if (actual !== expected) tally.differences.push({ program, document, actual, expected });
  }
  return tally;
}
