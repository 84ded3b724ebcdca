import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { run } from "../../src/mod.ts";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";
import { post } from "./post.ts";

const latin1 = (text: string) => Buffer.from(text, "latin1");
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const table = (hex: string) => Buffer.concat([latin1("name\n"), Buffer.from(`${hex}0a`, "hex")]);
const NAMES_FLAG = /^warning: r\.csv is not valid UTF-8.*\n.*--encoding NAME.*\n$/;

scenario("one Windows-1252 byte leaves the UTF-8 around it as it is", async (t) => {
  const rows = Buffer.concat([Buffer.from("name\nZoë\n"), latin1("René\n"), Buffer.from("Noël\n")]);
  const { result, bodies } = await post(t, "$<name>", "r.csv", rows);
  assertResult(result, { stderr: NAMES_FLAG });
  assert.deepEqual(bodies, ["Zoë", "René", "Noël"]);
});

scenario("the same holds for a request and a .env file", async (t) => {
  const server = t.serve(() => json("{}"));
  const mixed = (valid: string, other: string) =>
    Buffer.concat([Buffer.from(valid), latin1(other)]);
  t.write({ "a.barb": mixed("#POST^{BASE}\n\në $<A> ", "é\n"), ".env": mixed("A=ñ", "ü\n") });
  assertResult(await t.barb("-b a.barb"), { stdout: "{}\n", stderr: /^(warning: .*\n.*\n){2}$/ });
  assert.equal(server.requests[0].body, "ë ñü é");
});

scenario("Windows-1252 that happens to be valid UTF-8 stays Windows-1252", async (t) => {
  const rows = latin1("name\n\x84Gru\xdf\x93\n\xab\xa0caf\xe9\xa0\xbb\n");
  const { bodies } = await post(t, "$<name>", "r.csv", rows);
  assert.deepEqual(bodies, ["„Gruß“", "«\u00a0café\u00a0»"]);
});

const LEGACY = [
  ["windows-1251", "c8e2e0ed", "Иван"],
  ["GBK", "b1b1bea9", "北京"],
  ["shift_jis", "955c8ea6", "表示"],
  ["cp932", "955c8ea6", "表示"],
];
for (const [encoding, hex, text] of LEGACY) {
  scenario(`${encoding} gets a warning that names the flag which reads it`, async (t) => {
    assertResult((await post(t, "$<name>", "r.csv", table(hex))).result, { stderr: NAMES_FLAG });
    const named = await post(t, "$<name>", "r.csv", table(hex), ` --encoding ${encoding}`);
    assertResult(named.result, {});
    assert.deepEqual(named.bodies, [text]);
  });
}

const UNMARKED = {
  "one word": "Иван",
  "a list": "Фамилия\r\nИванов\r\n",
  Chinese: "姓名地址电话\n北京\n",
};
for (const [what, text] of Object.entries(UNMARKED)) {
  scenario(`UTF-16 with no mark is refused by name, and read with the flag: ${what}`, async (t) => {
    for (const [name, rows] of [["le", utf16(text)], ["be", utf16(text).swap16()]] as const) {
      const flag = `--encoding utf-16${name}`;
      const refused = await post(t, "$<ITEM>", "r.txt", rows);
      assertResult(refused.result, { code: 2, stderr: new RegExp(`UTF-16 without[^]*${flag}`) });
      const read = await post(t, "$<ITEM>", "r.txt", rows, ` ${flag}`);
      assert.deepEqual([refused.bodies, read.bodies], [[], text.trim().split(/\r?\n/)]);
    }
  });
}

const XLS = Buffer.from("d0cf11e0a1b11ae10000000000000000", "hex");
const REFUSED: [what: string, name: string, rows: Uint8Array, stderr: RegExp, flag?: string][] = [
  ["an .xls file", "r.xls", XLS, /is an \.xls workbook[^]*save it as \.xlsx/],
  ["an .xls file under another name", "r.csv", XLS, /is an \.xls workbook/],
  ["HTML that is named .xls", "r.xls", latin1("<html>\n<table>\n"), /is named \.xls, but/],
  ["gzip", "r.csv.gz", gzipSync("name\na\n"), /compressed with gzip/],
  ["UTF-32", "r.csv", latin1("\xff\xfe\0\0a\0\0\0"), /UTF-32/],
  ["cut-off UTF-16", "r.csv", utf16("\ufeffname\nab").subarray(0, -1), /not valid utf-16le/],
  ["an unknown encoding", "r.csv", table("61"), /know the encoding nope/, " --encoding nope"],
  ["a wrong encoding", "r.csv", table("e9"), /not valid shift_jis/, " --encoding sjis"],
  ["UTF-8 that is not", "r.csv", table("e9"), /not valid utf-8/, " --encoding utf8"],
];
for (const [what, name, rows, stderr, flag] of REFUSED) {
  scenario(`${what} is refused by name`, async (t) => {
    const { result, bodies } = await post(t, "$<ITEM>", name, rows, flag);
    assertResult(result, { code: 2, stderr });
    assert.deepEqual(bodies, []);
  });
}

scenario("failed rows are read again under the flags of their table", async (t) => {
  const server = t.serve(() => json("{}", 503));
  t.write({ "a.barb": "#POST^{BASE}\n\nto $<name>\n", "r.csv": table("c8e2e0ed") });
  t.write({ "r.json": latin1('{"name":"\xc8\xe2\xe0\xed"}\n') });
  const flags = "a.barb --encoding windows-1251 --header-row 1";
  await t.barb(`${flags} --each r.csv --failed again`);
  await t.barb(`${flags} --each again`);
  await t.barb(`${flags} --each r.json`);
  assert.deepEqual(server.requests.map(({ body }) => body), Array(3).fill("to Иван"));
});

scenario("the library takes an encoding", async (t) => {
  const server = t.serve(() => json("{}"));
  t.write({ "a.barb": `#POST^${server.url}\n\nto $<name>\n`, "r.csv": table("b1b1bea9") });
  await Array.fromAsync(run(t.path("a.barb"), { each: t.path("r.csv"), encoding: "gbk" }));
  assert.equal(server.requests[0].body, "to 北京");
});
