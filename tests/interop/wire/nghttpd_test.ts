// Needs Debian's nghttp2-server, which ends a connection at any breach of the protocol.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { AUTHORITY, SERVER } from "../../http/certificates.ts";
import { scenario } from "../../support/scenario.ts";
import { freePort, startDaemon } from "../daemon.ts";

const SETTINGS = {
  "padding and trailers": ["--padding=255", "--trailer=x-sum: 1"],
  "small windows": ["--window-bits=10", "--connection-window-bits=12"],
  "small header tables": ["--header-table-size=0", "--encoder-header-table-size=64"],
  "one stream at a time": ["--max-concurrent-streams=1"],
};

for (const [title, flags] of Object.entries(SETTINGS)) {
  scenario(`nghttpd: uploads come back whole with ${title}`, async (t) => {
    const port = freePort();
    const body = randomBytes(150_000);
    t.write({
      body,
      "ca.pem": AUTHORITY.cert,
      "cert.pem": SERVER.cert,
      "key.pem": SERVER.key,
      "a.barb": `#POST^https://127.0.0.1:${port}/{ITEM}\n#X-Long: ${
        "a".repeat(20_000)
      }\n#@body body`,
    });
    const args = [
      "--address=127.0.0.1",
      "--echo-upload",
      ...flags,
      `${port}`,
      "key.pem",
      "cert.pem",
    ];
    await startDaemon(t, "/usr/sbin/nghttpd", args, port);
    const { code, stderr, bytes } = await t.barb("-br --cacert ca.pem -j 8 --each - a.barb", {
      stdin: "1\n".repeat(20),
    });
    assert.deepEqual([code, stderr], [0, ""]);
    assert.ok(Buffer.concat(Array(20).fill(body)).equals(bytes));
  });
}
