// Serves the same answers to barb and to real curl.
import assert from "node:assert/strict";
import zlib from "node:zlib";
import * as fc from "fast-check";
import { isInstalled } from "../../support/process.ts";
import { ROOT, type Scenario, scenario } from "../../support/scenario.ts";
import { serveRaw } from "../../http/raw-server.ts";
import { type Answer, answers, bytesOf, split, SPLITS, textOf } from "../../http/http1/answers.ts";

interface Case {
  readonly pieces: string[];
  /** What barb must give; undefined for exit 3. */
  readonly body: string | undefined;
  /** The words of docs/http.md for why some versions of curl give something else. */
  readonly difference?: string;
}

const WITH_CURL = { ignore: !isInstalled("curl") };
const MANUAL = Deno.readTextFileSync(`${ROOT}/docs/http.md`).split("## Differences from curl")[1];
const MEMBERS = "Several gzip members or zstd frames";
const UNKNOWN_CODING = "An unknown `Content-Encoding`";
const UNFINISHED = "A compressed body that lacks its end";
const HEAD_CUT = "A close within the headers or trailers";

async function compare(t: Scenario, cases: Case[]) {
  const { url } = await serveRaw(t, async ({ path, socket }) => {
    for (const piece of cases[Number(path.slice(1))].pieces) {
      await new Promise((resolve) => socket.write(bytesOf(piece), resolve));
    }
    socket.end();
  });
  const disagreements = [];
  for (const [at, { pieces, body, difference }] of cases.entries()) {
    const [barb, curl] = await Promise.all([
      t.barb(`-br --no-fail ${url}/${at}`),
      t.spawn("curl", ["-s", "--compressed", `${url}/${at}`]).result,
    ]);
    const [ours, theirs] = [barb, curl].map((it) => it.code === 0 ? textOf(it.bytes) : undefined);
    const isRight = ours === body && barb.code === (body === undefined ? 3 : 0);
    if (isRight && (ours === theirs || (difference && MANUAL?.includes(difference)))) continue;
    const answer = pieces.join("").replace(/(.)\1{99,}|(X-\d+: \d+\r\n)+/g, "...");
    disagreements.push({ at, answer, isRight, barb: barb.stderr, curl: curl.code, difference });
  }
  assert.deepEqual(disagreements, []);
}

function differenceOf({ coding }: Answer) {
  if (coding === "gzip members" || coding === "zstd frames") return MEMBERS;
  if (coding === "bare deflate") return "deflate without its wrapper";
  return coding === "unknown" ? UNKNOWN_CODING : undefined;
}

scenario("barb and curl read generated answers alike, split at any byte", async (t) => {
  const samples = await fc.sample(fc.tuple(answers(), SPLITS), { seed: 2, numRuns: 150 });
  await compare(
    t,
    samples.map(([answer, sizes]) => ({
      pieces: split(answer.text, sizes),
      body: answer.body,
      difference: differenceOf(answer),
    })),
  );
}, WITH_CURL);

scenario("barb and curl read generated answers alike, cut at any byte", async (t) => {
  const cuts = fc.tuple(answers(), fc.nat(), fc.boolean(), SPLITS);
  const samples = await fc.sample(cuts, { seed: 3, numRuns: 120 });
  const cases = samples.map((sample): Case => {
    const [answer, place, isInBody, sizes] = sample;
    const { text, bodyAt, framing, packed, body } = answer;
    const first = isInBody && bodyAt < text.length ? bodyAt : 0;
    const at = first + place % (text.length - first);
    const pieces = split(text.slice(0, at), sizes);
    const isInTrailers = /^chunks/.test(framing) &&
      /\n0(?: ?;[^\r]*)?\r\n[^]{0,14}$/.test(pieces.join(""));
    if (at < bodyAt || isInTrailers) return { pieces, body: undefined, difference: HEAD_CUT };
    if (framing !== "close") return { pieces, body: undefined };
    if (packed === body || at === bodyAt) {
      return { pieces, body: text.slice(bodyAt, at), difference: differenceOf(answer) };
    }
    return { pieces, body: undefined, difference: UNFINISHED };
  });
  await compare(t, cases);
}, WITH_CURL);

const OK = "HTTP/1.1 200 OK\r\n";
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;
const GZIPPED = textOf(zlib.gzipSync("text"));
const DOUBTFUL = "A length that is in doubt";
const LOOSE = "A malformed status line, header or chunk";

const ODD: [answer: string, body?: string, difference?: string][] = [
  ["HTTP/1.0 200 OK\r\n\r\ntext", "text"],
  ["HTTP/1.1 999 Odd\r\n\r\ntext", "text"],
  ["HTTP/1.1 204 No Content\r\nContent-Length: 4\r\n\r\n", ""],
  ["HTTP/1.1 304 Not Modified\r\nContent-Length: 4\r\n\r\n", ""],
  [`${OK}Content-Length: 2\r\n\r\ntext`, "te"],
  [`${OK}Content-Length: 4, 4\r\n\r\ntext`, "text"],
  [`${OK}Transfer-Encoding: identity\r\nContent-Length: 4\r\n\r\ntext`, "text"],
  [`${OK}Content-Encoding: gzip\r\nContent-Length: 0\r\n\r\n`, ""],
  [`${CHUNKED}4\ntext\n0\n\n`, "text"],
  [`${CHUNKED}4\r\ntext\r\n0\r\n\r\nmore`, "text"],
  [`\r\n${OK}\r\ntext`, "text", "An empty line before the status line"],
  [""],
  ["text"],
  ["HTTP/1.1 OK\r\n\r\n"],
  ["HTTP/7.0 200 OK\r\n\r\n"],
  [`${OK}A: \0\r\n\r\n`],
  [`${OK}no colon\r\n\r\n`, undefined, LOOSE],
  ["HTTP/1.1 2000 OK\r\n\r\n", undefined, LOOSE],
  [`${OK}Content-Length: -4\r\n\r\ntext`],
  [`${OK}Content-Length: four\r\n\r\ntext`],
  [`${OK}Content-Length: 4x\r\n\r\ntext`, undefined, DOUBTFUL],
  [`${OK}Content-Length: 2\r\nContent-Length: 4\r\n\r\ntext`, undefined, DOUBTFUL],
  [`${OK}Content-Length: ${"9".repeat(30)}\r\n\r\ntext`, undefined, DOUBTFUL],
  [`${CHUNKED}x\r\ntext\r\n0\r\n\r\n`],
  [`${CHUNKED}-4\r\ntext\r\n0\r\n\r\n`],
  [`${CHUNKED}${"f".repeat(20)}\r\ntext\r\n0\r\n\r\n`],
  [`${CHUNKED}4 x\r\ntext\r\n0\r\n\r\n`, undefined, LOOSE],
  [`${CHUNKED}2\r\ntext\r\n0\r\n\r\n`, undefined, LOOSE],
  [`${OK}Content-Encoding: gzip\r\n\r\nplain text here`],
  [`${OK}Content-Encoding: gzip\r\n\r\n${GZIPPED.slice(0, -8)}\0\0\0\0\x04\0\0\0`],
  [`${OK}Content-Encoding: gzip\r\n\r\n${GZIPPED}junk`],
];

scenario("barb and curl read odd and broken answers alike", async (t) => {
  await compare(t, ODD.map(([text, body, difference]) => ({ pieces: [text], body, difference })));
}, WITH_CURL);
