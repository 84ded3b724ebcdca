// Runs a collection with barb and with bru, and gives what each sent and judged in one form.
import {
  barbVerdicts,
  BRU_PREFIX,
  bruArguments,
  bruVerdicts,
  wireText,
} from "../../../scripts/collections/bru.ts";
import type { Scenario } from "../../support/scenario.ts";
import type { Server } from "../../support/server.ts";

export const NEEDS_BRU = { ignore: BRU_PREFIX === undefined };

export async function runBru(t: Scenario, server: Server, folder: string, args: string[]) {
  const words = bruArguments(args, t.path("bru.json"));
  const { code, stdout, stderr } = await t.spawn("node", words, { cwd: folder }).result;
  if (!t.list().includes("bru.json")) throw new Error(`bru wrote no report:\n${stdout}${stderr}`);
  const verdicts = bruVerdicts(t.read("bru.json"));
  return { wire: server.requests.splice(0).map(wireText), verdicts, hasPassed: code === 0, stderr };
}

export async function runBarb(t: Scenario, server: Server, folder: string, args: string[]) {
  const words = ["--test", ...args, "--report", t.path("barb.json")];
  const { code, stderr } = await t.barb(words, { cwd: folder });
  if (!t.list().includes("barb.json")) throw new Error(`barb wrote no report:\n${stderr}`);
  const verdicts = barbVerdicts(t.read("barb.json"));
  return { wire: server.requests.splice(0).map(wireText), verdicts, hasPassed: code === 0, stderr };
}
