// The host of `prelude.js`, on the sandbox's thread.
import { type Dialect, type HostCalls, lineIn } from "../protocol.ts";
import { UTILITIES } from "../utilities.ts";
import { MODULE_CALLS, sourceOf } from "./modules.ts";
import PRELUDE from "./prelude.js" with { type: "text" };
import type { CommonInput, CommonReport } from "./protocol.ts";
import { xmlToJson } from "./xml.ts";

/** Of all that one script logs and reports. */
const MOST_KEPT = 64 * 1024 * 1024;
const COST_OF_ENTRY = 256;
const MOST_RANDOM_BYTES = 65_536;

const CALLS: HostCalls = {
  ...UTILITIES,
  ...MODULE_CALLS,
  source: sourceOf,
  uuid: () => crypto.randomUUID(),
  randomBytes(count) {
    const bytes = new Uint8Array(Math.min(Number(count), MOST_RANDOM_BYTES + 1));
    return `[${crypto.getRandomValues(bytes)}]`;
  },
  xml2Json: (json) => JSON.stringify(xmlToJson(JSON.parse(json))),
};

/** `own` is the text of a function that takes the common prelude's tools, and then its `parts`. */
export function commonDialect(own: string, ...parts: string[]): Dialect<CommonInput, CommonReport> {
  const expression = (text: string): string => `(${text.trimEnd().replace(/;$/, "")}\n)`;
  const dialect = `(base) => ${expression(own)}(base, ${parts.map(expression)})`;
  return { prelude: `${expression(PRELUDE)}(${dialect})`, open, isReusable: true };
}

const open: Dialect<CommonInput, CommonReport>["open"] = (
  { texts = {}, ...given },
  ask,
  _,
  tell,
) => {
  const report: CommonReport = { tests: [], logs: [] };
  let kept = 0;
  const keep = (json: string) => {
    kept += COST_OF_ENTRY + json.length;
    if (kept > MOST_KEPT) throw new Error("out of memory");
    return JSON.parse(json);
  };
  return {
    report,
    calls: {
      ...CALLS,
      ask,
      tell,
      input: () => JSON.stringify(given),
      text: (name) => JSON.stringify(texts[name] ?? null),
      log: (json) => void report.logs.push(keep(json)),
      test(json) {
        const [name, isSkipped, failure, stack = ""] = keep(json);
        report.tests.push({ name, isSkipped, failure, line: lineIn(stack) });
      },
      finish: (json) => void (report.result = JSON.parse(json)),
    },
  };
};
