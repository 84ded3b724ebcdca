// The language server in a folder of 1,000 files, all of which need one login and use one file.
import { Client } from "../../tests/editor/client.ts";
import { median } from "./measure.ts";
import { duration, MarkdownTable, memory } from "./report.ts";
import { numbers, type Stage } from "./work.ts";

export const EDITOR = { id: "editor" };
export const EDITOR_TABLE = new MarkdownTable("The language server", ["Work", "Median", "Slowest"]);

const AIMS = { milliseconds: 100, megabytes: 200 };
const FILES = 1000;
const LOGIN = "#@request in\n#POST^{BASE_URL}/login\n#TOKEN$.token\n";

function suite(id: number): string {
  const requests = numbers(5).map((at) =>
    `#@request r${at}\n#POST^{BASE_URL}/items/${id}\n#@expect status 201\n#ID${at}$.id\n` +
    `#@expect |.tags | any(test("^t${id}"))\n\n{"name": "item", "after": "$<ID1:-0>"}\n`
  );
  return ["#@use shared.barb\n", ...requests].join("\n");
}

/** Gives the aims that were missed. */
export async function measureEditor({ folder, write }: Stage, runs = 50): Promise<string[]> {
  write({
    ".env": "BASE_URL=http://localhost\n",
    "login.barb": LOGIN,
    "shared.barb": "#@needs login.barb:in\n#Authorization: Bearer {TOKEN}\n",
    // It is checked last, so its diagnostic says that all have been.
    "z.barb": `${suite(0)}#@request\n`,
    ...Object.fromEntries(numbers(FILES - 3).map((id) => [`a${id}.barb`, suite(id)])),
  });
  const misses: string[] = [];
  const client = new Client("barb", folder);
  async function time(
    title: string,
    count: number,
    work: (at: number) => Promise<unknown>,
  ): Promise<void> {
    const times: number[] = [];
    for (const at of numbers(count)) {
      const start = performance.now();
      await work(at);
      times.push(performance.now() - start);
    }
    const slowest = Math.max(...times);
    EDITOR_TABLE.add(title, duration(median(times)), count > 1 ? duration(slowest) : "");
    if (count > 1 && slowest > AIMS.milliseconds) misses.push(`${title}: ${duration(slowest)}`);
  }
  async function mistype(name: string, text: string, at: number): Promise<void> {
    const found = await client.type(name, at % 2 ? `#@x${at}\n${text}` : text);
    if (found.length !== at % 2) throw new Error(`${name} has ${found.length} diagnostics`);
  }
  try {
    await time("Start, and check the first file", 1, async () => {
      await client.initialize();
      await client.type("a1.barb", suite(1));
    });
    await time(
      "An edit while the folder is checked",
      runs,
      (at) => mistype("a1.barb", suite(1), at),
    );
    await time("Check the rest of the folder", 1, () => client.diagnostics("z.barb", 0));
    await time("An edit", runs, (at) => mistype("a1.barb", suite(1), at));
    await time("Completion", runs, () => client.ask("completion", "a1.barb", 3, 7));
    await time("Hover", runs, () => client.ask("hover", "a1.barb", 3, 8));
    await time("An edit of the file that all need", runs, (at) => mistype("login.barb", LOGIN, at));
    await time("Check all that need it", 1, async () => {
      const from = client.received.length;
      await client.type("login.barb", LOGIN);
      await client.diagnostics("z.barb", from);
    });
    const status = Deno.readTextFileSync(`/proc/${client.child.pid}/status`);
    const peak = Number(/VmHWM:\s*(\d+)/.exec(status)![1]) / 1024;
    EDITOR_TABLE.add("Peak memory", memory(peak));
    if (peak > AIMS.megabytes) misses.push(`the language server: ${memory(peak)}`);
  } finally {
    await client.close();
  }
  return misses;
}
