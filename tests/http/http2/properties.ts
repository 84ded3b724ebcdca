// What must hold for any frames. The tests try each briefly, and `deno task fuzz` for long.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { newMeter } from "../../../src/http/timing.ts";
import { WireFailure } from "../../../src/http/wire/failure.ts";
import { Http2Connection } from "../../../src/http/wire/http2/connection.ts";
import { encodeFields, FieldDecoder } from "../../../src/http/wire/http2/hpack.ts";
import { Watch } from "../../../src/http/wire/watchdog.ts";
import { Secrets } from "../../../src/vars/secrets.ts";
import { bytesOf, split, SPLITS, textOf } from "../http1/answers.ts";
import { often, type Property } from "../property.ts";
import { ScriptedSocket } from "../scripted-socket.ts";
import { DATA, END_HEADERS, END_STREAM, frame, HEADERS } from "./server.ts";

const IDS = [1, 3, 5];
const TEXT = fc.uint8Array({ maxLength: 300 }).map((bytes) => textOf(bytes));

const framed = (type: number, flags: number, id: number, payload: string) =>
  textOf(frame(type, flags, id, bytesOf(payload)));

/** The answers to three requests, whose frames take turns. */
const WOVEN = fc.array(fc.tuple(fc.constantFrom(...IDS), TEXT), { maxLength: 9 }).map((parts) => ({
  frames: [
    ...IDS.map((id) =>
      framed(HEADERS, END_HEADERS, id, encodeFields([":status", `${200 + id * 2}`]))
    ),
    ...parts.map(([id, text]) => framed(DATA, 0, id, text)),
    ...IDS.map((id) => framed(DATA, END_STREAM, id, "")),
  ],
  answers: IDS.map((id) =>
    `${200 + id * 2} ${parts.map((part) => part[0] === id ? part[1] : "").join("")}`
  ),
}));

const ALIKE = fc.constantFrom("", "a", "ab", "ac", "date", "a".repeat(300));
const STRAY_FRAME = fc.tuple(
  fc.nat(10),
  fc.constantFrom(0, 1, 4, 5, 8, 0x24, 0xff),
  fc.nat(6),
  fc.oneof(fc.constantFrom("", "\0\0\0\x07", "\0\0\0\x01\0\0\0\0", "\0\x04\0\0\0\0", "\x88"), TEXT),
).map((parts) => framed(...parts));

/** What three requests get from these pieces and a close: each answer, or undefined for a failure. */
function answersFrom(pieces: string[]) {
  const script = [...pieces, null];
  const socket = new ScriptedSocket(() => script.splice(0));
  const owner = { limits: { streams: 100 }, onIdle() {}, onHttp1Required() {}, onClosed() {} };
  const connection = new Http2Connection({ socket, isHttp2: true, address: "script" }, owner);
  const url = new URL("https://127.0.0.1/");
  return Promise.all(IDS.map(async () => {
    const request = { method: "GET", url, headers: [], secrets: new Secrets(new Set()) };
    try {
      const { status, body } = await connection.send(request, new Watch(), newMeter());
      let text = `${status} `;
      for (let chunk = await body.read(); chunk; chunk = await body.read()) text += textOf(chunk);
      return text;
    } catch (thrown) {
      if (!(thrown instanceof WireFailure)) throw thrown;
      return undefined;
    }
  }));
}

export const HTTP2_PROPERTIES: Record<string, Property> = {
  "HTTP/2: each stream gets its own answer, or fails if the frames are cut": often(
    500,
    fc.asyncProperty(WOVEN, SPLITS, fc.nat(), async ({ frames, answers }, sizes, place) => {
      const text = frames.join("");
      assert.deepEqual(await answersFrom(split(text, sizes)), answers);
      const at = place % text.length;
      const ends = IDS.map((_, index) => text.length - (IDS.length - 1 - index) * 9);
      assert.deepEqual(
        await answersFrom(split(text.slice(0, at), sizes)),
        answers.map((answer, index) => at >= ends[index] ? answer : undefined),
      );
    }),
  ),
  "HTTP/2: stray frames and bytes have the same outcome, however they are split": often(
    500,
    fc.asyncProperty(
      WOVEN,
      fc.array(fc.tuple(fc.nat(15), fc.oneof(STRAY_FRAME, STRAY_FRAME, TEXT)), { maxLength: 3 }),
      SPLITS,
      async (woven, strays, sizes) => {
        const text = strays.reduce((all, [at, stray]) => all.toSpliced(at, 0, stray), woven.frames)
          .join("");
        assert.deepEqual(await answersFrom(split(text, sizes)), await answersFrom(split(text, [])));
      },
    ),
  ),
  "HTTP/2: a block reads the same whatever blocks came before it": often(
    300,
    fc.property(fc.array(fc.array(fc.tuple(ALIKE, ALIKE), { maxLength: 40 })), (blocks) => {
      const decoder = new FieldDecoder();
      for (const fields of blocks.map((pairs) => pairs.flat())) {
        assert.deepEqual(decoder.decode(bytesOf(encodeFields(fields))), fields);
      }
    }),
  ),
  "HTTP/2: fields come back as they were encoded, and other bytes do no harm": often(
    1000,
    fc.property(fc.array(fc.tuple(TEXT, TEXT)), fc.uint8Array(), (pairs, junk) => {
      const decoder = new FieldDecoder();
      assert.deepEqual(decoder.decode(bytesOf(encodeFields(pairs.flat()))), pairs.flat());
      try {
        assert.ok(decoder.decode(junk).every((text) => typeof text === "string"));
      } catch (thrown) {
        if (!(thrown instanceof WireFailure)) throw thrown;
      }
    }),
  ),
};
