// Runs a script of the common prelude from the main thread.
import { answerError, type BarbError, inputError, messageOf } from "../../base/error.ts";
import type { Lifetime } from "../../base/lifetime.ts";
import type { Span } from "../../base/source.ts";
import { formatSize } from "../../base/units.ts";
import { after } from "../../base/waiting.ts";
import type { Session } from "../../session/session.ts";
import {
  MEMORY_LIMIT,
  type ScriptFault,
  type ScriptTask,
  SECONDS_LIMIT,
  WAITING_SECONDS_LIMIT,
} from "../protocol.ts";
import { runScript } from "../sandbox.ts";
import type { CommonInput, CommonReport } from "./protocol.ts";

export interface Script {
  readonly code: string;
  /** Where a line of it stands in its file, or else its start. */
  spanOf(line?: number): Span;
}

export interface CommonTask extends Pick<ScriptTask, "realm"> {
  readonly dialect: NonNullable<ScriptTask["dialect"]>;
  /** It must be JSON. */
  readonly input: unknown;
  /** Long texts, which enter the sandbox only if the script asks for them. */
  readonly texts?: Readonly<Record<string, string | undefined>>;
}

/** Its functions take and give JSON values. What they throw is thrown in the script. */
export interface JsonHost {
  readonly calls?: Readonly<Record<string, (...values: never[]) => unknown>>;
  readonly waits?: Readonly<Record<string, (...values: never[]) => Promise<unknown>>>;
}

class Realms {
  count = 0;
}

/** For scripts that are to see each other's globals. */
export function newRealm({ lifetime }: { readonly lifetime: Lifetime }): number {
  return lifetime.resources.get(Realms).count++;
}

export async function runCommonScript<Result>(
  script: Script,
  { dialect, realm, input, texts }: CommonTask,
  host: JsonHost,
  lifetime: Lifetime,
): Promise<CommonReport<Result> & { error?: BarbError }> {
  const timers = new Set<() => void>();
  const sleep = (milliseconds: number): Promise<void> =>
    new Promise((resolve) => {
      const cancel = after(milliseconds, () => {
        timers.delete(cancel);
        resolve();
      });
      timers.add(cancel);
    });
  const answer = (value: unknown): string => JSON.stringify({ value });
  const refusal = (thrown: unknown): string => JSON.stringify({ error: messageOf(thrown) });
  const calls = Object.entries(host.calls ?? {}).map(([name, work]) => [name, (json: string) => {
    try {
      return answer(work(...JSON.parse(json) as never[]));
    } catch (thrown) {
      return refusal(thrown);
    }
  }]);
  const waits = Object.entries({ ...host.waits, sleep }).map(([name, work]) => [
    name,
    (json: string) => Promise.try(work, ...JSON.parse(json) as [never]).then(answer, refusal),
  ]);
  const given: CommonInput = { input, texts, keepsGlobals: realm !== undefined };
  try {
    const { report = { tests: [], logs: [] }, fault } = await runScript<CommonReport<Result>>(
      { code: script.code, dialect, realm, input: given },
      {
        calls: Object.fromEntries(calls),
        waits: Object.fromEntries(waits),
        waitingSeconds: WAITING_SECONDS_LIMIT,
      },
      lifetime,
    );
    return { ...report, error: fault && answerError(explain(fault), script.spanOf(fault.line)) };
  } finally {
    for (const cancel of timers) cancel();
  }
}

/** Compiles a script without running it. */
export async function syntaxErrorOf(
  script: Script,
  { lifetime, options }: Session,
): Promise<BarbError | undefined> {
  const fault = options.startsNothing
    ? (await import("../syntax.ts")).syntaxFaultOf(script.code)
    : (await runScript({ code: script.code }, {}, lifetime)).fault;
  return fault &&
    inputError(`this script does not parse: ${fault.message}`, script.spanOf(fault.line));
}

function explain({ kind, message }: ScriptFault): string {
  if (kind === "memory") return `the script needs more than ${formatSize(MEMORY_LIMIT)} of memory`;
  if (kind !== "time") return `the script failed: ${message.replace(/^Error: /, "")}`;
  const minutes = WAITING_SECONDS_LIMIT / 60;
  return `the script worked for over ${SECONDS_LIMIT} s, or waited for over ${minutes} min`;
}
