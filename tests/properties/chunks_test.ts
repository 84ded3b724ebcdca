import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { JsonFormatter } from "../../src/json/formatter.ts";
import { Json } from "../../src/json/json.ts";
import { FileDecoder } from "../../src/base/file-decoder.ts";
import { nearMisses, SETTINGS } from "./located.ts";

const CUTS = fc.oneof(
  fc.array(fc.nat(12), { maxLength: 30, size: "max" }),
  fc.constant(Array(300).fill(1)),
);

function cut(bytes: Uint8Array, sizes: number[]) {
  let at = 0;
  return [...sizes.map((size) => bytes.subarray(at, at += size)), bytes.subarray(at)];
}

function format(text: string, sizes: number[], indents = true) {
  const formatter = new JsonFormatter(indents);
  const chunks = cut(Buffer.from(text), sizes).map((chunk) => formatter.write(chunk).slice());
  return { text: Buffer.concat(chunks).toString(), isComplete: formatter.isComplete };
}

const STRING = fc.oneof(
  fc.string({ unit: "binary" }).map((text) => JSON.stringify(text)),
  fc.constantFrom('"a"', '"1"', '" , "', '"\\\\"', '"\\"]"', '"\\u00E9\\/"'),
);
const SCALAR = fc.oneof(
  STRING,
  fc.constantFrom("true", "false", "null"),
  fc.stringMatching(/^-?(0|[1-9][0-9]{0,25})(\.[0-9]{1,5})?([eE][-+]?[0-9]{1,3})?$/),
);

/** A document as its tokens, with spellings and repeated keys that JavaScript values would lose. */
const TOKENS = fc.letrec<{ value: string[] }>((tie) => {
  const list = (open: string, member: fc.Arbitrary<string[]>, close: string) =>
    fc.array(member, { maxLength: 4 })
      .map((members) => [open, ...members.flatMap((it) => [",", ...it]).slice(1), close]);
  const field = fc.tuple(STRING, tie("value")).map(([key, value]) => [key, ":", ...value]);
  const scalar = SCALAR.map((token) => [token]);
  return {
    value: fc.oneof({ maxDepth: 4 }, scalar, list("[", tie("value"), "]"), list("{", field, "}")),
  };
}).value;

Deno.test("laying JSON out changes only white space, however it is cut", async () => {
  const gaps = fc.array(fc.constantFrom("", " ", "\r\n", "\t  "), { minLength: 1 });
  await fc.assert(
    fc.property(TOKENS, gaps, CUTS, (tokens, gaps, sizes) => {
      const text = tokens.map((token, index) => gaps[index % gaps.length] + token).join("");
      assert.deepEqual(format(text, sizes, false), { text: tokens.join(""), isComplete: true });
      const indented = format(text, sizes).text;
      assert.deepEqual(indented.match(/"(?:[^"\\]|\\[^])*"|[^ \n,:[\]{}]+|[^ \n]/g), tokens);
      assert.equal(indented, format(tokens.join(""), []).text);
    }),
    { ...SETTINGS, numRuns: 500 },
  );
});

Deno.test("the layout is that of JSON.stringify", async () => {
  await fc.assert(
    fc.property(fc.jsonValue(), CUTS, (value, sizes) => {
      assert.equal(format(JSON.stringify(value), sizes).text, JSON.stringify(value, null, 2));
    }),
    { ...SETTINGS, numRuns: 300 },
  );
});

Deno.test("any text is judged as JSON.parse judges it, and loses only white space", async () => {
  const tokens = [...'{}[]",:\\ \n01-+.eu', "  ", "true", "null"];
  const texts = nearMisses(tokens, ['{"a": [1.5e3, -0, "b\\n\\u00e9"],   "c": {}, "d": false}']);
  await fc.assert(
    fc.property(texts.map((text) => text.toWellFormed()), CUTS, (text, sizes) => {
      const result = format(text, sizes);
      assert.equal(result.text.replace(/[ \t\r\n]/g, ""), text.replace(/[ \t\r\n]/g, ""));
      assert.deepEqual(result, format(text, []));
      if (result.isComplete) assert.deepEqual(JSON.parse(result.text), JSON.parse(text));
      else assert.throws(() => JSON.parse(text));
    }),
    SETTINGS,
  );
});

Deno.test("a value that is taken apart and put together has the same members", async () => {
  const rebuilt = (value: Json): Json =>
    value.kind === "array"
      ? Json.array(value.items().map(rebuilt))
      : value.kind === "object"
      ? Json.object(value.entries().map(([key, member]) => [key, rebuilt(member)]))
      : value;
  await fc.assert(
    fc.property(TOKENS, (tokens) => {
      const withPlainKeys = tokens
        .map((token, at) => tokens[at + 1] === ":" ? JSON.stringify(JSON.parse(token)) : token);
      assert.equal(rebuilt(Json.parse(tokens.join(" "))!).text, withPlainKeys.join(""));
    }),
    { ...SETTINGS, numRuns: 300 },
  );
});

Deno.test("a file decodes to the same text in any encoding, however it is cut", async () => {
  const texts = fc.array(fc.constantFrom(..."a é€😀\n")).map((parts) => parts.join(""));
  const encoders = fc.constantFrom<(text: string) => Uint8Array>(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  );
  const lineEnds = fc.constantFrom("\n", "\r\n", "\r");
  await fc.assert(
    fc.property(texts, encoders, lineEnds, CUTS, (text, encode, lineEnd, sizes) => {
      const decoder = new FileDecoder("file", (_, message) => assert.fail(message));
      const decoded = cut(encode(text.replaceAll("\n", lineEnd)), sizes)
        .map((chunk, index) => decoder.decode(chunk, index === sizes.length));
      assert.equal(decoded.join(""), text.replaceAll("\n", lineEnd));
    }),
    { ...SETTINGS, numRuns: 500 },
  );
});

Deno.test("UTF-8 stays as it is beside bytes of Windows-1252, however it is cut", async () => {
  const valid = fc.constantFrom(..."a ëЖ€語😀\n").map((text) => ({
    text,
    bytes: Buffer.from(text),
  }));
  const stray = fc.constantFrom(
    { text: "é!", bytes: Buffer.of(0xe9, 0x21) },
    { text: "ü", bytes: Buffer.of(0xfc) },
    { text: "’", bytes: Buffer.of(0x92) },
  );
  await fc.assert(
    fc.property(
      fc.array(valid),
      stray,
      fc.array(fc.oneof(valid, stray)),
      CUTS,
      (a, b, c, sizes) => {
        const parts = [...a, b, ...c];
        let warnings = 0;
        const decoder = new FileDecoder("file", () => warnings++);
        const decoded = cut(Buffer.concat(parts.map(({ bytes }) => bytes)), sizes)
          .map((chunk, index) => decoder.decode(chunk, index === sizes.length));
        assert.deepEqual([decoded.join(""), warnings], [parts.map(({ text }) => text).join(""), 1]);
      },
    ),
    { ...SETTINGS, numRuns: 500 },
  );
});
