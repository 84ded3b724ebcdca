import { asBarbError, type BarbError, placed } from "../../base/error.ts";
import { bodyAsJson, bodyExcerpt } from "../../http/body/body-json.ts";
import type { Caller } from "../../http/network.ts";
import {
  DEFAULT_MAX_BODY,
  failsByStatus,
  type HttpResponse,
  readAll,
  type ResponseHead,
  statusError,
} from "../../http/response.ts";
import { Json } from "../../json/json.ts";
import type { Session } from "../../session/session.ts";
import type { PlannedQuery } from "./plan.ts";
import { mapRows } from "./rows.ts";

/** How one query ended: with rows or with an error. */
export interface QueryOutcome {
  /** The final response, if one began. */
  readonly head?: ResponseHead;
  readonly rows?: readonly Json[];
  readonly error?: BarbError;
}

/** Sends queries, as many at once as the run allows, and stops starting them after a failure. */
export class QueryRun {
  readonly #outcomes: Promise<QueryOutcome>[] = [];
  #running = 0;
  #isStopped = false;
  #caller?: Caller;

  constructor(
    private readonly queries: readonly PlannedQuery[],
    private readonly session: Session,
  ) {}

  get hasUnsent(): boolean {
    return !this.#isStopped && this.#outcomes.length < this.queries.length;
  }

  /** Each query that is sent, in order. Await one's outcome before asking for the next. */
  *sent(caller?: Caller): Generator<[query: PlannedQuery, outcome: Promise<QueryOutcome>]> {
    this.#caller = caller;
    this.#startMore();
    for (let index = 0; index < this.#outcomes.length; index++) {
      yield [this.queries[index], this.#outcomes[index]];
    }
  }

  #startMore(): void {
    const { options: { maxConcurrent = 1, keepGoing }, signal } = this.session;
    while (this.hasUnsent && this.#running < maxConcurrent && !signal.aborted) {
      this.#running++;
      const pending = this.#send(this.queries[this.#outcomes.length]).then((outcome) => {
        this.#running--;
        if (outcome.error && !keepGoing) this.#isStopped = true;
        this.#startMore();
        return outcome;
      });
      this.#outcomes.push(pending);
    }
  }

  async #send({ request, columns, span }: PlannedQuery): Promise<QueryOutcome> {
    const { client: { engine }, maxBody, options } = this.session;
    let head: ResponseHead | undefined;
    const read = async (response: HttpResponse): Promise<Json[]> => {
      head = response;
      const hasFailed = failsByStatus(response, options);
      if (options.headersOnly && !hasFailed) return [];
      const body = await readAll(response.read, maxBody);
      if (hasFailed) throw statusError(response, bodyExcerpt(response, body));
      if (body.length === 0) return [];
      return mapRows(bodyAsJson(response, body), columns, Math.max(maxBody, DEFAULT_MAX_BODY));
    };
    try {
      const rows = await engine.send(
        request,
        async (response) => ({ done: await read(response) }),
        { caller: this.#caller },
      );
      return { head, rows };
    } catch (thrown) {
      return { head, error: placed(asBarbError(thrown), span) };
    }
  }
}

/** The rows of each query under its number. One that failed leaves a gap in the numbers. */
export function resultOf(outcomes: readonly QueryOutcome[]): Json {
  return Json.object(
    outcomes.flatMap(({ rows }, index) => rows ? [[String(index), Json.array(rows)] as const] : []),
  );
}
