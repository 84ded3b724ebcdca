import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { assertResult, needing, scenario } from "../support/scenario.ts";
import { json, type Seen } from "../support/server.ts";

const SIGNED = "#@set SIG hmac sha256 hex {KEY} v0:{BODY}\n#X-Signature: {SIG}";

function isSigned({ headers, bytes }: Seen) {
  const expected = createHmac("sha256", "a kéy").update("v0:").update(bytes).digest("hex");
  return headers.get("x-signature") === expected;
}

scenario("each algorithm and encoding signs its text", async (t) => {
  const server = t.serve(() => json("1"));
  const kinds = ["sha1", "sha256", "sha512"]
    .flatMap((hash) => (["hex", "base64"] as const).map((encoding) => [hash, encoding] as const));
  const lines = kinds.map(([hash, encoding], index) =>
    `#@set S${index} hmac ${hash} ${encoding} "a {X}" "GET\\n{X}"\n#@query s={S${index}}`
  );
  t.write({ "a.barb": `#GET^{BASE}/\n${lines.join("\n")}` });
  assertResult(await t.barb("-b a.barb --var X=é"), { stdout: "1\n" });
  assert.deepEqual(
    server.requests[0].url.searchParams.getAll("s"),
    kinds.map(([hash, encoding]) => createHmac(hash, "a é").update("GET\né").digest(encoding)),
  );
});

scenario("{BODY} is each kind of body as it arrives, also from shared lines", async (t) => {
  const server = t.serve(() => json("1"));
  t.env.KEY = "a kéy";
  t.env.TEXT = 'ü "&" +';
  t.write({ "a.bin": Uint8Array.from({ length: 300_000 }, (_, index) => index) });
  const bodies = [
    "",
    '\n{"text": "$<TEXT>"}',
    "#@body a.bin",
    "#@form a={TEXT}",
    "#@form a={TEXT}\n#@form b=@a.bin",
    '#@graphql\n\n{ a }\n\n{"text": "$<TEXT>"}',
  ];
  const requests = bodies.map((body, index) => `#@request r${index}\n#POST^{BASE}/\n${body}\n`);
  t.write({ "a.barb": `${SIGNED}\n\n${requests.join("\n")}` });
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n".repeat(bodies.length) });
  assert.deepEqual(server.requests.map(isSigned), bodies.map(() => true));
});

scenario("each row, page and retry has the signature of its own body", async (t) => {
  const server = t.serve(({ body }, index) =>
    json(JSON.parse(body).after ? "{}" : '{"next": "b"}', index === 0 ? 503 : 200)
  );
  t.env.KEY = "a kéy";
  const body = '{"row": "$<ITEM>", "after": $<AFTER:-null>}';
  t.write({ "a.barb": `#PUT^{BASE}/\n${SIGNED}\n#@next AFTER$.next\n#|empty\n\n${body}` });
  const flags = "-b --retry 1 --http-base-delay 1ms --each - a.barb";
  assertResult(await t.barb(flags, { stdin: "x\ny\n" }), { stderr: /retry 1 of 1/ });
  assert.equal(new Set(server.requests.map((it) => it.body)).size, 4);
  assert.deepEqual(server.requests.map(isSigned), Array(5).fill(true));
});

scenario("the command of --curl sends a multipart form as it was signed", async (t) => {
  const server = t.serve(() => json("1"));
  t.env.KEY = "a kéy";
  t.write({ "a.txt": "text", "a.barb": `#POST^{BASE}/\n${SIGNED}\n#@form a=1\n#@form b=@a.txt` });
  assertResult(await t.shell('eval "$(barb --curl a.barb) -sS"'), { stdout: "1" });
  const [{ headers, body }] = server.requests;
  assert.ok(body.startsWith(`--${headers.get("content-type")!.split("boundary=")[1]}\r\n`));
  assert.ok(isSigned(server.requests[0]));
}, needing("curl"));

scenario("a signature follows a redirect only within its origin", async (t) => {
  const server = t.serve(({ path }) =>
    json("", 307, { location: path === "/" ? "/b" : other.url })
  );
  const other = t.serve(() => json("1"));
  t.env.KEY = "a kéy";
  const ofText = "#@set STAMP hmac sha1 base64 {KEY} text\n#X-Stamp: v1={STAMP}";
  t.write({ "a.barb": `#POST^{BASE}/\n${SIGNED}\n${ofText}\n\nbody` });
  assertResult(await t.barb("-b a.barb"), { stdout: "1\n" });
  const seen = [...server.requests, ...other.requests]
    .map((it) => [isSigned(it), it.headers.has("x-signature"), it.headers.has("x-stamp")]);
  assert.deepEqual(seen, [true, true, false].map((it) => [it, it, it]));
});
