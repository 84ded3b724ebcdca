// Generated HTTP/1.1 answers, each with what a reader must make of it. Text is one byte a character.
import { Buffer } from "node:buffer";
import zlib from "node:zlib";
import * as fc from "fast-check";

export interface Answer {
  readonly text: string;
  readonly status: number;
  /** Where the body starts in `text`. */
  readonly bodyAt: number;
  readonly framing: keyof typeof FRAMINGS;
  readonly coding: keyof typeof CODINGS;
  /** The body without its framing. */
  readonly packed: string;
  /** The body without its coding too. */
  readonly body: string;
}

export const bytesOf = (text: string) => new Uint8Array(Buffer.from(text, "latin1"));
export const textOf = (...parts: Uint8Array[]) => Buffer.concat(parts).toString("latin1");

type Pack = (bytes: Uint8Array) => Uint8Array;

const inHalves = (pack: Pack): Pack => (bytes) =>
  Buffer.concat([bytes.subarray(0, bytes.length >> 1), bytes.subarray(bytes.length >> 1)].map(
    (half) => pack(half),
  ));
const brotli: Pack = (bytes) =>
  zlib.brotliCompressSync(bytes, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } });

const CODINGS = {
  "none": ["", (bytes) => bytes],
  "identity": ["identity", (bytes) => bytes],
  "gzip": ["gzip", zlib.gzipSync],
  "x-gzip": ["X-GZIP", zlib.gzipSync],
  "gzip members": ["gzip", inHalves(zlib.gzipSync)],
  "deflate": ["deflate", zlib.deflateSync],
  "bare deflate": ["deflate", zlib.deflateRawSync],
  "br": ["br", brotli],
  "zstd": ["zstd", zlib.zstdCompressSync],
  "zstd frames": ["zstd", inHalves(zlib.zstdCompressSync)],
  "two layers": ["gzip, br", (bytes) => brotli(zlib.gzipSync(bytes))],
  "unknown": ["rot13", (bytes) => bytes],
} satisfies Record<string, [name: string, Pack]>;

interface Chunking {
  readonly sizes: number[];
  readonly zeros: string;
  readonly extension: string;
  readonly trailers: string;
}

function chunked(packed: string, { sizes, zeros, extension, trailers }: Chunking) {
  const chunks = split(packed, sizes).map((piece, at) => {
    const size = piece.length.toString(16);
    return `${zeros}${at % 2 ? size.toUpperCase() : size}${extension}\r\n${piece}\r\n`;
  });
  return `${chunks.join("")}0${extension}\r\n${trailers}\r\n`;
}

const CHUNKED = "Transfer-Encoding: chunked";

const FRAMINGS = {
  "length": (packed) => [[`Content-Length: ${packed.length}`], packed],
  "padded length": (packed) => [[`content-LENGTH:\t00${packed.length} `], packed],
  "length twice": (packed) => [Array(2).fill(`Content-Length: ${packed.length}`), packed],
  "chunks": (packed, how) => [[CHUNKED], chunked(packed, how)],
  "chunks in capitals": (packed, how) => [["TRANSFER-ENCODING:Chunked"], chunked(packed, how)],
  "chunks and a length": (packed, how) => [[CHUNKED, "Content-Length: 3"], chunked(packed, how)],
  "close": (packed) => [[], packed],
} satisfies Record<string, (packed: string, how: Chunking) => [lines: string[], rest: string]>;

const ODD_HEADERS = [
  "X-Plain: a",
  "X-Empty:",
  "X-Tight:a",
  "X-Allow : a",
  "X-Folded: a\r\n\tb\r\n c",
  "X-Latin: caf\xe9",
  "X-Utf: Zo\xc3\xab \xc3\xa0",
  "X-Control: a\x01\x7fb",
  "X(odd)/name: a",
  "X-Quote: Content-Length: 1",
  "Content-Length-Hint: 1",
  "Connection: keep-alive",
  "Connection: close",
  "Date: never",
  `X-Long: ${"y".repeat(20_000)}`,
  Array.from({ length: 120 }, (_, at) => `X-${at}: ${at}`).join("\r\n"),
];

