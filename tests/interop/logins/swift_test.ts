// Needs Debian's python3-swift, which only Debian's own Python can import.
import assert from "node:assert/strict";
import { join } from "node:path";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";

const AUTH = "#@auth aws eu-west-1 s3";
const KEYS = ["plain.txt", "two words", "a+b", "größe/日本語.txt", "(1)*'!$&,;=:@", "50%", "a//b"];
const REFUSED = { code: 1, stdout: /SignatureDoesNotMatch/, stderr: /answered 403/ };

function withS3(name: string, body: (t: Scenario) => unknown) {
  scenario(`Swift's s3api: ${name}`, async (t) => {
    const port = freePort();
    const script = join(import.meta.dirname!, "s3_server.py");
    await startDaemon(t, "/usr/bin/python3", [script, String(port)], port);
    t.env.BUCKET = `http://127.0.0.1:${port}/bucket`;
    t.env.AWS_ACCESS_KEY_ID = "AKIDCLERK";
    t.env.AWS_SECRET_ACCESS_KEY = "right/Secret+Key";
    t.write({
      "put.barb": `#PUT^{BUCKET}/{name}\n${AUTH}\n#X-Amz-Meta-Note: a   b\n\nbody of $<name>`,
      "get.barb": `#GET^{BUCKET}/{name}\n${AUTH}`,
      "list.barb": `#GET^{BUCKET}?prefix={prefix:-}&list-type=2&fetch-owner\n${AUTH}`,
      "upload.barb": `#PUT^{BUCKET}/large\n${AUTH}\n#@body large.bin`,
    });
    await body(t);
  });
}

withS3("it accepts keys with spaces, + and other letters, and refuses a wrong key", async (t) => {
  const stdin = KEYS.map((name) => JSON.stringify({ name })).join("\n");
  const put = await t.barb("-b --each - put.barb", { stdin });
  assert.deepEqual([put.code, put.stderr], [0, ""]);
  for (const name of KEYS) {
    assertResult(await t.barb(["-b", "get.barb", "--var", `name=${name}`]), {
      stdout: `body of ${name}\n`,
    });
  }
  const listed = async (prefix: string) => {
    const { stdout } = await t.barb(["-b", "list.barb", "--var", `prefix=${prefix}`]);
    return Array.from(stdout.matchAll(/<Key>(.*?)</g), ([, key]) => key.replace("&amp;", "&"));
  };
  assert.deepEqual(await listed(""), KEYS.toSorted());
  assert.deepEqual(await listed("a+"), ["a+b"]);
  assert.deepEqual(await listed("two w"), ["two words"]);
  const env = { AWS_SECRET_ACCESS_KEY: "wrong/Secret+Key" };
  assertResult(await t.barb("-b get.barb --var name=plain.txt", { env }), REFUSED);
});

withS3("it accepts a streamed upload, hashed or not", async (t) => {
  const bytes = Uint8Array.from({ length: 20_000_001 }, (_, index) => index % 251);
  for (const flags of ["", " --hdr x-amz-content-sha256=UNSIGNED-PAYLOAD"]) {
    t.write({ "large.bin": bytes.reverse() });
    assertResult(await t.barb(`-b upload.barb${flags}`), {});
    assertResult(await t.barb("-b get.barb --var name=large -o back.bin"), {});
    assertResult(await t.shell("cmp large.bin back.bin"), {});
  }
  const env = { AWS_SECRET_ACCESS_KEY: "wrong" };
  t.write({ "large.bin": "small" });
  assertResult(await t.barb("-b upload.barb", { env }), REFUSED);
});

withS3("it accepts the command of --curl", async (t) => {
  t.env.name = "größe/a+b c";
  t.env.prefix = "größe/a+";
  const curl = (file: string) => t.shell(`eval "$(barb --curl ${file}) -sS --fail-with-body"`);
  assertResult(await curl("put.barb"), {});
  assertResult(await curl("get.barb"), { stdout: "body of größe/a+b c" });
  assertResult(await curl("list.barb"), { stdout: /<Key>größe\/a\+b c</ });
  t.write({ "large.bin": new Uint8Array(2_000_000) });
  assertResult(await curl("upload.barb"), {});
  t.write({ "empty.barb": `#PUT^{BUCKET}/empty\n${AUTH}` });
  assertResult(await curl("empty.barb"), {});
});
