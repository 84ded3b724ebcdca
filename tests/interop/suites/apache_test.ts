import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { startApache } from "../apache.ts";
import { copySuite, verdicts } from "./suite.ts";

scenario(
  "Apache: PROPFIND lists a WebDAV folder, and XPath captures a file's address",
  async (t) => {
    // Started by root, Apache writes as nobody.
    for (const folder of ["www", "locks"]) {
      Deno.mkdirSync(t.path(folder));
      Deno.chmodSync(t.path(folder), 0o777);
    }
    const settings = `DavLockDB ${t.path("locks/db")}\n<Location />\nDav On\n</Location>`;
    await startApache(t, "dav dav_fs", settings);
    copySuite(t, "webdav.barb");
    const { code, stdout, stderr } = await t.barb("--test webdav.barb");
    assert.equal(code, 0, stderr);
    assert.equal(
      verdicts(stdout),
      "PASS folder, PASS upload, PASS list, PASS download, PASS remove",
    );
    assert.deepEqual(t.list("www"), []);
  },
);

scenario(
  "Apache: each row's file is saved byte for byte, also if it came compressed",
  async (t) => {
    const text = (content: string) => new TextEncoder().encode(content);
    const files = {
      "every byte.bin": Uint8Array.from({ length: 3_000_001 }, (_, index) => index % 257),
      "loose.json": text('\ufeff{ "n" : 1.0,\r\n"big": 12345678901234567890 }'),
      "größe+50%#1?.txt": Uint8Array.of(0x63, 0x61, 0x66, 0xe9, 0x0d, 0x0a),
      "empty": new Uint8Array(),
    };
    for (const [name, bytes] of Object.entries(files)) t.write({ [`www/${name}`]: bytes });
    const settings = `SetOutputFilter DEFLATE
    <Files *.json>\nForceType application/json\n</Files>
    <Files *.txt>\nForceType "text/plain; charset=iso-8859-1"\n</Files>`;
    await startApache(t, "filter deflate", settings);
    copySuite(t, "download.barb");
    const names = Object.keys(files);
    t.write({ "files.csv": ["name", ...names, "missing"].join("\n") });
    assertResult(await t.barb("-b -j 4 --keep-going --each files.csv download.barb"), {
      code: 1,
      stdout: names.map((name) => `copies/${name}\n`).join(""),
      stderr: /answered 404/,
    });
    assert.deepEqual(t.list("copies"), names.toSorted());
    for (const [name, bytes] of Object.entries(files)) {
      assert.deepEqual(Deno.readFileSync(t.path(`copies/${name}`)), bytes, name);
    }
  },
);
