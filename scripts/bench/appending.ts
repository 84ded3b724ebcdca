import { join } from "node:path";
import { barb, type Contender, numbers, type Work } from "./work.ts";

const RECORDS = 10_000;
const OLD_SIZE = 1e9;

function recordLines(): string[] {
  return numbers(RECORDS).map((id) => `{"id":${id},"note":"${"a".repeat(70)}"}`);
}

function appendTo(name: string): Contender {
  const command = barb("-c", "new.barb", "--state", `${name}.state`, "-o", name, "--append");
  return { ...command, tidy: `{ cat; tail -n ${RECORDS + 1} ${name}; }` };
}

/** The same run on a small file is the peer, so a ratio of 1 means that the old size costs nothing. */
export const APPENDING: Work = {
  id: "append",
  title: "10,000 records appended to 1 GB, with `--state`",
  runs: 21,
  mostMemory: 180,
  setUp({ nginx, folder, write, publish }) {
    const path = publish("new.json", `[${recordLines()}]`);
    write({
      "new.barb": `#GET^${nginx.http}${path}\n#@remember AFTER max $[*].id\n#|.[]\n`,
      "small.jsonl": '{"id":0}\n',
    });
    const block = new TextEncoder().encode(`${recordLines().join("\n")}\n{"id":0}\n`);
    using large = Deno.createSync(join(folder, "large.jsonl"));
    for (let size = 0; size < OLD_SIZE;) size += large.writeSync(block);
    // Or the first run would pay for writing all of it to the disk.
    large.syncDataSync();
    const peer = { ...appendTo("small.jsonl"), name: "barb, to a small file", atMost: 1.2 };
    return [appendTo("large.jsonl"), peer];
  },
};
