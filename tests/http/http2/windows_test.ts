import assert from "node:assert/strict";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";
import { writeRequests } from "../transports.ts";
import { serveHttp2, type Stream } from "./server.ts";

const FIRST_WINDOW = 65_535;
const SIZE = 200_000;

function writeUpload(t: Scenario) {
  t.write({ body: "a".repeat(SIZE) });
  return writeRequests(t, { a: "#PUT^{BASE}/\n#@body body" });
}

const tellSize = (stream: Stream) => stream.answer(200, `${stream.body.length}`);

scenario("HTTP/2: uploads take turns at the connection's window", async (t) => {
  let window = FIRST_WINDOW;
  const begun = new Set<Stream>();
  let sizesAtFirstEnd: number[] | undefined;
  await serveHttp2(t, (stream) => {
    sizesAtFirstEnd ??= [...begun].map(({ body }) => body.length);
    tellSize(stream);
  }, (stream, size) => {
    begun.add(stream);
    if ((window -= size) > 0) stream.grant(size);
    else stream.grantBoth(size, window = 2000);
  });
  // An upload that waited for a file to be read would miss its turns.
  const file = writeRequests(t, { a: `#PUT^{BASE}/\n\n${"a".repeat(SIZE)}` });
  assertResult(await t.barb(`-b -j 3 ${file} ${file} ${file}`), { stdout: `${SIZE}\n`.repeat(3) });
  assert.equal(
    sizesAtFirstEnd!.filter((size) => size > SIZE * 0.75).length,
    3,
    `${sizesAtFirstEnd}`,
  );
});

scenario("HTTP/2: settings can take a window below zero, and raise it again", async (t) => {
  let sizeWhileNarrow = 0;
  await serveHttp2(t, tellSize, async (stream) => {
    if (stream.body.length === FIRST_WINDOW) {
      stream.setFirstWindow(0);
      stream.grant(SIZE, 0);
      stream.grant(FIRST_WINDOW + 10);
    } else if (stream.body.length === FIRST_WINDOW + 10) {
      await stream.ping();
      sizeWhileNarrow = stream.body.length;
      stream.setFirstWindow(SIZE);
    }
  });
  assertResult(await t.barb(`-b ${writeUpload(t)}`), { stdout: `${SIZE}\n` });
  assert.equal(sizeWhileNarrow, FIRST_WINDOW + 10);
});
