// What the page's script is given, cut so that 10,000 requests take under 20 MB.
import { toBytes } from "../../base/bytes.ts";
import { type ExchangeEvent, type ShownBody, withShortBodies } from "../../http/exchange-event.ts";
import type { Header } from "../../http/request.ts";
import { statusPhrase } from "../../http/status-phrase.ts";
import { caseName, isCounted } from "../../session/events.ts";
import type { Evidence, EvidenceCase } from "../evidence.ts";
import { errorText } from "../report-formats.ts";

/** A text, or its place among those that come often. */
type Shared = string | number;

export interface PageMessage {
  readonly headers?: readonly Shared[];
  readonly body?: ShownBody;
}

export interface PageExchange {
  readonly id: number;
  /** Of its case. */
  readonly step?: number;
  readonly row?: number;
  readonly cause?: string;
  /** Milliseconds into the run. */
  readonly at: number;
  readonly method: string;
  readonly url: string;
  readonly status?: Shared;
  readonly failure?: string;
  /** Connecting, TLS, waiting and transfer, in milliseconds. */
  readonly times: readonly number[];
  readonly route: Shared;
  readonly sent: PageMessage;
  readonly received?: PageMessage;
}

export interface PageCase
  extends Pick<EvidenceCase, "state" | "row" | "status" | "reason" | "needs" | "isCached"> {
  readonly name: string;
  readonly step?: number;
  readonly role?: "dependency" | "clean-up";
  /** It is a dependency that did not fail. */
  readonly isUncounted?: boolean;
  readonly time: number;
  readonly errors?: string;
  readonly checks?: readonly (readonly [state: string, text: Shared, line?: number])[];
  /** How many checks there was no room for. */
  readonly moreChecks?: number;
  /** The exchanges that show its failure, with more of their bodies than the others have. */
  readonly evidence?: readonly PageExchange[];
}

export interface PageData {
  readonly cases: readonly PageCase[];
  readonly exchanges: readonly PageExchange[];
  readonly shared: readonly string[];
}

/** The bytes for the first failures, and for the cases and the exchanges of 10,000 requests. */
const ROOM = { failures: 4e6, cases: 6e6, exchanges: 7e6 };
const REQUESTS = 10_000;
const LONGEST_BODY = 64 * 1024;
const MOST_SHARED_LENGTH = 256 * 1024;
const MOST_REMEMBERED = 4096;

/** A `PageData` as JSON that is safe inside a `<script>`. */
export function* pageData(evidence: Evidence): Generator<string> {
  const { caseCount, exchangeCount, startedAt } = evidence;
  const scale = Math.max(1, caseCount / REQUESTS, exchangeCount / REQUESTS);
  const writer = new Writer(startedAt);
  const forFailures = new Room(ROOM.failures, 1);
  let room = new Room(ROOM.cases * scale, caseCount);
  let separator = "";
  yield '{"cases":[';
  for (const found of evidence.cases()) {
    const whole = found.state === "failed" && forFailures.take(writer.case(found, Infinity));
    yield separator +
      (whole || room.fit((length) => writer.case({ ...found, exchanges: undefined }, length)));
    separator = ",\n";
  }
  room = new Room(ROOM.exchanges * scale + room.left + forFailures.left, exchangeCount);
  separator = "";
  yield '],\n"exchanges":[';
  for (const event of evidence.exchanges()) {
    yield separator + room.fit((length) => writer.exchange(event, length));
    separator = ",\n";
  }
  yield `],\n"shared":${embedded([...writer.shared.keys()])}}`;
}

/** Shares out bytes evenly among records. What one leaves goes to those after it. */
class Room {
  constructor(public left: number, private count: number) {}

  /** Its JSON, if it fits into all that is left. */
  take(record: object): string | undefined {
    const text = embedded(record);
    const size = toBytes(text).length;
    if (size > this.left) return undefined;
    this.left -= size;
    return text;
  }

