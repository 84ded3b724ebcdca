import { toBytes } from "../base/bytes.ts";
import { asBarbError, type BarbError, inputError, writeError } from "../base/error.ts";
import { dirname, extname } from "../base/paths.ts";
import type { Secrets } from "../vars/secrets.ts";
import { AtomicFile } from "../base/atomic-file.ts";
import { type Coverage, isCounted, type Outcome, withTests } from "../session/events.ts";
import {
  REPORT_FORMATS,
  type ReportCase,
  type ReportFormat,
  type Totals,
} from "./report-formats.ts";
import { Spool } from "../base/spool.ts";
import type { CaseId, ExchangeEvent } from "../http/exchange-event.ts";
import { painter } from "./colour.ts";
import { coverageSection } from "./coverage.ts";
import { Evidence, type ReportSection } from "./evidence.ts";
import { evidenceText } from "./exchange-text.ts";
import { har } from "./har.ts";

const CHUNK_LENGTH = 64 * 1024;

/** The files of `--report`. They are opened before the run, so that a wrong path stops it. */
export class Reports {
  readonly #files: [AtomicFile, ReportFormat][] = [];
  readonly #cases = new Spool();
  readonly #totals: Totals = { passed: 0, failed: 0, skipped: 0, milliseconds: 0 };
  readonly #startedAt = performance.now();
  /** Why a case could not be kept, even in memory. The run goes on without its reports. */
  #lost?: BarbError;
  readonly #evidence: Evidence;

  /** With `hasDetails`, the reports of plain text also have the exchanges of each failure. */
  static async open(
    paths: readonly string[],
    secrets: Secrets,
    hasDetails: boolean,
  ): Promise<Reports> {
    const has = (extension: string): boolean =>
      paths.some((it) => extname(it).toLowerCase() === extension);
    const evidence = new Evidence(secrets, { cases: has(".html"), wholeBodies: has(".har") });
    const formats = new Map(REPORT_FORMATS).set(".har", () => har(evidence));
    if (has(".html")) {
      const { html } = await import("./page/html.ts");
      formats.set(".html", (_, totals) => html(evidence, totals));
    }
    return new Reports(paths, formats, evidence, secrets, hasDetails);
  }

  private constructor(
    paths: readonly string[],
    formats: ReadonlyMap<string, ReportFormat>,
    evidence: Evidence,
    private readonly secrets: Secrets,
    private readonly hasDetails: boolean,
  ) {
    this.#evidence = evidence;
    try {
      for (const path of paths) {
        const format = formats.get(extname(path).toLowerCase());
        const hint = "end it in .xml for JUnit, .tap for TAP, or .json, .html or .har";
        if (!format) throw inputError(`the report ${path} has no known format`, undefined, hint);
        makeFolderFor(path);
        this.#files.push([new AtomicFile(path), format]);
      }
    } catch (thrown) {
      this.discard();
      throw thrown;
    }
  }

  get files(): AtomicFile[] {
    return this.#files.map(([file]) => file);
  }

  get summary(): string {
    const { passed, failed, skipped } = this.#totals;
    return `${passed} passed, ${failed} failed, ${skipped} skipped`;
  }

  addSection(section: ReportSection): void {
    this.#evidence.sections.push(section);
  }

  addExchange(event: ExchangeEvent): void {
    this.#keep(() => this.#evidence.addExchange(event));
  }

  add(outcome: Outcome, caseId?: CaseId): void {
    this.#keep(() => this.#evidence.addCase({ ...outcome, caseId }));
    if (!isCounted(outcome)) return;
    const { file, request, row, lastRow, state, status, reason, milliseconds, errors } = outcome;
    this.#totals[state]++;
    this.#totals.tests = withTests(this.#totals.tests, outcome);
    const found: ReportCase = {
      file,
      request,
      fixture: outcome.fixture,
      case: outcome.case,
      row,
      lastRow,
      state,
      status,
      reason,
      tests: outcome.tests,
      milliseconds: Math.round(milliseconds),
      errors: errors.map(({ message, hint, place, exitCode }) => ({
        message,
        hint,
        place,
        exitCode,
      })),
      detail: this.hasDetails && evidenceText(outcome.exchanges ?? [], painter(false)) || undefined,
    };
    this.#keep(() => this.#cases.add(JSON.stringify(found)));
  }

  addCoverage(coverage: Coverage): void {
    this.#totals.coverage = coverage;
    this.addSection(coverageSection(coverage));
  }

  /** Gives the errors of those that could not be written. */
  write(): BarbError[] {
    if (this.#lost) return [this.#lost];
    this.#totals.milliseconds = performance.now() - this.#startedAt;
    return this.#files.flatMap(([file, format]) => {
      try {
        this.#writeOne(file, format);
        return [];
      } catch (thrown) {
        // The next one may need its room.
        file.discard();
        return [this.secrets.maskError(asBarbError(thrown))];
      }
    });
  }

  discard(): void {
    this.#cases.close();
    this.#evidence.close();
    for (const [file] of this.#files) file.discard();
  }

  #keep(add: () => void): void {
    try {
      if (!this.#lost) add();
    } catch (thrown) {
      this.#lost = this.#cases.failure ?? asBarbError(thrown);
    }
  }

  #writeOne(file: AtomicFile, format: ReportFormat): void {
    let held = "";
    for (const text of format(this.#maskedCases(), this.#totals)) {
      held += text;
      if (held.length < CHUNK_LENGTH) continue;
      file.write(toBytes(held));
      held = "";
    }
    file.write(toBytes(held));
    file.commit();
  }

  /** Masked again at the end, since a later file may have made a secret of an earlier value. */
  *#maskedCases(): Generator<ReportCase> {
    for (const line of this.#cases.lines()) {
      const found: ReportCase = JSON.parse(line);
      const errors = found.errors.map((error) => this.secrets.maskDiagnostic(error));
      const [fixture, name, detail] = [found.fixture, found.case, found.detail]
        .map((it) => it && this.secrets.mask(it));
      const tests = found.tests?.map(({ name, state, message }) => ({
        name: this.secrets.mask(name),
        state,
        message: message && this.secrets.mask(message),
      }));
      yield { ...found, tests, fixture, case: name, errors, detail };
    }
  }
}

function makeFolderFor(path: string): void {
  try {
    Deno.mkdirSync(dirname(path), { recursive: true });
  } catch (thrown) {
    throw writeError(path, thrown);
  }
}
