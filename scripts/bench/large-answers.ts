// Work whose cost is in the size of one answer.
import { barb, type Contender, CURL_JQ, numbers, type Stage, type Work } from "./work.ts";

type Pair = [barb: Contender, peer: Contender];

const SELECTION = ".items[] | select(.price < 500) | {id, name}";

/** Records with commas between. They hold no white space, and no number that jq would rewrite. */
function records(bytes: number): string {
  const parts: string[] = [];
  for (let id = 0, size = 0; size < bytes; id++) {
    const record = JSON.stringify({
      id,
      name: `item-${id}`,
      email: `buyer${id}@example.com`,
      price: (id * 37 % 4000) / 4,
      isActive: id % 3 === 0,
      tags: ["tool", "garden"],
      maker: { name: "Müller-Werke", since: 1900 + id % 100, note: null },
    });
    size += record.length + 2;
    parts.push(record);
  }
  return parts.join(",");
}

/** Writes large.barb, which gets `{"items": [...]}` of this size, and gives the URL. */
export function stageDocument(stage: Stage, bytes: number): string {
  const url = stage.nginx.http + stage.publish("large.json", `{"items":[${records(bytes)}]}`);
  stage.write({ "large.barb": `#GET^${url}\n` });
  return url;
}

/** Writes huge.barb, and gives its URL. nginx repeats one file, so no gibibyte goes to disk. */
export function stageGibibyte(stage: Stage, origin: string): string {
  const part = stage.publish("part.json", records(2 ** 24));
  const include = `<!--# include virtual="${part}" wait="yes" -->`;
  const url = origin + stage.publish("huge.ssi", `[${numbers(64).map(() => include)}]`);
  stage.write({ "huge.barb": `#GET^${url}\n` });
  return url;
}

function tenMegabytes(stage: Stage, flags: string[], program: string, atMost: number): Pair {
  const url = stageDocument(stage, 10_000_000 * stage.scale);
  const command = `curl -sf ${url} | jq '${program}'`;
  return [barb("large.barb", ...flags), { ...CURL_JQ, command, atMost }];
}

function gibibyte(stage: Stage, flags: string[], tidy: string): Pair {
  const url = stageGibibyte(stage, stage.nginx.http);
  const peer: Contender = { name: "curl, raw", needs: ["curl"], command: ["curl", "-sf", url] };
  return [{ ...barb(...flags, "huge.barb"), tidy }, peer];
}

export const LARGE_ANSWERS: readonly Work[] = [
  {
    id: "select",
    title: "Selecting records from 10 MB with jq",
    runs: 9,
    scales: true,
    setUp: (stage) => tenMegabytes(stage, ["--jq", SELECTION], SELECTION, 0.4),
  },
  {
    id: "indent",
    title: "Indenting 10 MB",
    runs: 9,
    scales: true,
    setUp: (stage) => tenMegabytes(stage, [], ".", 0.16),
  },
  {
    id: "pick",
    title: "One value from 10 MB by JSONPath",
    runs: 9,
    scales: true,
    // The last record, so that no part of the body can be passed over.
    setUp: (stage) => tenMegabytes(stage, ["-f", "$.items[-1].name"], ".items[-1].name", 0.26),
  },
  {
    id: "xpath",
    title: "An attribute of 30,000 XML items by XPath",
    runs: 3,
    scales: true,
    setUp(stage): Pair {
      const items = numbers(30_000 * stage.scale).map((id) =>
        `<item id="${id}">item-${id}</item>\n`
      );
      const url = stage.nginx.http + stage.publish("items.xml", `<list>${items.join("")}</list>`);
      const peer: Contender = {
        name: "curl + xmllint",
        needs: ["curl", "xmllint"],
        command: `curl -sf ${url} | xmllint --xpath //item/@id -`,
        tidy: "tr -cd '0-9\\n'",
      };
      return [barb("-r", url, "--xpath", "//item/@id"), peer];
    },
  },
  {
    id: "raw",
    title: "1 GiB passed through",
    runs: 3,
    mostMemory: 100,
    setUp: (stage) => gibibyte(stage, ["--raw"], "cat"),
  },
  {
    id: "huge",
    title: "1 GiB indented",
    runs: 1,
    setUp: (stage) => gibibyte(stage, [], "tr -d ' \\n'"),
  },
];
