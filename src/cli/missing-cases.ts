import { type BarbError, ExitCode } from "../base/error.ts";
import type { Reports } from "../output/reports.ts";
import type { Outcome } from "../session/events.ts";
import type { TestLog } from "./test-log.ts";

const NO_RESULT = { errors: [], milliseconds: 0 } as const;

/** Counts what gave no outcome of its own, so that a report does not take it for a pass. */
export class MissingCases {
  hasCutOff = false;

  constructor(private readonly reports?: Reports, private readonly testLog?: TestLog) {}

  /** What ended the run. It stands before the first case that it kept from ending. */
  addCutOff(cutOff: BarbError): void {
    this.hasCutOff = true;
    if (cutOff.exitCode === ExitCode.closedPipe) return;
    const file = cutOff.place?.file ?? "barb";
    this.#add({ ...NO_RESULT, file, state: "failed", errors: [cutOff] });
  }

  addUnfinished(name: Pick<Outcome, "file" | "request" | "row">): void {
    this.#add({ ...NO_RESULT, ...name, state: "skipped", reason: "the run ended first" });
  }

  addUnconverted(file: string): void {
    const reason = "its # UNCONVERTED lines were not run";
    this.reports?.add({ ...NO_RESULT, file, state: "skipped", reason });
  }

  #add(outcome: Outcome): void {
    // Its error has been shown.
    this.testLog?.add({ ...outcome, errors: [] });
    this.reports?.add(outcome);
  }
}
