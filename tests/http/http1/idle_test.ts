import assert from "node:assert/strict";
import { Http1Connection } from "../../../src/http/wire/http1/connection.ts";
import { ScriptedSocket } from "../scripted-socket.ts";

Deno.test("HTTP/1.1: an idle connection expires at 90 s, or before its server's time-out", () => {
  const realNow = Date.now;
  let now = 0;
  Date.now = () => now;
  const limits = [[undefined, 90_000], ["timeout=600", 90_000], ["timeout=5", 4000]] as const;
  try {
    for (const [keepAlive, limit] of limits) {
      const connected = { socket: new ScriptedSocket(() => []), isHttp2: false, address: "script" };
      const owner = { onIdle() {}, onDropped() {}, onClosed() {} };
      const connection = new Http1Connection(connected, owner);
      connection.release(keepAlive);
      now += limit;
      assert.equal(connection.hasExpired, false);
      now += 1;
      assert.equal(connection.hasExpired, true);
      connection.close();
    }
  } finally {
    Date.now = realNow;
  }
});
