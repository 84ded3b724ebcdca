// Holds a run to a description (`--openapi`), and keeps count of what the run has met of it.
import { joinBytes } from "../base/bytes.ts";
import { answerError, asBarbError, type BarbError, inputError } from "../base/error.ts";
import { MAX_SOURCE_BYTES } from "../base/read-source.ts";
import { counted } from "../base/units.ts";
import type { Inspection, Inspector } from "../http/inspector.ts";
import { type HttpRequest, isWebSocket } from "../http/request.ts";
import {
  type HttpResponse,
  type ResponseHead,
  statusLine,
  tapped,
  type Verdict,
} from "../http/response.ts";
import type { Coverage, RunEvent } from "../session/events.ts";
import type { Session } from "../session/session.ts";
import { Description } from "./description.ts";
import { type CheckContext, ExchangeCheck, responseFor } from "./exchange-check.ts";
import { type Match, type Operation, Routes } from "./routes.ts";
import { Schemas } from "./schemas.ts";

/** An answer, and the operation that describes it if one does. */
interface Hop {
  readonly head: ResponseHead;
  readonly match?: Match;
}

/** A request that fits no operation. */
interface Stray {
  readonly method: string;
  readonly url: URL;
  /** It has not failed yet, but will if another request fits at its origin. */
  isInDoubt: boolean;
}

const MOST_FAULTS = 20;
const MOST_STRAYS = 1000;

export async function loadContract(path: string, session: Session): Promise<Contract> {
  const { files, log } = session;
  if (/^https?:\/\//i.test(path)) {
    const hint = `save it first: barb ${path} -o api.json`;
    throw inputError("--openapi takes a file, and fetches nothing", undefined, hint);
  }
  await files.pipes.load(path, MAX_SOURCE_BYTES);
  try {
    return new Contract(path, new Description(path, (it) => files.readSource(it, log)), session);
  } catch (thrown) {
    // Nothing has been sent, so this is a mistake in the input and not yet a failed request.
    const { message, place, hint } = asBarbError(thrown);
    throw inputError(message, place, hint);
  }
}

export class Contract implements Inspector, CheckContext {
  readonly schemas: Schemas;
  readonly maxBody: number;
  readonly #routes: Routes;
  /** For each operation that was answered, its entries of `responses` that were. */
  readonly #met = new Map<Operation, Set<string>>();
  /** Where requests fit, or are about to. */
  readonly #origins = new Set<string>();
  readonly #strays = new Map<string, Stray>();
  #answers = 0;

  constructor(
    private readonly path: string,
    readonly description: Description,
    private readonly session: Session,
  ) {
    this.schemas = new Schemas(description);
    this.maxBody = session.maxBody;
    this.#routes = new Routes(description);
    if (this.#routes.operations.length === 0) {
      throw inputError(`${path} describes no operation`, description.root.get("paths").place);
    }
  }

