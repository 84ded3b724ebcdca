import assert from "node:assert/strict";
import { assertResult, scenario } from "../../support/scenario.ts";
import { serveHttp2, type Stream } from "./server.ts";

const FIELDS = [
  ...["bad name", "a:b", "a(b", "caf\xe9", "a\x7f", "", "Upper"].map((name) => `${name}: 1`),
  ...[":path: /", ":other: 1", "connection: close", "transfer-encoding: chunked", "upgrade: h2"],
];

const PLACES: Record<string, (stream: Stream, field: string) => void> = {
  "the head": (stream, field) => stream.answer(200, "", field),
  "an interim head": (stream, field) => {
    stream.begin(103, field);
    stream.answer(200);
  },
  "the trailers": (stream, field) => {
    stream.begin(200);
    stream.trailers(field);
  },
};

for (const [place, send] of Object.entries(PLACES)) {
  scenario(`HTTP/2: a malformed field in ${place} fails that request alone`, async (t) => {
    const all = [...FIELDS, "x-fine_1.a: 1"];
    const { url } = await serveHttp2(t, (stream, index) => send(stream, all[index]));
    assertResult(await t.barb(["-b", "--keep-going", ...all.map(() => url)]), {
      code: 3,
      stderr: new RegExp(`^(?:error: .*HTTP/2.*header.*\n){${FIELDS.length}}$`),
    });
  });
}

scenario("HTTP/2: each of a connection's heads counts, however like the last it is", async (t) => {
  const ids = ["1", "1", "2", "2", "22", "1"];
  const { url } = await serveHttp2(t, (stream, index) => {
    stream.answer(index === 3 ? 404 : 200, "ok", "content-length: 2", `x-id: ${ids[index]}`);
  });
  const { code, stdout } = await t.barb(["-h", "--keep-going", ...ids.map(() => url)]);
  assert.equal(code, 1);
  assert.deepEqual(stdout.match(/(?<=x-id: )\d+/g), ids);
  assert.deepEqual(stdout.match(/\b[24]0[04]\b/g), ["200", "200", "200", "404", "200", "200"]);
});