  /** `make` gives the record with its texts cut to a length. */
  fit(make: (length: number) => object): string {
    const share = Math.max(0, this.left) / Math.max(1, this.count--);
    for (let length = Math.min(LONGEST_BODY, Math.floor(share));;) {
      const text = embedded(make(length));
      const size = toBytes(text).length;
      if (size <= share || length === 0) {
        this.left -= size;
        return text;
      }
      length = Math.max(0, Math.floor(Math.max(length / 2, length - (size - share) - 64)));
    }
  }
}

class Writer {
  readonly shared = new Map<string, number>();
  #sharedLength = 0;
  /** For each recent text, the record in which it was first seen. */
  readonly #seen = new Map<string, unknown>();
  #record: unknown;

  constructor(private readonly startedAt: number) {}

  case(found: EvidenceCase, length: number): PageCase {
    const { state, row, status, reason, needs, isCached, caseId, checks = [] } = found;
    this.#record = caseId;
    const listed = checks.length * 16 <= length
      ? checks
      : checks.filter((it) => it.state === "failed").slice(0, length / 64);
    return {
      name: caseName(found),
      step: caseId?.step,
      row,
      state,
      role: found.isDependency ? "dependency" : found.isCleanUp ? "clean-up" : undefined,
      isUncounted: isCounted(found) ? undefined : true,
      isCached,
      status,
      reason,
      time: rounded(found.milliseconds),
      needs: needs?.length ? needs : undefined,
      errors: cut(errorText(found), length) || undefined,
      checks: listed.map(({ state, text, line }) => [state, this.#share(text), line]),
      moreChecks: checks.length - listed.length || undefined,
      evidence: found.exchanges?.map((event) => this.exchange(event, LONGEST_BODY)),
    };
  }

  exchange(event: ExchangeEvent, length: number): PageExchange {
    const { id, caseId, cause, request, response, failure, timing } = withShortBodies(
      event,
      length,
    );
    this.#record = id;
    const { connect, tls, wait, transfer, protocol, address, reused } = timing;
    const route = [protocol, address, address && `${reused ? "reused" : "new"} connection`];
    // Headers go last: they are left out only once no room is left for the bodies.
    const message = (
      { headers, body }: { headers: readonly Header[]; body?: ShownBody },
    ): PageMessage => ({
      headers: length === 0
        ? undefined
        : headers.map(([name, value]) =>
          this.#share(`${name}: ${cut(value, Math.max(200, length))}`)
        ),
      body,
    });
    return {
      id,
      step: caseId?.step,
      row: caseId?.row,
      cause,
      at: event.startedAt - this.startedAt,
      method: request.method,
      url: cut(request.url, length * 4),
      status: response && this.#share(`${response.status} ${statusPhrase(response.status)}`.trim()),
      failure,
      times: [connect, tls, wait, transfer].map(rounded),
      route: this.#share(route.filter(Boolean).join(", ")),
      sent: message(request),
      received: response && message(response),
    };
  }

  /** A text is shared from the second record that has it. */
  #share(text: string): Shared {
    const known = this.shared.get(text);
    if (known !== undefined) return known;
    if (this.#seen.size === MOST_REMEMBERED) this.#seen.clear();
    const isRepeat = this.#seen.getOrInsert(text, this.#record) !== this.#record;
    if (!isRepeat || this.#sharedLength + text.length > MOST_SHARED_LENGTH) return text;
    this.#sharedLength += text.length;
    return this.shared.getOrInsert(text, this.shared.size);
  }
}

/** Enough is always kept to tell what it is. */
function cut(text: string, length: number): string {
  const kept = Math.max(160, length);
  return text.length > kept ? `${text.slice(0, kept)}...` : text;
}

function rounded(milliseconds: number): number {
  return Math.round(milliseconds * 10) / 10;
}

/** Nothing else can end the element, or change how it is parsed. */
function embedded(value: unknown): string {
  return JSON.stringify(value).replace(/<(?=[/!]|script)/gi, "\\u003c");
}