const INTERIM = ["HTTP/1.1 100 Continue\r\n\r\n", "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n"];

/** Sizes of pieces: a few of any size, or single bytes. */
export const SPLITS = fc.oneof(
  fc.array(fc.integer({ min: 1, max: 60 }), { maxLength: 12, size: "max" }),
  fc.constant(Array<number>(300).fill(1)),
);

/** The text in pieces of these sizes, and then its rest. None is empty. */
export function split(text: string, sizes: readonly number[]) {
  let at = 0;
  return [...sizes.map((size) => text.slice(at, at += size)), text.slice(at)].filter(Boolean);
}

/** Bytes that would mislead a reader which looked into a body. */
const BAIT = [
  "\r\n",
  "\r\n\r\n",
  "0\r\n\r\n",
  "HTTP/1.1 200 OK\r\n",
  "\0",
  "\xff",
  "z".repeat(9000),
];
const BODY = fc.array(
  fc.oneof(fc.constantFrom(...BAIT), fc.uint8Array({ maxLength: 40 }).map((it) => textOf(it))),
  { maxLength: 6 },
).map((parts) => parts.join(""));

const keysOf = <Table extends object>(table: Table) =>
  fc.constantFrom(...Object.keys(table) as (keyof Table)[]);

/** Answers that a client should accept. */
export function answers(codings = keysOf(CODINGS)): fc.Arbitrary<Answer> {
  return fc.record({
    interim: fc.array(fc.constantFrom(...INTERIM), { maxLength: 2 }),
    status: fc.constantFrom(200, 201, 299, 404, 500),
    phrase: fc.constantFrom(" OK", " ", "", " D\xe9j\xe0 vu"),
    odd: fc.array(fc.constantFrom(...ODD_HEADERS), { maxLength: 3 }),
    oddFirst: fc.nat(3),
    lineEnd: fc.constantFrom("\r\n", "\r\n", "\n"),
    framing: keysOf(FRAMINGS),
    coding: codings,
    body: BODY,
    chunking: fc.record({
      sizes: SPLITS,
      zeros: fc.constantFrom("", "000"),
      extension: fc.constantFrom("", "", ";a", ' ;a="b"'),
      trailers: fc.constantFrom("", "X-Sum: 1\r\n", "A: 1\r\nB: 2\r\n"),
    }),
  }).map(({ interim, status, phrase, odd, oddFirst, lineEnd, framing, coding, body, chunking }) => {
    const [name, pack] = CODINGS[coding] as [string, Pack];
    const packed = textOf(pack(bytesOf(body)));
    const [lines, rest] = FRAMINGS[framing](packed, chunking);
    const head = interim.join("") + [
      `HTTP/1.1 ${status}${phrase}`,
      ...odd.slice(0, oddFirst),
      ...lines,
      ...name ? [`Content-Encoding: ${name}`] : [],
      ...odd.slice(oddFirst),
      lineEnd,
    ].join(lineEnd);
    return { text: head + rest, status, bodyAt: head.length, framing, coding, packed, body };
  });
}

export const PLAIN_ANSWERS = answers(fc.constant("none"));

const SCRAPS = [
  ..."\r\n\0 \t:;,-+0179afx\xff",
  "\r\n",
  "\r\n\r\n",
  "ffffffffffffffffff",
  "HTTP/1.0 ",
  "HTTP/1.1 204 No\r\n",
  "HTTP/1.1 304 No\r\n",
  "HTTP/1.1 101 Up\r\n",
  "\r\nContent-Length: 2",
  `\r\n${CHUNKED}`,
  "\r\nTransfer-Encoding: gzip",
];

/** Answers with a few bytes removed or put in, which may leave them sound or not. */
export function damaged(sound: fc.Arbitrary<Answer>): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom("", ...SCRAPS));
  return fc.tuple(sound, fc.array(edit, { minLength: 1, maxLength: 4 })).map(([{ text }, edits]) =>
    edits.reduce((edited, [place, removed, put]) => {
      const at = place % (edited.length + 1);
      return edited.slice(0, at) + put + edited.slice(at + removed);
    }, text)
  );
}
