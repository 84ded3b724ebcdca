import assert from "node:assert/strict";
import * as fc from "fast-check";
import { read } from "../../../src/convert/curl/import.ts";
import { requestText } from "../../../src/convert/write/barb-text.ts";
import { splitPipeline } from "../../../src/convert/curl/shell.ts";
import * as table from "../../../src/languages/barb/directives/table.ts";
import { parseBarb } from "../../../src/languages/barb/library.ts";
import { parseBarbSource } from "../../../src/languages/barb/parse.ts";
import { toSpec } from "../../../src/languages/barb/to-spec.ts";
import { fillRequest } from "../../../src/flow/fill/request.ts";
import { curlCommand } from "../../../src/output/curl-command.ts";
import { joinBytes, toBytes } from "../../../src/base/bytes.ts";
import { BarbError } from "../../../src/base/error.ts";
import { sourceOf } from "../../../src/base/source.ts";
import { Secrets } from "../../../src/vars/secrets.ts";
import { POSIX_ONLY, scenario } from "../../support/scenario.ts";

const SETTINGS = { seed: 6, numRuns: 1000 };
const MARK = fc.constantFrom(
  ..."'\"\\$`{}[]<>|&;()#@%=:,~!- \t\nAp",
  ...["{A}", "${A}", "$<A>", "$<A|x>", "{A|ur}", "{A:-", "$<A:-", "$A", "\\p", "é", "\u{1f400}"],
);
const textOf = (unit: fc.Arbitrary<string>, maxLength = 8) =>
  fc.array(unit, { maxLength }).map((parts) => parts.join(""));
const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
const importCurl = (source, log) => requestText(read({ source, log }));

/** Any outcome but a file that parses or a located error fails the test. */
function assertFileOrLocatedError(command: string) {
  let file;
  try {
    file = importCurl(sourceOf("curl", command), () => {});
  } catch (error) {
    if (!(error instanceof BarbError)) throw error;
    return assert.ok(error.exitCode === 2 && error.place);
  }
  const { dependencies, rules } = parseBarb(file);
  assert.deepEqual([dependencies, rules, file.isWellFormed()], [[], [], true]);
}

Deno.test("no shell text gives anything but a file or a located error", async () => {
  const piece = fc.oneof(
    MARK,
    fc.constantFrom("$'", "\\x", "\\u", "<<", "<<<", " -d ", " -H ", " -F ", "printf ", "curl "),
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  const start = fc.constantFrom("", "curl ", "curl a.test/", "curl a.test -d ");
  await fc.assert(
    fc.property(start, textOf(piece, 16), (start, rest) => assertFileOrLocatedError(start + rest)),
    SETTINGS,
  );
});

Deno.test("no options give anything but a file or a located error", async () => {
  const option = fc.constantFrom(
    ...["-H ", "-H A:", "-d ", "-d @", "-G -d ", "--json ", "--data-urlencode ", "-u ", "-b a="],
    ...["-F ", "-F a=", "-F a=@", "-F a=b\\;type=", "--form-string a=", "-T ", "--url-query "],
  );
  const part = fc.oneof(MARK.map(quoted), fc.constantFrom("$V", "$'\\r'", "$'\\xff'", "$'\\1'"));
  const argument = fc.tuple(option, textOf(part, 5)).map(([name, value]) => `${name}${value}''`);
  await fc.assert(
    fc.property(textOf(part, 3), fc.array(argument, { maxLength: 3 }), (path, rest) => {
      assertFileOrLocatedError(`curl -g a.test/${path} ${rest.join(" ")}`);
    }),
    SETTINGS,
  );
});

Deno.test("any header, field and body come back from --curl and import as text", async () => {
  const secrets = new Secrets(new Set());
  const variables = {
    lookup: () => ({ text: "filled", origin: "configuration" }),
    names: () => [],
    secrets,
  };
  const line = textOf(MARK).map((text) => text.replaceAll("\n", "").trim());
  const url = new URL("http://a.test/");
  const back = async (request: object) => {
    const command = await curlCommand(
      { method: "POST", url, headers: [], secrets, ...request },
      {},
    );
    const file = importCurl(sourceOf("curl", command), (_, message) => assert.fail(message));
    const { draft } = parseBarbSource(sourceOf("a", file), Object.values(table));
    return fillRequest(toSpec(draft), variables, {});
  };
  await fc.assert(
    fc.asyncProperty(line, textOf(MARK), async (value, text) => {
      const headers = [["X-A", value], ["Content-Type", "text/plain"]];
      const request = await back({ headers, body: [toBytes(`x${text}`)] });
      assert.deepEqual(request.headers.slice(0, 2), headers);
      assert.deepEqual(joinBytes(request.body as Uint8Array[]), toBytes(`x${text}`));
      const form = [{ name: "a", text: value.replace(/^\\@/, "@") }];
      assert.deepEqual((await back({ form })).form, form);
    }),
    SETTINGS,
  );
});

scenario("words are read as bash reads them", async (t) => {
  const escapes = fc.constantFrom("\\n", "\\'", "\\\\", "\\x41", "\\101", "\\u00e9", "\\cA", "\\z");
  const part = fc.oneof(
    textOf(MARK).map(quoted),
    textOf(MARK).map((text) => `"${text.replace(/["$`\\]/g, "\\$&")}"`),
    textOf(fc.oneof(escapes, fc.constantFrom(...'x $"'))).map((text) => `$'${text}'`),
    fc.constantFrom("a", "a#", "\\ ", "\\$", "\\\\", "a\\\n", '"\\a\\\n"', '"$ "', "$'\\xc3\\xa9'"),
  );
  const words = await fc.sample(fc.array(part, { minLength: 1, maxLength: 4 }), SETTINGS);
  const command = `printf '%s\\0' ${words.map((parts) => parts.join("")).join(" ")}`;
  t.write({ "words.sh": command });
  const { stdout } = await t.spawn("bash", ["words.sh"]).result;
  const [parsed] = splitPipeline(sourceOf("words", command));
  assert.deepEqual(parsed.words.slice(2).map(({ text }) => text), stdout.split("\0").slice(0, -1));
}, POSIX_ONLY);
