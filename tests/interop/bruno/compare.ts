// Runs a collection with barb and with bru, and gives what each sent and judged in one form.
import { join } from "node:path";
import type { Scenario } from "../../support/scenario.ts";
import type { Seen, Server } from "../../support/server.ts";

/** A folder in which `npm install @usebruno/cli@4.3.0` has run. */
export const BRU_PREFIX = Deno.env.get("BRU_PREFIX");
export const NEEDS_BRU = { ignore: BRU_PREFIX === undefined };

/** Each tool names itself, and the codings that it can read. */
const OWN_HEADERS = /^(?:user-agent|accept-encoding|(?:proxy-)?connection)$/;
const FRAMING = /^(?:content-length|transfer-encoding)$/;

export interface Outcome {
  readonly wire: string[];
  /** `path: state`, and `path > test: state` for each named test and assertion. */
  readonly verdicts: string[];
  readonly hasPassed: boolean;
  readonly stderr: string;
}

export function wireText({ method, path, headers, bytes }: Seen) {
  const isOwn = (name: string, value: string) =>
    FRAMING.test(name) ||
    (OWN_HEADERS.test(name) &&
      /^(?:barb|bruno-runtime|axios)\/|^gzip,|keep-alive|close/i.test(value));
  const lines = [...headers].filter(([name, value]) => !isOwn(name, value))
    .map(([name, value]) => `${name}: ${value}\n`);
  return `${method} ${path}\n${lines.join("")}\n${new TextDecoder("latin1").decode(bytes)}`
    .replace(/-{26}[\da-f]{24}/g, "BOUNDARY");
}

type Judged = { status: string; description?: string; lhsExpr?: string; rhsExpr?: string };

export async function runBru(t: Scenario, server: Server, folder: string, args: string[]) {
  const bru = join(BRU_PREFIX!, "node_modules/@usebruno/cli/bin/bru.js");
  const words = [bru, "run", ...args, "--reporter-json", t.path("bru.json")];
  const { code, stdout, stderr } = await t.spawn("node", words, { cwd: folder }).result;
  if (!t.list().includes("bru.json")) throw new Error(`bru wrote no report:\n${stdout}${stderr}`);
  const verdicts: string[] = [];
  for (
    const result of JSON.parse(t.read("bru.json")).flatMap((it: { results: [] }) => it.results)
  ) {
    // These stand for requests that were never reached, and for files that are no requests.
    if (result.skipReason || (result.skipped && result.error)) continue;
    const judged: (Judged & { isScriptError?: true })[] = [
      "preRequestTest",
      "postResponseTest",
      "assertion",
      "test",
    ]
      .flatMap((kind) => result[`${kind}Results`] ?? []);
    const hasFailed = result.error || judged.some(({ status }) => status === "fail");
    const { filename } = result.test;
    verdicts.push(`${filename}: ${hasFailed ? "failed" : result.skipped ? "skipped" : "passed"}`);
    for (const { status, description, lhsExpr, rhsExpr, isScriptError } of judged) {
      if (isScriptError) continue;
      verdicts.push(`${filename} > ${description ?? `${lhsExpr}: ${rhsExpr}`}: ${status}ed`);
    }
  }
  return { wire: server.requests.splice(0).map(wireText), verdicts, hasPassed: code === 0, stderr };
}

export async function runBarb(t: Scenario, server: Server, folder: string, args: string[]) {
  const words = ["--test", ...args, "--report", t.path("barb.json")];
  const { code, stderr } = await t.barb(words, { cwd: folder });
  if (!t.list().includes("barb.json")) throw new Error(`barb wrote no report:\n${stderr}`);
  type Case = { file: string; state: string; tests?: { name: string; state: string }[] };
  const verdicts = (JSON.parse(t.read("barb.json")).results as Case[]).flatMap((it) => [
    `${it.file}: ${it.state}`,
    ...(it.tests ?? []).map(({ name, state }) => `${it.file} > ${name}: ${state}`),
  ]);
  return { wire: server.requests.splice(0).map(wireText), verdicts, hasPassed: code === 0, stderr };
}
