// The HTML report of a long run: its size, the run's memory, and the time until Chromium shows it.
import { join } from "node:path";
import { agreeingTrials, isInstalled, median, timings } from "./measure.ts";
import { duration, MarkdownTable, memory } from "./report.ts";
import { barb, type Contender, numbers, type Stage } from "./work.ts";

export const PAGE = { id: "page" };

const AIMS = { requests: 10_000, megabytes: 20, milliseconds: 2000 };

export const PAGE_TABLE = new MarkdownTable("The HTML report", [
  "Requests",
  "Memory",
  "Page",
  "Opens in",
  "An empty page",
]);

/** Gives the aims that were missed. */
export async function measurePage(stage: Stage, count: number, runs = 5): Promise<string[]> {
  const { nginx, folder, write, publish } = stage;
  const items = numbers(60).map((id) => ({ id, name: `item-${id}`, price: 2.5, tags: ["a", "b"] }));
  const path = publish("page.json", JSON.stringify({ items }));
  write({
    "row.barb": `#GET^${nginx.http}${path}?row={ITEM.row}\n#@expect status 200\n` +
      "#@expect $.items[0].id == {ITEM.id}\n",
    "rows.csv": `row,id\n${numbers(count).map((row) => `${row},${row % 10 ? 1 : 2}\n`).join("")}`,
    "empty.html": "<!doctype html>",
  });
  const run = barb("row.barb", "--each", "rows.csv", "-j", "32", "--test", "--report", "r.html");
  const [peak] = await agreeingTrials([
    { ...run, tidy: "grep -c ^PASS", exitCode: 1 },
    { name: "the expected output", command: `echo ${count * 0.9}` },
  ], folder);
  const size = Deno.statSync(join(folder, "r.html")).size / 1e6;
  const [full, empty] = isInstalled("chromium")
    ? timings(["r.html", "empty.html"].map((name) => opening(folder, name)), folder, runs).map(
      median,
    )
    : [];
  const times = [full, empty].map((time) => time === undefined ? "skipped" : duration(time));
  PAGE_TABLE.add(count.toLocaleString("en"), memory(peak), `${size.toFixed(1)} MB`, ...times);
  if (count !== AIMS.requests) return [];
  return [
    ...size > AIMS.megabytes ? [`page, in MB: ${size.toFixed(1)}`] : [],
    ...full - empty > AIMS.milliseconds ? [`page, to open: ${duration(full - empty)}`] : [],
  ];
}

/** Starts the browser, and ends once it has drawn the page. */
function opening(folder: string, name: string): Contender {
  const flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"];
  const files = [`--user-data-dir=${join(folder, "profile")}`, "--screenshot=page.png", name];
  return {
    name,
    command: ["chromium", ...flags, "--host-resolver-rules=MAP * ~NOTFOUND", ...files],
  };
}
