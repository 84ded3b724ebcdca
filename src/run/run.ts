import { asBarbError, BarbError, type ErrorData, errorFrom, ExitCode } from "../base/error.ts";
import type { RunEvent } from "../session/events.ts";
import type { RunOptions } from "../session/options.ts";
import type { Scheduler } from "../session/scheduler.ts";
import { Session } from "../session/session.ts";
import { openState, prepareRun } from "./prepare.ts";
import { ResultBuilder, type RunResult } from "./result.ts";

/**
 * Runs files and folders as the command does, and yields their results in order.
 *
 * Every file is checked before the first request is sent. Dependencies yield nothing. A file that
 * fails yields its result too, and the first failure is thrown when the run ends: at once, or after
 * the other files under `keepGoing`. Leaving the loop early ends the run.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { run } from "@barb/barb";
 *
 * await using server = Deno.serve(
 *   { hostname: "127.0.0.1", port: 0, onListen() {} },
 *   () => new Response('{"name": "Awl", "price": 2.50}'),
 * );
 * const path = await Deno.makeTempFile({ suffix: ".barb" });
 * await Deno.writeTextFile(path, "#GET^{SHOP_URL}/items/1\n#NAME$.name\n#$.price\n");
 *
 * const variables = { SHOP_URL: `http://127.0.0.1:${server.addr.port}` };
 * const [result] = await Array.fromAsync(run([path], { variables }));
 * await Deno.remove(path);
 *
 * assert.equal(result.status, 200);
 * assert.deepEqual(result.values, ["2.50"]);
 * assert.deepEqual(result.captures, { NAME: "Awl" });
 * ```
 */
export async function* run(
  files: string | readonly string[],
  options: RunOptions = {},
): AsyncGenerator<RunResult, void, undefined> {
  let session: Session | undefined;
  let hasFailed = false;
  try {
    const saved = options.envelope ? "none" : "bytes";
    const bodies = { unfiltered: "bytes", filtered: "bytes", refused: "bytes", saved } as const;
    session = await Session.open({
      ...options,
      subscription: { heads: true, unmasked: true, bodies },
    });
    session.signal.throwIfAborted();
    const state = await openState(session);
    yield* results(typeof files === "string" ? [files] : files, session);
    // The caller has dealt with the last result, and asked for more.
    session.signal.throwIfAborted();
    state?.save();
  } catch (thrown) {
    hasFailed = true;
    throw session ? session.secrets.maskError(asBarbError(thrown)) : asBarbError(thrown);
  } finally {
    if (session) await end(session, hasFailed);
  }
}

/** Also for a loop that was left early, and a run that was cut short. */
async function end(session: Session, hasFailed: boolean): Promise<void> {
  const log = ({ message, place, hint }: ErrorData): void =>
    session.log("error", message, { at: place, hint });
  session.lifetime.abort(new BarbError(ExitCode.closedPipe, "the run has ended"));
  try {
    await session.cleanUps.finish((event) => {
      if (event.type === "outcome") event.outcome.errors.forEach(log);
      return undefined;
    });
    await session.saveCookies();
  } catch (thrown) {
    // The run's own failure is the one to throw.
    if (hasFailed) log(session.secrets.maskedData(asBarbError(thrown)));
    else throw session.secrets.maskError(asBarbError(thrown));
  } finally {
    await session.lifetime.close();
  }
}

async function* results(paths: readonly string[], session: Session): AsyncGenerator<RunResult> {
  const { scheduler, rows, closingEvents } = await prepareRun(paths, session);
  let builder = new ResultBuilder(session.maxBody);
  const take = (): ResultBuilder => {
    const full = builder;
    builder = new ResultBuilder(session.maxBody);
    return full;
  };
  let failure: BarbError | undefined;
  const closing = (): Promise<RunEvent[]> => closingEvents(failure !== undefined);
  for await (const events of withCleanUps(scheduler, session, closing)) {
    for (const event of events) {
      if (event.type === "row") rows!.settle(event);
      else if (event.type === "coverage") session.options.onCoverage?.(event.coverage);
      else if (event.type === "outcome") {
        const { outcome } = event;
        // A trigger ends in the middle of the request that is being gathered.
        const gathered = outcome.isDependency ? builder : take();
        if (outcome.isCutShort) continue;
        const errors = outcome.errors.map(errorFrom);
        failure ??= errors[0];
        if (outcome.isDependency || outcome.state === "skipped") continue;
        yield gathered.finish(outcome, outcome.status, errors);
      } else {
        if (event.type === "request" && event.page > 1) yield take().finish(event.name);
        builder.add(event);
      }
    }
  }
  if (failure) throw failure;
}

async function* withCleanUps(
  scheduler: Scheduler,
  session: Session,
  closing: () => Promise<RunEvent[]>,
): AsyncGenerator<RunEvent[]> {
  yield* scheduler.events();
  const events: RunEvent[] = [];
  await session.cleanUps.finish((event) => {
    events.push(event);
    return undefined;
  });
  yield events;
  yield closing();
}
