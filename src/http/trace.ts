// Follows exchanges for -v, --timing, --test and the reports. A run with none of them has no trace.
import { BodySample } from "./body/body-sample.ts";
import {
  bodyTexts,
  type CaseId,
  type ExchangeEvent,
  exchangeEvent,
  type ExchangeLabel,
  type TracedExchange,
  withShortBodies,
} from "./exchange-event.ts";
import type { Auth } from "./request.ts";

/** Who hears of a run's exchanges, ahead of the events of their cases. */
export interface ExchangeListener {
  /** How much of each body it wants. */
  readonly bodyBytes: number;
  /** It shows each exchange, so the log need not. */
  readonly isVerbose?: boolean;
  /** An exchange has ended, and what was captured from it is known. */
  onEnd?(event: ExchangeEvent): void;
  /** Its request is leaving, or its answer has begun and may go on for long. */
  onProgress?(event: ExchangeEvent): void;
}

/** Why an exchange follows another. */
export interface Sequel {
  readonly cause: string;
  readonly redirect?: TracedExchange;
}

/** A login that sends requests of its own. */
export interface TracedAuth extends Auth {
  /** Once it has failed to get a token: the exchanges of that. */
  readonly failedLogin?: Trace;
}

interface Entry {
  readonly exchange: TracedExchange;
  readonly label: ExchangeLabel;
  readonly redirect?: Entry;
  isHeadTold?: boolean;
  hasEnded?: boolean;
}

/** An outcome waits behind slower ones, so it keeps little. */
const EVIDENCE_LENGTH = 16 * 1024;
const MOST_BLAMED = 5;

/** Numbers the exchanges of a run, and opens a trace for each case. */
export class Tracer {
  count = 0;

  constructor(readonly listener: ExchangeListener) {}

  open(sender: string, caseId?: CaseId): Trace {
    return new Trace(this, sender, caseId);
  }
}

/** The exchanges of one case. Each is masked as late as it can be, when more secrets are known. */
export class Trace {
  /** The answer may hold a secret that is known only after it has been read, until `release`. */
  isHeld = false;
  readonly #untold = new Set<Entry>();
  readonly #entries = new WeakMap<TracedExchange, Entry>();
  #latest?: Entry;
  #blamed: Entry[] = [];

  constructor(
    private readonly tracer: Tracer,
    private readonly sender: string,
    private readonly caseId?: CaseId,
  ) {}

  begin(exchange: TracedExchange, sequel?: Sequel): void {
    const { tracer, sender, caseId } = this;
    const { bodyBytes, onProgress } = tracer.listener;
    this.#tellEnded();
    if (bodyBytes > 0) exchange.sample = new BodySample(bodyBytes);
    const label = {
      id: ++tracer.count,
      caseId,
      sender,
      cause: sequel?.cause,
      startedAt: Date.now(),
    };
    const redirect = sequel?.redirect && this.#entries.get(sequel.redirect);
    const entry = this.#latest = { exchange, label, redirect };
    this.#entries.set(exchange, entry);
    this.#untold.add(entry);
    onProgress?.(this.#eventOf(entry));
  }

  end(exchange: TracedExchange): void {
    this.#latest = this.#entries.get(exchange)!;
    this.#latest.hasEnded = true;
    if (!this.isHeld) this.#tellEnded();
  }

  release(): void {
    this.isHeld = false;
    this.#tellEnded();
  }

  /** A result is about to be printed, and its answer should be shown first. */
  beforeResult(): void {
    const entry = this.#latest;
    const { onProgress } = this.tracer.listener;
    if (!onProgress || this.isHeld || !entry || entry.isHeadTold) return;
    entry.isHeadTold = true;
    if (entry.exchange.sample?.hasEnded) this.#tell(entry);
    else onProgress(this.#eventOf(entry));
  }

  /**
   * The latest exchange has failed its request. Those of a script may go on beside it. `login` is
   * the trace of a login that failed meanwhile.
   */
  blame(login?: Trace): void {
    const ofLogin = login && login.#latest;
    for (const entry of [this.#latest, ofLogin && withoutToken(ofLogin)]) {
      if (entry && this.#blamed.length < MOST_BLAMED) this.#blamed.push(entry);
    }
  }

  /** A new attempt makes earlier failures void. */
  forgive(): void {
    this.#blamed = [];
  }

  /** The case has ended. */
  finish(): void {
    for (const entry of this.#untold) {
      if (!entry.hasEnded) entry.exchange.failure ??= "the run ended first";
      this.#tell(entry);
    }
  }

  /** The exchanges that failed, or else the last one, each with the redirects that led to it. */
  evidence(): ExchangeEvent[] {
    return this.#atFault().map((entry) => withShortBodies(this.#eventOf(entry), EVIDENCE_LENGTH));
  }

  /** The bodies of those, before they are masked. */
  evidenceBodies(): string[] {
    const { bodyBytes } = this.tracer.listener;
    return this.#atFault().flatMap(({ exchange }) => bodyTexts(exchange, bodyBytes));
  }

  #atFault(): Entry[] {
    const chainOf = (entry?: Entry): Entry[] => entry ? [...chainOf(entry.redirect), entry] : [];
    return (this.#blamed.length > 0 ? this.#blamed : [this.#latest]).flatMap(chainOf);
  }

  #tellEnded(): void {
    for (const entry of this.#untold) if (entry.hasEnded) this.#tell(entry);
  }

  #tell(entry: Entry): void {
    if (this.#untold.delete(entry)) this.tracer.listener.onEnd?.(this.#eventOf(entry));
  }

  #eventOf({ exchange, label, hasEnded }: Entry): ExchangeEvent {
    const event = exchangeEvent(exchange, label, this.tracer.listener.bodyBytes);
    if (hasEnded || event.response) return event;
    // Its wait has not been measured yet.
    const { timing } = event;
    const wait = Math.max(0, Date.now() - label.startedAt - timing.connect - timing.tls);
    return { ...event, timing: { ...timing, wait, total: timing.connect + timing.tls + wait } };
  }
}

/** An answer that is no refusal may hold a token in a form that is not masked. */
function withoutToken(entry: Entry): Entry {
  if (entry.exchange.status >= 300) return entry;
  const { request, status, statusText, headers, timing, failure } = entry.exchange;
  return { ...entry, exchange: { request, status, statusText, headers, timing, failure } };
}
