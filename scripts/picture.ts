// deno task picture [--out FILE]: runs barb in a real terminal, tmux, and draws what it shows.
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { startApi } from "../examples/api.ts";
import { commandFolder } from "./packaging/folder.ts";
import { decode, fail, fromCaller, ROOT, scratchFolder } from "./project.ts";
import { terminalSvg } from "./terminal-svg.ts";

/** Run in examples/. Each must exit with 0. */
const COMMANDS = [
  "cat item.barb",
  "barb -b item.barb --var ID=2 --jq '{name, price, serial}'",
  "barb notes.barb --test",
  "barb -b items.barb --format jsonl |\n" +
  "    barb --each - --input jsonl -j 16 item.barb --jq '{id, price}' --format table | head -4",
];
const COLUMNS = 92;
/** The API runs on a free port, but is shown at the one that the examples name. */
const SHOWN_URL = "http://127.0.0.1:8000";

const { values } = parseArgs({ options: { out: { type: "string" } } });
const path = values.out ? fromCaller(values.out) : join(ROOT, "docs/images/terminal.svg");
const scratch = scratchFolder();
const bin = await commandFolder(scratch);
const api = startApi(0);
const url = `http://127.0.0.1:${api.addr.port}`;

const screen = await runInTerminal();
await api.shutdown();
const lines = screen.replaceAll(url, SHOWN_URL).trimEnd().split("\n");
Deno.writeTextFileSync(path, terminalSvg(lines, COLUMNS, "barb in a terminal"));
console.log(`drew ${path}`);

async function runInTerminal(): Promise<string> {
  const failed = join(scratch, "failed");
  const session = `
    failed=$1; shift
    for command; do
      printf '\\033[32m$\\033[0m \\033[1m%s\\033[0m\\n' "$command"
      (eval "$command") || echo "$command" >> "$failed"
      echo
    done
    tmux wait-for -S finished
    sleep 60`;
  Deno.writeTextFileSync(failed, "");
  const window = ["-x", String(COLUMNS), "-y", "200", "-c", join(ROOT, "examples")];
  await tmux("new-session", "-d", ...window, "sh", "-c", session, "sh", failed, ...COMMANDS);
  await tmux("wait-for", "finished");
  const screen = await tmux("capture-pane", "-p", "-e");
  await tmux("kill-server");
  const failures = Deno.readTextFileSync(failed);
  if (failures) fail(`these commands failed:\n${failures}\n${screen.trimEnd()}`);
  return screen;
}

/** Talks to a tmux of this script's own, whose environment holds nothing of the user's. */
async function tmux(...words: string[]): Promise<string> {
  const command = new Deno.Command("tmux", {
    args: ["-u", "-f", "/dev/null", "-S", join(scratch, "tmux"), ...words],
    clearEnv: true,
    env: {
      PATH: bin + delimiter + Deno.env.get("PATH"),
      HOME: scratch,
      LANG: "C.UTF-8",
      BASE_URL: url,
    },
  });
  const { success, stdout, stderr } = await command.output();
  if (!success) fail(`tmux ${words[0]} failed: ${decode(stderr)}`);
  return decode(stdout);
}
