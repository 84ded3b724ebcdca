// What must hold for any answer. The tests try each briefly, and `deno task fuzz` for long.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decoding } from "../../../src/http/decoding/decoding.ts";
import { newMeter } from "../../../src/http/timing.ts";
import type { Dialer } from "../../../src/http/wire/dial/dialer.ts";
import { WireFailure } from "../../../src/http/wire/failure.ts";
import { LARGEST_HEAD, ResponseParser } from "../../../src/http/wire/http1/response-parser.ts";
import { Pool } from "../../../src/http/wire/pool.ts";
import { Watch } from "../../../src/http/wire/watchdog.ts";
import { Secrets } from "../../../src/vars/secrets.ts";
import { often, type Property } from "../property.ts";
import { ScriptedSocket } from "../scripted-socket.ts";
import { answers, bytesOf, damaged, PLAIN_ANSWERS, split, SPLITS, textOf } from "./answers.ts";

const ANY_TEXT = fc.oneof(PLAIN_ANSWERS.map(({ text }) => text), damaged(PLAIN_ANSWERS));
const METHODS = fc.constantFrom("GET", "GET", "POST", "HEAD");
const FORGED = "HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nforged";

/** All that the parser makes of these pieces and a close. */
function parse(pieces: string[], method = "GET") {
  const parser = new ResponseParser(method);
  const body = pieces.map((piece) => {
    const bytes = bytesOf(piece);
    const text = textOf(...parser.push(bytes));
    // A connection uses its buffer again.
    bytes.fill(0);
    return text;
  }).join("");
  parser.end();
  const { head, framing, fault, isDone, hasSurplus } = parser;
  assert.notEqual(isDone, fault !== undefined);
  const { status, headers } = head ?? {};
  return { status, fields: headers?.fields, framing, body, fault: fault?.message, hasSurplus };
}

/** The decoded body; undefined if it is refused. */
async function decode(pieces: string[], coding: string, hasArrived: boolean) {
  const chunks = pieces.map(bytesOf);
  const open = new Set<Disposable>();
  const read = decoding(
    () => Promise.resolve(chunks.shift() ?? null),
    () => hasArrived,
    coding,
    [],
    open,
  );
  let body = "";
  try {
    for (let chunk = await read(); chunk; chunk = await read()) body += textOf(chunk);
    return body;
  } catch {
    return undefined;
  } finally {
    for (const decoder of open) decoder[Symbol.dispose]();
  }
}

const codingOf = (text: string) => /^Content-Encoding: (.*)/m.exec(text)?.[1] ?? "";

const TURN = fc.record({
  method: METHODS,
  text: ANY_TEXT,
  surplus: fc.constantFrom("", "", "\r\n", FORGED),
  isSurplusApart: fc.boolean(),
  sizes: SPLITS,
  isAbandoned: fc.constantFrom(false, false, false, true),
});

/** Sends each request in turn through one pool, and holds its answer against its own bytes. */
async function converse(turns: (typeof TURN extends fc.Arbitrary<infer Turn> ? Turn : never)[]) {
  let script: (string | null)[] = [];
  const dial = () =>
    Promise.resolve({
      socket: new ScriptedSocket((written) => written.endsWith("\r\n\r\n") ? script : []),
      isHttp2: false,
      address: "script",
    });
  const pool = new Pool({}, { dial } as unknown as Dialer, () => undefined);
  const url = new URL("http://127.0.0.1/");
  for (const { method, text, surplus, isSurplusApart, sizes, isAbandoned } of turns) {
    const pieces = isSurplusApart
      ? [...split(text, sizes), ...split(surplus, [])]
      : split(text + surplus, sizes);
    const own = parse(pieces, method);
    script = own.fault || own.framing!.length === Infinity ? [...pieces, null] : pieces;
    const watch = new Watch();
    try {
      const request = { method, url, headers: [], secrets: new Secrets(new Set()) };
      const { status, headers, body } = await pool.send(request, watch, newMeter());
      assert.deepEqual([status, headers.fields], [own.status, own.fields]);
      if (isAbandoned) continue;
      let read = "";
      for (let chunk = await body.read(); chunk; chunk = await body.read()) read += textOf(chunk);
      assert.deepEqual([read, undefined], [own.body, own.fault]);
    } catch (thrown) {
      if (!(thrown instanceof WireFailure)) throw thrown;
      assert.equal(thrown.message, own.fault);
    } finally {
      watch.abort();
    }
  }
  pool.close();
}

