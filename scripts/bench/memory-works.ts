// Work that would show memory growing with the size of the job.
import { join } from "node:path";
import { stageDocument, stageGibibyte } from "./large-answers.ts";
import { MESSAGES } from "./messages.ts";
import { barb, type MemoryWork, numbers } from "./work.ts";

const GIBIBYTE = 2 ** 30;
const SCHEMES = ["http", "https"] as const;

function filtering(id: string, title: string, program: string, mostMemory?: number): MemoryWork {
  return {
    id,
    title,
    mostMemory,
    setUp(stage) {
      const url = stageDocument(stage, 20_000_000);
      return [barb("large.barb", "--jq", program), `curl -sf ${url} | jq '${program}'`];
    },
  };
}

function stalledDownload(scheme: "http" | "https"): MemoryWork {
  return {
    id: "download",
    title: `1 GiB over ${scheme.toUpperCase()}, to a reader that stalls for 4 s`,
    setUp(stage) {
      const url = stageGibibyte(stage, stage.nginx[scheme]);
      const command = barb("--raw", "--cacert", stage.authority, "huge.barb");
      const expected = `curl -sf --cacert '${stage.authority}' ${url}`;
      return [{ ...command, tidy: "{ sleep 4; cat; }" }, expected];
    },
  };
}

function upload(scheme: "http" | "https"): MemoryWork {
  return {
    id: "upload",
    title: `1 GiB sent over ${scheme.toUpperCase()} with \`#@body FILE\``,
    setUp({ counter, authority, folder, write }) {
      write({ "send.barb": `#PUT^${counter[scheme]}/\n#@body zeros.bin\n`, "zeros.bin": "" });
      Deno.truncateSync(join(folder, "zeros.bin"), GIBIBYTE);
      return [barb("--cacert", authority, "send.barb"), `echo ${GIBIBYTE}`];
    },
  };
}

function slowFirstRow(count: number): MemoryWork {
  return {
    id: "slow-row",
    title: `${count.toLocaleString("en")} JSON lines; the first answer takes 5 s`,
    setUp({ nginx, write }) {
      write({
        "row.barb": `#GET^${nginx.http}/first-slow/{ITEM.id}\n`,
        "rows.jsonl": numbers(count).map((id) => `{"id":${id}}\n`).join(""),
      });
      const command = barb("--each", "rows.jsonl", "-j", "32", "row.barb");
      return [{ ...command, tidy: "tr -dc '0-9\\n'" }, `seq ${count}`];
    },
  };
}

function failingRows(count: number): MemoryWork {
  return {
    id: "failed-rows",
    title: `${count.toLocaleString("en")} CSV rows to CSV, \`--failed\` and a report; a tenth fail`,
    setUp({ nginx, write }) {
      write({
        "row.barb": `#GET^${nginx.http}/tenth-lost/{ITEM.id}\n`,
        "rows.csv": `id\n${numbers(count).join("\n")}\n`,
      });
      const command = barb(
        ...["--each", "rows.csv", "-j", "32", "--keep-going", "row.barb", "--format", "csv"],
        ...["--failed", "failed.jsonl", "--report", "report.xml"],
      );
      const tidy = "tail -n +2 | cut -d , -f 1";
      return [{ ...command, tidy, exitCode: 1 }, `seq ${count} | grep -v '0$'`];
    },
  };
}

/** The server counts the bytes of each body, and every row has the same length. */
const BATCHES: MemoryWork = {
  id: "batch",
  title: "200,000 CSV rows at `--batch 100`, through jq, with `--failed`",
  mostMemory: 180,
  setUp({ counter, write }) {
    const note = "x".repeat(200);
    const program = 'map({id: (.id | tonumber), active: (.active == "TRUE"), note})';
    write({
      "send.barb": `#POST^${counter.http}/\n#@body |${program}\n`,
      "rows.csv": `id,active,note\n${
        numbers(200_000).map((id) => `${1e6 + id},TRUE,${note}\n`).join("")
      }`,
    });
    const command = barb(
      ...["--each", "rows.csv", "--batch", "100", "-j", "32", "send.barb"],
      ...["--failed", "failed.jsonl"],
    );
    const size = JSON.stringify(Array(100).fill({ id: 1e6, active: true, note })).length;
    return [command, `yes ${size} | head -n 2000`];
  },
};

/** nginx is the proxy, so no name is looked up and every host is the one loopback server. */
function manyHosts(count: number): MemoryWork {
  return {
    id: "hosts",
    title: `${count.toLocaleString("en")} rows, each to a host of its own`,
    mostMemory: 150,
    setUp({ nginx, write }) {
      write({
        "row.barb": "#GET^http://host-{ITEM}.test/items/{ITEM}\n#$.id\n",
        "rows.txt": `${numbers(count).join("\n")}\n`,
      });
      const command = barb("--proxy", nginx.http, "--each", "rows.txt", "-j", "32", "row.barb");
      const env = { NO_PROXY: "", no_proxy: "" };
      return [{ ...command, env, tidy: "tr -dc '0-9\\n'" }, `seq ${count}`];
    },
  };
}

const HELD_ANSWERS: MemoryWork = {
  id: "held-answers",
  title: "100 answers of 8 MB over HTTP/2 at `-j 101`, behind one that takes 5 s",
  mostMemory: 300,
  setUp({ nginx, authority, write, publish }) {
    const path = publish("held.txt", "a".repeat(8e6));
    write({
      "slow.barb": `#GET^${nginx.http}/first-slow/1\n`,
      "large.barb": `#GET^${nginx.http2}${path}\n`,
    });
    const files = ["slow.barb", ...Array(100).fill("large.barb")];
    const command = barb("--raw", "--cacert", authority, "-j", "101", ...files);
    return [{ ...command, tidy: "tr -dc a | wc -c" }, "echo 800000000"];
  },
};

export const MOST_ROWS: readonly MemoryWork[] = [slowFirstRow(200_000), failingRows(200_000)];

export const MEMORY_WORKS: readonly MemoryWork[] = [
  filtering("identity", "`--jq .` on 20 MB", ".", 300),
  filtering("identity", "A jq program that is not simple on 20 MB", "map_values(.)"),
  ...SCHEMES.map(stalledDownload),
  ...SCHEMES.map(upload),
  slowFirstRow(50_000),
  MOST_ROWS[0],
  failingRows(50_000),
  MOST_ROWS[1],
  BATCHES,
  ...[25_000, 50_000, 100_000].map(manyHosts),
  HELD_ANSWERS,
  ...MESSAGES,
];
