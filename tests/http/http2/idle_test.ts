import assert from "node:assert/strict";
import { newMeter } from "../../../src/http/timing.ts";
import { Http2Connection } from "../../../src/http/wire/http2/connection.ts";
import { Watch } from "../../../src/http/wire/watchdog.ts";
import { Secrets } from "../../../src/vars/secrets.ts";
import { textOf } from "../http1/answers.ts";
import { ScriptedSocket } from "../scripted-socket.ts";
import { END_HEADERS, END_STREAM, frame, HEADERS } from "./server.ts";

Deno.test("HTTP/2: a connection that has long been idle takes no request", async () => {
  const realNow = Date.now;
  let now = 0;
  Date.now = () => now;
  try {
    const script = [textOf(frame(HEADERS, END_HEADERS | END_STREAM, 1, Uint8Array.of(0x88)))];
    const socket = new ScriptedSocket(() => script.splice(0));
    const owner = { limits: { streams: 100 }, onIdle() {}, onHttp1Required() {}, onClosed() {} };
    const connection = new Http2Connection({ socket, isHttp2: true, address: "script" }, owner);
    const url = new URL("https://127.0.0.1/");
    const request = { method: "GET", url, headers: [], secrets: new Secrets(new Set()) };
    const answer = connection.send(request, new Watch(), newMeter());
    now += 600_000;
    assert.ok(connection.hasRoom, "waiting for an answer is not being idle");
    await answer;
    now += 89_000;
    assert.ok(connection.hasRoom);
    now += 2000;
    assert.ok(!connection.hasRoom);
    connection.close();
  } finally {
    Date.now = realNow;
  }
});