  /** Known before the run, an origin makes a stray request fail wherever that stands in the order. */
  foresee({ method, url }: Pick<HttpRequest, "method" | "url">): void {
    if (!isWebSocket(url) && this.#routes.match(method, url)) this.#origins.add(url.origin);
  }

  begin(isOwn: boolean): Inspection {
    const hops: Hop[] = [];
    let isSettled = true;
    return {
      onAnswer: (head) => {
        if (!isSettled) this.#passOver(hops.pop()!);
        hops.push(this.#note(head, isOwn));
        isSettled = false;
      },
      onRedirect: () => {
        isSettled = true;
      },
      judge: (response, read) => this.#judge(hops, response, read, isOwn),
    };
  }

  /** What ends a run: its coverage, and a failure if the run as a whole falls short. */
  closingEvents(hasFailed: boolean): RunEvent[] {
    const { secrets, signal } = this.session;
    const caseId = { step: -1 };
    const coverage = this.#coverage();
    const isMoot = signal.aborted || (hasFailed && this.#answers === 0);
    const errors = isMoot ? [] : this.#shortfalls(coverage).map((it) => secrets.maskedData(it));
    const events: RunEvent[] = [{ type: "coverage", caseId, coverage }];
    if (errors.length === 0) return events;
    const name = { file: this.path, isDependency: true };
    const outcome = { ...name, state: "failed", errors, milliseconds: 0 } as const;
    return [...events, { type: "outcome", caseId, outcome }];
  }

  #note(head: ResponseHead, isOwn: boolean): Hop {
    const { method, url, secrets } = head.request;
    const match = this.#routes.match(method, url);
    this.#answers++;
    if (match) {
      if (!isOwn) this.#origins.add(url.origin);
      const statuses = this.#met.getOrInsertComputed(match.operation, () => new Set());
      statuses.add(responseFor(match.operation, head.status)?.key ?? "");
    } else if (this.#strays.size < MOST_STRAYS) {
      const isInDoubt = !isOwn && !this.#origins.has(url.origin) && this.#routes.isUnderBase(url);
      const name = secrets.mask(`${method} ${url.origin}${url.pathname}`);
      this.#strays.getOrInsert(name, { method, url, isInDoubt });
    }
    return { head, match };
  }

  /** An answer that led to a retry or a new login fails nothing, since the run has a way round it. */
  #passOver({ head, match }: Hop): void {
    if (!match || responseFor(match.operation, head.status)) return;
    const { name, part } = match.operation;
    const message = `${name}: the status ${statusLine(head)} is not described`;
    const hint = "the request was sent again, and only its last answer counts";
    this.session.warnOnce(message, { at: part.get("responses").place, hint, isAdvice: true });
  }

  async #judge<Result>(
    hops: readonly Hop[],
    response: HttpResponse,
    read: (response: HttpResponse) => Promise<Verdict<Result>>,
    isOwn: boolean,
  ): Promise<[Verdict<Result>, BarbError[]]> {
    const { session } = this;
    // A clean-up is judged after the run has been cut short, too.
    const { lifetime } = session.signal.aborted ? session.cleanUpClient : session;
    const checks = hops.map(({ head, match }) =>
      match && new ExchangeCheck(match, head, this, lifetime)
    );
    const last = checks.at(-1);
    const needsBody = last?.needsBody === true;
    const chunks: Uint8Array[] = [];
    let size = 0;
    const watched = tapped(response, (chunk) => {
      if (needsBody ? size <= this.maxBody : size === 0) chunks.push(chunk);
      size += chunk.length;
    });
    const verdict = await read(last ? watched : response);
    if (!("done" in verdict)) return [verdict, []];
    const { isLeft } = response.stream;
    while (needsBody && !isLeft && size <= this.maxBody && await watched.read());
    // A stream may never end, so a body that nobody read is taken to be there if it has a type.
    if (size === 0 && !needsBody && response.headers.get("content-type")) {
      chunks.push(new Uint8Array(1));
    }
    const body = needsBody && size > this.maxBody ? "too large" : joinBytes(chunks);
    const isNegativeTest = response.status >= 400 && response.status < 500;
    const errors: BarbError[] = [];
    for (const [at, check] of checks.entries()) {
      if (!isNegativeTest) await check?.request();
      await check?.answer(check === last && !isLeft ? body : undefined);
      errors.push(...check?.errors ?? (isOwn ? [] : this.#strayErrors(hops[at].head.request)));
    }
    const more = errors.splice(MOST_FAULTS).length;
    if (more > 0) errors.push(answerError(`and ${counted(more, "more fault")}`));
    return [verdict, errors];
  }

  #strayErrors({ method, url }: Pick<HttpRequest, "method" | "url">): BarbError[] {
    if (!this.#origins.has(url.origin) || !this.#routes.isUnderBase(url)) return [];
    const stray = this.#strays.get(
      this.session.secrets.mask(`${method} ${url.origin}${url.pathname}`),
    );
    if (stray) stray.isInDoubt = false;
    const others = this.#routes.at(url);
    const hint = others.length > 0
      ? `at that path it has ${[...new Set(others.map((it) => it.method))].join(", ")}`
      : undefined;
    const { place } = others[0]?.item ?? this.description.root.get("paths");
    return [answerError(`${method} ${url.pathname} fits no operation`, place, hint)];
  }

  #coverage(): Coverage {
    const operations = this.#routes.operations.map((operation) => {
      const met = this.#met.get(operation);
      const responses = Object.keys(Object(operation.part.get("responses").value));
      const statuses = responses.filter((key) => /^\d/.test(key));
      return {
        name: operation.name,
        isMet: met !== undefined,
        met: statuses.filter((key) => met?.has(key)),
        unmet: statuses.filter((key) => !met?.has(key)),
      };
    });
    const undescribed = Array.from(this.#strays.keys(), (it) => this.session.secrets.mask(it));
    return { file: this.path, operations, undescribed };
  }

  #shortfalls({ operations }: Coverage): BarbError[] {
    const { path, session: { options: { minCoverage = 0 } } } = this;
    if (this.#met.size === 0 || this.#origins.size === 0) {
      const bases = Array.from(this.#routes.bases, (it) => it || "/").join(" or ");
      const hint = `its paths are matched below ${bases}, whatever the host`;
      return [answerError(`no request of the run fits an operation of ${path}`, undefined, hint)];
    }
    const errors = [...this.#strays.values()].filter((it) => it.isInDoubt)
      .flatMap((it) => this.#strayErrors(it)).slice(0, MOST_FAULTS);
    if (this.#met.size * 100 < minCoverage * operations.length) {
      const share = `${this.#met.size} of ${counted(operations.length, "operation")}`;
      errors.push(answerError(`the run met ${share}, which is below ${minCoverage}%`));
    }
    return errors;
  }
}
