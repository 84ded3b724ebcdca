// Work whose cost is in the number of requests or records.
import { barb, type Contender, CURL_JQ, floor, numbers, type Stage, type Work } from "./work.ts";

const SIMPLE = "{id, name, price}";
const NOT_SIMPLE =
  '{id, name: (.name | ascii_upcase), cents: (.price * 100), tags: (.tags | join("+"))}';
/** barb does `join` and `ascii_upcase` itself. This one stays in jq's interpreter. */
const NOT_HELPED = 'with_entries(select(.key != "id")) | walk(if type == "number" then . * 2 end)';

/** `origin` may be a TLS one. curl prints answers as they come, so both outputs are sorted. */
function rows(
  stage: Stage,
  origin: string,
  program: string,
  atMost: number,
): [Contender, Contender] {
  const ids = numbers(10_000 * stage.scale);
  stage.write({ "item.barb": `#GET^${origin}/items/{ITEM}\n`, "ids.txt": `${ids.join("\n")}\n` });
  const isTls = origin.startsWith("https:");
  const ours = isTls ? ["--cacert", stage.authority] : [];
  const theirs = isTls ? `--cacert '${stage.authorities}'` : "";
  const curl =
    `curl -sf --parallel --parallel-max 32 ${theirs} '${origin}/items/[1-${ids.length}]'`;
  const peer = { ...CURL_JQ, name: "curl --parallel + jq", tidy: "sort", atMost };
  return [
    {
      ...barb("--each", "ids.txt", "-j", "32", ...ours, "item.barb", "--jq", program),
      tidy: "sort",
    },
    { ...peer, command: `${curl} | jq -c '${program}'` },
  ];
}

function records(
  { nginx, scale, publish, write }: Stage,
  program: string,
  atMost?: number,
): [Contender, Contender] {
  const lines = numbers(10_000 * scale)
    .map((id) => `{"id":${id},"name":"item-${id}","price":2.5,"tags":["a","b"]}\n`);
  const url = nginx.http + publish("feed.ndjson", lines.join(""));
  write({ "feed.barb": `#GET^${url}\n` });
  return [
    barb("-c", "feed.barb", "--jq", program),
    { ...CURL_JQ, command: `curl -sf ${url} | jq -c '${program}'`, atMost },
  ];
}

const QUERY: Work = {
  id: "query",
  title: "A `.query` loop, 2,000 items",
  runs: 7,
  scales: true,
  setUp(stage) {
    const { nginx: { http: url }, scale } = stage;
    const items = numbers(2000 * scale).map((id) => ({ id }));
    const list = url + stage.publish("list.json", JSON.stringify(items));
    stage.write({
      "loop.query": `GET ${list}\n[\n  { id -> ID }\n` +
        `  GET ${url}/items/{ID}\n  { name -> NAME }\n  ! print(NAME)\n]\n`,
    });
    const script = `const items = await (await fetch("${list}")).json();
      let next = 0;
      await Promise.all(Array.from({ length: 32 }, async () => {
        while (next < items.length) {
          const response = await fetch("${url}/items/" + items[next++].id);
          console.log((await response.json()).name);
        }
      }));`;
    const command = barb("loop.query", "--max-concurrent", "32", "--http-rate-limit", "0");
    return [
      { ...command, needs: ["python3"], tidy: "sort" },
      { ...floor(stage, script), tidy: "sort" },
    ];
  },
};

export const MANY_REQUESTS: readonly Work[] = [
  {
    id: "rows",
    title: "10,000 rows, `-j 32`, HTTP/1.1",
    runs: 7,
    scales: true,
    setUp: (stage) => rows(stage, stage.nginx.http, SIMPLE, 1.4),
  },
  {
    id: "rows-http2",
    title: "The same over HTTP/2",
    runs: 7,
    setUp: (stage) => rows(stage, stage.nginx.http2, SIMPLE, 1.3),
  },
  {
    id: "rows-jq",
    title: "The same rows, a jq program that is not simple",
    runs: 7,
    scales: true,
    setUp: (stage) => rows(stage, stage.nginx.http, NOT_SIMPLE, 2),
  },
  {
    id: "records",
    title: "That program on 10,000 NDJSON records",
    runs: 11,
    scales: true,
    setUp: (stage) => records(stage, NOT_SIMPLE, 2.5),
  },
  {
    id: "records-walk",
    title: "Those records, with `with_entries` and `walk`",
    runs: 7,
    setUp: (stage) => records(stage, NOT_HELPED),
  },
  QUERY,
];
