// What is no text reaches a file or a pipe as the server has it.
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { assertResult, POSIX_ONLY, type Scenario, scenario } from "../support/scenario.ts";

const bytes = (text: string) => new Uint8Array(Buffer.from(text, "latin1"));
const gzip = (plain: Uint8Array) => new Uint8Array(gzipSync(plain));
const saved = (t: Scenario, name: string) => Deno.readFileSync(t.path(name));
const TAR = bytes("a.txt\0\0\0\xe9".repeat(50_000));

scenario("an archive that is labelled gzip is saved as the file that it is", async (t) => {
  const packed = gzip(TAR);
  t.serve(({ path }) =>
    new Response(path === "/twice" ? gzip(packed) : packed, {
      headers: { "content-type": "application/x-tar", "content-encoding": "gzip" },
    })
  );
  const cases: [lines: string, flags: string, name: string, content: Uint8Array][] = [
    ["\n#Accept-Encoding: identity\n#@save a", "", "a", packed],
    ["\n#@omit Accept-Encoding\n#@save b", "", "b", packed],
    ["\n#Accept-Encoding: br, gzip;q=0", " -o c", "c", packed],
    ["\n#@save d.tar.gz", "", "d.tar.gz", packed],
    ["", " -o e.tgz", "e.tgz", packed],
    ["twice\n#@save f.tar.gz", "", "f.tar.gz", packed],
    ["\n#@save g.tar", "", "g.tar", TAR],
  ];
  for (const [lines, flags, name, content] of cases) {
    t.write({ "a.barb": `#GET^{BASE}/${lines}\n` });
    assertResult(await t.barb(`-b a.barb${flags}`), { stdout: flags ? "" : `${name}\n` });
    assert.ok(Buffer.from(content).equals(saved(t, name)), name);
  }
});

scenario("a body that is read, or is an error's, is unpacked even if unasked", async (t) => {
  t.serve(({ path }) =>
    new Response(gzip(bytes('{"a":1}')), {
      status: path === "/no" ? 403 : 200,
      headers: { "content-type": "application/json", "content-encoding": "gzip" },
    })
  );
  const run = (path: string, lines: string, flags = "") => {
    t.write({ "a.barb": `#GET^{BASE}/${path}\n#Accept-Encoding: identity\n${lines}` });
    return t.barb(`-bc a.barb${flags}`);
  };
  assertResult(await run("", "#@expect $.a == 1\n#@save a"), { stdout: "a\n" });
  assertResult(await run("", "", " -o b"), {});
  assert.deepEqual([t.read("a"), t.read("b")], ['{"a":1}', '{"a":1}\n']);
  assertResult(await run("no", "#@save c"), { code: 1, stdout: '{"a":1}\n', stderr: /403/ });
});

scenario("binary data is not converted, whatever its type says", async (t) => {
  const LATIN = ";charset=ISO-8859-1";
  const cases: [type: string, body: string, printed?: string][] = [
    [`application/octet-stream${LATIN}`, "caf\xe9"],
    [`application/vnd.ms-excel${LATIN}`, "\xd0\xcf\x11\xe0\xa1"],
    [`text/html${LATIN}`, "\x89PNG\r\n\x1a\n\0\0"],
    [`text/plain${LATIN}`, "%PDF-1.7\n%\xe2\xe3\xcf\xd3"],
    [`text/plain${LATIN}`, `${"a".repeat(9000)}\0\xe9`],
    ["text/plain", "\xff\xfe\x01\xd8\x01\x02"],
    ["application/json", "\x1f\x8b\x08\0\xff"],
    [`application/csv${LATIN}`, "caf\xe9", "caf\xc3\xa9\n"],
    ["text/plain", "\xff\xfe\xe9\0", "\xc3\xa9\n"],
  ];
  t.serve(({ path }) => {
    const [type, body] = cases[Number(path.slice(1))];
    return new Response(bytes(body), { headers: { "content-type": type } });
  });
  for (const [index, [type, body, printed = body]] of cases.entries()) {
    const script = `barb -b $BASE/${index} > piped && barb -b $BASE/${index} -o out`;
    assertResult(await t.shell(script), {});
    assert.deepEqual(saved(t, "piped"), bytes(printed), type);
    assert.deepEqual(saved(t, "out"), bytes(type.includes("csv") ? body : printed), type);
  }
}, POSIX_ONLY);

scenario("binary data behind text that has been converted draws a warning", async (t) => {
  const headers = { "content-type": "text/plain; charset=latin1" };
  t.serve(() => new Response(bytes(`${"\xe9".repeat(4_000_000)}\0`), { headers }));
  assertResult(await t.barb("-b {BASE} -o out --strict"), { stderr: /^warning: .* is binary/ });
});