const CHUNKED_HEAD = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";
const ENDLESS: [start: string, repeated: string][] = [
  ["", "\r\n"],
  ["HTTP/1.1 200 ", "OK"],
  ["HTTP/1.1 200 OK\r\n", "A: b\r\n"],
  ["HTTP/1.1 200 OK\r\nA: b", "\r\n c"],
  ["HTTP/1.1 200 OK\r\nA: b\r\n", "\r"],
  ["", "HTTP/1.1 100 Continue\r\n\r\n"],
  [CHUNKED_HEAD, "0"],
  [`${CHUNKED_HEAD}1;`, "a"],
  [`${CHUNKED_HEAD}0\r\n`, "A: b\r\n"],
];

export const HTTP1_PROPERTIES: Record<string, Property> = {
  "a sound answer gives its status and body, however it is split": often(
    1000,
    fc.property(PLAIN_ANSWERS, SPLITS, ({ text, status, packed }, sizes) => {
      const read = parse(split(text, sizes));
      assert.deepEqual(
        [read.status, read.body, read.fault, read.hasSurplus],
        [status, packed, undefined, false],
      );
    }),
  ),
  "an answer that is cut at any byte is a fault, unless a close is its end": often(
    1000,
    fc.property(PLAIN_ANSWERS, fc.nat(), SPLITS, (answer, place, sizes) => {
      const at = answer.text.length - 1 - place % answer.text.length;
      const { body, fault } = parse(split(answer.text.slice(0, at), sizes));
      assert.ok(answer.packed.startsWith(body));
      assert.equal(fault === undefined, answer.framing === "close" && at >= answer.bodyAt);
    }),
  ),
  "a damaged answer reads the same, however it is split": often(
    1000,
    fc.property(damaged(PLAIN_ANSWERS), METHODS, SPLITS, (text, method, sizes) => {
      assert.deepEqual(parse(split(text, sizes), method), parse(split(text, []), method));
    }),
  ),
  "no request gets the bytes of another's answer": often(
    300,
    fc.asyncProperty(fc.array(TURN, { minLength: 2, maxLength: 5 }), converse),
  ),
  "whatever is not body ends at its limit": often(
    20,
    fc.property(fc.constantFrom(...ENDLESS), fc.nat(9000), ([start, repeated], more) => {
      const parser = new ResponseParser("GET");
      const bytes = bytesOf(repeated.repeat(100 + more));
      parser.push(bytesOf(start));
      for (let size = 0; size <= LARGEST_HEAD; size += bytes.length) parser.push(bytes);
      assert.match(parser.fault!.message, /limit of 1 MiB|more than 1000 interim/);
    }),
  ),
  "a compressed body is decoded, however it is split": often(
    200,
    fc.asyncProperty(answers(), SPLITS, fc.boolean(), async (answer, sizes, hasArrived) => {
      const { packed, text, body } = answer;
      assert.equal(await decode(split(packed, sizes), codingOf(text), hasArrived), body);
    }),
  ),
  "a compressed body that is cut at any byte is refused": often(
    200,
    fc.asyncProperty(answers(), fc.nat(), SPLITS, async (answer, place, sizes) => {
      const { packed, text, body, coding } = answer;
      fc.pre(packed !== body);
      const cut = packed.slice(0, 1 + place % (packed.length - 1 || 1));
      fc.pre(cut !== packed);
      const read = await decode(split(cut, sizes), codingOf(text), true);
      // Nothing shows a cut between two members or frames.
      const isAtSeam = /members|frames/.test(coding) && read === body.slice(0, body.length >> 1);
      assert.ok(read === undefined || isAtSeam);
    }),
  ),
};
