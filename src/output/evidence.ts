import { Spool } from "../base/spool.ts";
import {
  type CaseId,
  type ExchangeEvent,
  withShortBodies,
  withTexts,
} from "../http/exchange-event.ts";
import type { Outcome } from "../session/events.ts";
import type { Secrets } from "../vars/secrets.ts";

/** A table that a feature adds to the page, below its cases. Its texts have been masked. */
export interface ReportSection {
  readonly title: string;
  readonly summary: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export interface EvidenceCase extends Outcome {
  /** Absent for what was never planned or never began. */
  readonly caseId?: CaseId;
}

/** A page has little room for each of many bodies, so the nth keeps at most an nth of this. */
const BODY_ROOM = 16_000_000;
const SHORTEST_BODY = 2048;

/** What the HTML and HAR reports need of a run, kept on disk until it ends. */
export class Evidence {
  readonly startedAt: number = Date.now();
  readonly sections: ReportSection[] = [];
  caseCount = 0;
  exchangeCount = 0;
  readonly #cases = new Spool();
  readonly #exchanges = new Spool();

  constructor(
    private readonly secrets: Secrets,
    private readonly keeps: { readonly cases: boolean; readonly wholeBodies: boolean },
  ) {}

  addCase(found: EvidenceCase): void {
    if (!this.keeps.cases) return;
    this.caseCount++;
    this.#cases.add(JSON.stringify(found));
  }

  addExchange(event: ExchangeEvent): void {
    const length = Math.max(SHORTEST_BODY, Math.floor(BODY_ROOM / ++this.exchangeCount));
    const kept = this.keeps.wholeBodies ? event : withShortBodies(event, length);
    this.#exchanges.add(JSON.stringify(kept));
  }

  /** Masked again, since a later file may have made a secret of an earlier value. */
  *cases(): Generator<EvidenceCase> {
    const { secrets } = this;
    for (const line of this.#cases.lines()) {
      const found: EvidenceCase = JSON.parse(line);
      yield {
        ...found,
        reason: found.reason && secrets.mask(found.reason),
        errors: found.errors.map((error) => secrets.maskDiagnostic(error)),
        checks: found.checks?.map((check) => ({ ...check, text: secrets.mask(check.text) })),
        exchanges: found.exchanges?.map((event) => this.#masked(event)),
      };
    }
  }

  /** In the order in which they ended. */
  *exchanges(): Generator<ExchangeEvent> {
    for (const line of this.#exchanges.lines()) yield this.#masked(JSON.parse(line));
  }

  close(): void {
    this.#cases.close();
    this.#exchanges.close();
  }

  #masked(event: ExchangeEvent): ExchangeEvent {
    return withTexts(event, (text) => this.secrets.mask(text));
  }
}
