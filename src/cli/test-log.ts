import { type BarbError, ExitCode } from "../base/error.ts";
import { evidenceText } from "../output/exchange-text.ts";
import { testLabel } from "../output/test-printer.ts";
import { isCounted, type Outcome, type TestTotals, withTests } from "../session/events.ts";
import type { Console } from "./console.ts";
import type { Messages } from "./messages.ts";

const MOST_HELD = 20;

/** What `--test` says on standard error: why each failure failed, and the totals. */
export class TestLog {
  readonly #totals = { passed: 0, failed: 0, skipped: 0 };
  #tests?: TestTotals;
  #hasCutOff = false;
  #hasFailedByCutOff = false;
  /** On a terminal these come last, where no later line can push them off the screen. */
  readonly #held: Outcome[] = [];

  constructor(private readonly console: Console, private readonly messages: Messages) {}

  get summary(): string {
    const counts = ({ passed, failed, skipped }: TestTotals): string =>
      `${passed} passed, ${failed} failed, ${skipped} skipped`;
    const failed = this.#totals.failed + (this.#hasCutOff && !this.#hasFailedByCutOff ? 1 : 0);
    return counts({ ...this.#totals, failed }) +
      (this.#tests ? ` (their tests: ${counts(this.#tests)})` : "");
  }

  /** What ended the run is a failure of its own, unless a request that it cut short is one. */
  addCutOff(): void {
    this.#hasCutOff = true;
  }

  add(outcome: Outcome): void {
    if (outcome.isCutShort && outcome.state === "failed" && isCounted(outcome)) {
      this.#hasFailedByCutOff = true;
    }
    if (isCounted(outcome)) this.#totals[outcome.state]++;
    this.#tests = withTests(this.#tests, outcome);
    if (outcome.state !== "failed" || outcome.errors.length === 0) return;
    if (!this.console.isErrorTerminal) return this.#explain(outcome);
    this.#held.push(outcome);
    if (this.#held.length > MOST_HELD) this.#explain(this.#held.shift()!);
  }

  /** `cutOff` is what ended the run early. */
  finish(cutOff?: BarbError): void {
    for (const outcome of this.#held.splice(0)) {
      if (this.messages.shows("error")) {
        this.console.writeError(`\n${testLabel(outcome, this.messages.paint)}\n`);
      }
      this.#explain(outcome);
    }
    if (this.console.isErrorTerminal) this.messages.note("error", "");
    // It counts as a failure in the summary, though a signal otherwise needs no words.
    const isSignal = cutOff && cutOff.exitCode > 128 && cutOff.exitCode !== ExitCode.closedPipe;
    if (isSignal) this.messages.error(cutOff);
  }

  #explain({ errors, exchanges = [] }: Outcome): void {
    for (const error of errors) this.messages.error(error);
    if (exchanges.length === 0 || !this.messages.shows("error")) return;
    const lines = evidenceText(exchanges, this.messages.paint).split("\n");
    this.console.writeError(lines.map((line) => `  ${line}\n`).join(""));
  }
}
