import { type ErrorData, ExitCode } from "../base/error.ts";
import type { CaseId } from "../http/exchange-event.ts";
import { coverageNotes } from "../output/coverage.ts";
import type { Reports } from "../output/reports.ts";
import type { PlannedCase } from "../run/prepare.ts";
import {
  type CaseName,
  type Coverage,
  isCounted,
  type Outcome,
  type OutcomeEvent,
} from "../session/events.ts";
import { ENDED_FIRST } from "../session/recorder.ts";
import type { TestLog } from "./test-log.ts";

const NO_RESULT = { errors: [], milliseconds: 0 } as const;

/** Counts outcomes for the reports and `--test`, and accounts for the cases that gave none. */
export class Tally {
  reports?: Reports;
  testLog?: TestLog;
  coverageNotes: readonly string[] = [];
  /** A case that counts has passed or failed. */
  hasVerdict = false;
  hasSkips = false;
  /** The steps that have an outcome. */
  readonly #ended = new Set<number>();
  #hasCutOff = false;

  /** `isMuted` keeps it off standard error. */
  add({ caseId, outcome }: OutcomeEvent, isMuted = false): void {
    this.#ended.add(caseId.step);
    this.#count(outcome, isMuted, caseId);
  }

  /** What ended the run counts as a failure, once, before the first case that it cut short. */
  addCutOff(cutOff: ErrorData): void {
    if (this.#hasCutOff) return;
    this.#hasCutOff = true;
    if (cutOff.exitCode === ExitCode.closedPipe) return;
    const file = cutOff.place?.file ?? "barb";
    this.hasVerdict = true;
    this.testLog?.addCutOff();
    this.reports?.add({ ...NO_RESULT, file, state: "failed", errors: [cutOff] });
  }

  addCoverage(coverage: Coverage): void {
    this.coverageNotes = coverageNotes(coverage);
    this.reports?.addCoverage(coverage);
  }

  addUnsent(name: CaseName): void {
    this.#count({ ...NO_RESULT, ...name, state: "skipped", reason: ENDED_FIRST }, true);
  }

  /** So that a report does not take them for a pass. */
  addMissing(planned: readonly PlannedCase[], unconvertedFiles: Iterable<string>): void {
    for (const { step, name } of planned) if (!this.#ended.has(step)) this.addUnsent(name);
    const reason = "its # UNCONVERTED lines were not run";
    for (const file of unconvertedFiles) {
      this.reports?.add({ ...NO_RESULT, file, state: "skipped", reason });
    }
  }

  #count(outcome: Outcome, isMuted: boolean, caseId?: CaseId): void {
    if (outcome.state === "skipped") this.hasSkips = true;
    else this.hasVerdict ||= isCounted(outcome);
    this.testLog?.add(isMuted ? { ...outcome, errors: [] } : outcome);
    this.reports?.add(outcome, caseId);
  }
}
