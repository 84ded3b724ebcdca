import { removeIfThere } from "../../base/atomic-file.ts";
import { toText } from "../../base/bytes.ts";
import { BarbError, writeError } from "../../base/error.ts";
import { freeName, statOf } from "../../base/paths.ts";
import { counted } from "../../base/units.ts";
import { FailedRows, rowsInUnfinished } from "../failed-rows.ts";
import type { RowQueue } from "../row-queue.ts";
import type { Progress, RunFacts } from "./journal.ts";

/** A temporary file that a killed run left, and the name that it was to get. */
export interface Leftover {
  readonly path: string;
  readonly target: string;
}

export interface KilledRun extends RunFacts, Progress {
  readonly leftovers: { readonly results: Leftover; readonly failed: Leftover };
}

export interface Account {
  readonly message: string;
  readonly hint: string;
}

/**
 * Turns what a killed run left into ordinary files, and says what they hold. `sameRows` is given
 * if its input can be read again. Undefined if it had sent nothing.
 */
export async function recover(run: KilledRun, sameRows?: RowQueue): Promise<Account | undefined> {
  const { results, failed } = run.leftovers;
  try {
    if (run.started === 0) {
      for (const { path } of [results, failed]) removeIfThere(path);
      return undefined;
    }
    if (!holds(results.path, run.resultsSize) || !holds(failed.path, run.failedSize)) {
      return {
        message: `an earlier run was killed near row ${run.done}, and its files are incomplete: ` +
          `${results.path} had its results, and ${failed.path} its failed rows`,
        hint: "any row may have been sent: ask the server which were, then delete those files",
      };
    }
    const left = await saveRowsLeft(run, sameRows);
    const kept = keepResults(run);
    removeIfThere(failed.path);
    return accountOf(run, kept, left, sameRows !== undefined);
  } catch (thrown) {
    throw thrown instanceof BarbError ? thrown : writeError(`${results.target}.killed`, thrown);
  }
}

function accountOf(
  { done, started, printsAtEnd }: KilledRun,
  results: string | undefined,
  left: FailedRows,
  hasRest: boolean,
): Account {
  const facts = [`an earlier run was killed with ${counted(done, "row")} done`];
  if (results) facts.push(`their results are in ${results}`);
  else if (printsAtEnd && done > 0) facts.push("their results are lost, as --format held them");
  if (started > done) {
    const range = started > done + 1 ? `rows ${done + 1} to ${started}` : `row ${started}`;
    facts.push(`${range} may have been sent`);
  }
  const run = `run --each ${left.path}, which has the ${counted(left.count, "row")}`;
  const hint = hasRest
    ? `to go on, ${run} that failed or were left; to start over, repeat this command`
    : `to go on, ${run} that failed, and then that run's input from row ${done + 1}`;
  return { message: facts.join("; "), hint };
}

async function saveRowsLeft(run: KilledRun, sameRows?: RowQueue): Promise<FailedRows> {
  const { path, target } = run.leftovers.failed;
  const left = new FailedRows(freeName(`${target}.killed`));
  try {
    // Giving back its reserve makes room for the copy.
    Deno.truncateSync(path, run.failedSize);
    for (const row of rowsInUnfinished(toText(Deno.readFileSync(path)))) left.add(row);
    let number = 0;
    await sameRows?.readThrough((row) => {
      number++;
      if (number > run.done) left.add(row);
    });
    left.commit();
    return left;
  } finally {
    left.discard();
  }
}

function keepResults({ leftovers: { results }, resultsSize }: KilledRun): string | undefined {
  if (resultsSize === 0) {
    removeIfThere(results.path);
    return undefined;
  }
  const name = freeName(`${results.target}.killed`);
  Deno.truncateSync(results.path, resultsSize);
  Deno.renameSync(results.path, name);
  return name;
}

/** After a power cut the journal may be ahead of a file, which is then short or ends in zeros. */
function holds(path: string, size: number): boolean {
  if (!statOf(path)) return false;
  if (size === 0) return true;
  using file = Deno.openSync(path);
  const last = new Uint8Array(1);
  file.seekSync(size - 1, Deno.SeekMode.Start);
  file.readSync(last);
  return last[0] !== 0;
}
