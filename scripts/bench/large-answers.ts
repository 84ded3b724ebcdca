// Work whose cost is in the size of one answer.
import { barb, type Contender, numbers, type Stage, type Work } from "./work.ts";

type Pair = [barb: Contender, peer: Contender];

/** Records with commas between. They hold no white space, and no number that jq would rewrite. */
function records(bytes: number): string {
  const parts: string[] = [];
  for (let id = 0, size = 0; size < bytes; id++) {
    const record = JSON.stringify({
      id,
      name: `item-${id}`,
      email: `buyer${id}@example.com`,
      price: (id % 400) / 4,
      isActive: id % 3 === 0,
      tags: ["tool", "garden"],
      maker: { name: "Müller-Werke", since: 1900 + id % 100, note: null },
    });
    size += record.length + 2;
    parts.push(record);
  }
  return parts.join(",");
}

function tenMegabytes(stage: Stage, filter: string, jq: string, fasterBy: number): Pair {
  const url = stage.publish("large.json", `{"items":[${records(10_000_000 * stage.scale)}]}`);
  stage.write({ "large.barb": `#GET^${url}\n${filter}` });
  const command = `curl -sf ${url} | jq '${jq}'`;
  const peer: Contender = { name: "curl + jq", needs: ["curl", "jq"], command, fasterBy };
  return [barb("large.barb"), peer];
}

/** nginx repeats one file, so that no gigabytes are written to disk. */
function gibibyte(stage: Stage, flags: string[], tidy: string): Pair {
  const part = new URL(stage.publish("part.json", records(2 ** 24))).pathname;
  const include = `<!--# include virtual="${part}" wait="yes" -->`;
  const url = stage.publish("huge.ssi", `[${numbers(64 * stage.scale).map(() => include)}]`);
  stage.write({ "huge.barb": `#GET^${url}\n` });
  const peer: Contender = { name: "curl, raw", needs: ["curl"], command: ["curl", "-sf", url] };
  return [{ ...barb(...flags, "huge.barb"), tidy }, peer];
}

export const LARGE_ANSWERS: readonly Work[] = [
  {
    id: "indent",
    title: "Indenting 10 MB of JSON",
    runs: 11,
    setUp: (stage) => tenMegabytes(stage, "", ".", 3),
  },
  {
    id: "pick",
    title: "One value from 10 MB by JSONPath",
    runs: 11,
    // The last record, so that no part of the body can be passed over.
    setUp: (stage) => tenMegabytes(stage, "#$.items[-1].name\n", ".items[-1].name", 2.5),
  },
  {
    id: "raw",
    title: "1 GiB passed through, raw",
    runs: 3,
    mostMemory: 200,
    setUp: (stage) => gibibyte(stage, ["--raw"], "cat"),
  },
  {
    id: "huge",
    title: "1 GiB passed through, indented",
    runs: 3,
    mostMemory: 200,
    setUp: (stage) => gibibyte(stage, [], "tr -d ' \\n'"),
  },
];
