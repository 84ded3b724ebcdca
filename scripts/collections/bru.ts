// Starts bru, and gives what it and barb sent and judged in one form.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Arrived } from "./compare.ts";

/** A folder in which `npm install @usebruno/cli@4.3.0` has run. */
export const BRU_PREFIX: string | undefined = Deno.env.get("BRU_PREFIX");

/** Each tool names itself, and the codings that it can read. */
const OWN_HEADERS = /^(?:user-agent|accept-encoding|(?:proxy-)?connection)$/;
const FRAMING = /^(?:content-length|transfer-encoding)$/;

/**
 * For `node`. bru loads QuickJS in the background, and only its scripts wait for that: a variable
 * or an assertion that comes too early is undefined. So the engine is loaded first.
 */
export function bruArguments(words: string[], report: string): string[] {
  const packages = join(BRU_PREFIX!, "node_modules/@usebruno");
  const engine = pathToFileURL(join(packages, "js/src/sandbox/quickjs/index.js"));
  const load = `import engine from ${JSON.stringify(engine)}; await engine.loader();`;
  const first = ["--import", `data:text/javascript,${encodeURIComponent(load)}`];
  return [...first, join(packages, "cli/bin/bru.js"), "run", ...words, "--reporter-json", report];
}

export function wireText(
  { method, path, headers, bytes }: Arrived & { bytes: Uint8Array },
): string {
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

/** `path: state`, and `path > test: state` for each named test and assertion. */
export function bruVerdicts(report: string): string[] {
  const verdicts: string[] = [];
  for (
    const result of JSON.parse(report).flatMap((it: { results: [] }) => it.results)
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
  return verdicts;
}

/** The same, from barb's JSON report. */
export function barbVerdicts(report: string): string[] {
  type Case = { file: string; state: string; tests?: { name: string; state: string }[] };
  return (JSON.parse(report).results as Case[]).flatMap((it) => [
    `${it.file}: ${it.state}`,
    ...(it.tests ?? []).map(({ name, state }) => `${it.file} > ${name}: ${state}`),
  ]);
}
