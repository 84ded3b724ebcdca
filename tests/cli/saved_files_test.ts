import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { assertResult, scenario } from "../support/scenario.ts";
import { json } from "../support/server.ts";

const FILES = {
  ".env": '# Who we are\nCITY=Zürich\nNOTE="two\nlines"\nLAST=end\n',
  "login.barb": "#GET^{BASE}/login\n#ID$$.id\n",
  "a.barb": "#POST^{BASE}/{LAST}/{ID}\n#>login.barb\n#X-Last: {LAST}\n#$$.id\n\n" +
    '{\n  "é": "$<CITY>",\n  "note": "$<NOTE>"\n}\n',
};

const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");

const WAYS: Record<string, (text: string) => string | Uint8Array> = {
  "as plain UTF-8": (text) => text,
  "with a UTF-8 byte-order mark": (text) => `\ufeff${text}`,
  "in UTF-16LE with CRLF": (text) => utf16(text.replaceAll("\n", "\r\n")),
  "in UTF-16BE": (text) => utf16(text).swap16(),
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "with CR": (text) => text.replaceAll("\n", "\r"),
  // Spaces inside quotes are part of the value.
  "with trailing spaces": (text) => text.replace(/(?<!two)\n/g, " \t\n"),
  "with leading empty lines": (text) => `\n \n${text}`,
  "with no final newline": (text) => text.trimEnd(),
  "in Windows-1252": (text) => Buffer.from(text, "latin1"),
};

for (const [way, save] of Object.entries(WAYS)) {
  scenario(`files saved ${way} send the same request`, async (t) => {
    const { requests } = t.serve(() => json('{"id":7}'));
    t.write(Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, save(text)])));
    const warnings = /^(warning: .*(a\.barb|\.env) is not valid UTF-8.*Windows-1252\n.*\n){2}$/;
    assertResult(await t.barb("-b a.barb"), {
      stdout: "7\n",
      stderr: way.includes("1252") ? warnings : "",
    });
    const { path, headers, body } = requests[1];
    assert.deepEqual(
      [path, headers.get("x-last"), body],
      ["/end/7", "end", '{\n  "é": "Zürich",\n  "note": "two\\nlines"\n}'],
    );
  });
}

scenario("standard input is decoded like a file", async (t) => {
  t.serve(({ path }) => json(JSON.stringify(path)));
  assertResult(await t.barb("-b -", { stdin: utf16("#GET^{BASE}/é\r\n") }), {
    stdout: '"/%C3%A9"\n',
  });
});

scenario("UTF-16 with no byte-order mark is refused by name", async (t) => {
  t.write({ "a.barb": Buffer.from("#GET^{BASE}/", "utf16le") });
  assertResult(await t.barb("a.barb"), { code: 2, stderr: /UTF-16 without a byte-order mark/ });
});
