import type { RunOptions } from "../../session/options.ts";
import { Session } from "../../session/session.ts";
import { asBarbError } from "../../base/error.ts";
import { sourceOf } from "../../base/source.ts";
import { link } from "./link.ts";
import { planQueries } from "./plan.ts";
import { Program } from "./program.ts";
import { type QueryOutcome, QueryRun, resultOf } from "./query-run.ts";

/** The options of a run that apply to {@linkcode Wapiq}. They count for each call on its own. */
export type WapiqOptions = Omit<
  RunOptions,
  | "filter"
  | "jq"
  | "noFilter"
  | "keepGoing"
  | "each"
  | "input"
  | "maxPages"
  | "maxRecords"
  | "state"
  | "noCache"
  | "queries"
>;

/** What {@linkcode Wapiq.query} found. */
export interface WapiqResult<Row> {
  /** The rows of all the queries, in order. Numbers are JavaScript's, and may be rounded. */
  readonly rows: Row[];
  /** The same rows, as one list for each query. */
  readonly byQuery: Row[][];
  /** The text `{"0":[...],"1":[...]}` that the command prints, with every digit as it came. */
  json(): string;
}

/**
 * Holds the definitions of `.wapiq` files, and runs queries against them.
 *
 * Each call is a run of its own: no connection, timer or cookie outlasts it, so there is nothing
 * to close. Whatever goes wrong is thrown as a `BarbError`, with secrets masked.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Wapiq } from "@barb/barb";
 *
 * await using server = Deno.serve(
 *   { hostname: "127.0.0.1", port: 0, onListen() {} },
 *   () => new Response('{"items": [{"name": "Awl", "price": 2.50}, {"name": "Rake"}]}'),
 * );
 * const path = await Deno.makeTempFile({ suffix: ".wapiq" });
 * await Deno.writeTextFile(
 *   path,
 *   `"Shop" API { path "$<SHOP_URL>" };
 *    "list" GET { path "catalog" query ["tag"] };
 *    "Item" MAP "Shop" { "list" { "name" "items.name" "price" "items.price" } };`,
 * );
 *
 * const shop = new Wapiq({ variables: { SHOP_URL: `http://127.0.0.1:${server.addr.port}` } });
 * await shop.load(path);
 * await Deno.remove(path);
 * const found = await shop.query<{ name: string; price: number | null }>(
 *   '/list FOR Item WHERE tag "tool";',
 * );
 *
 * assert.deepEqual(found.rows, [{ name: "Awl", price: 2.5 }, { name: "Rake", price: null }]);
 * assert.equal(found.json(), '{"0":[{"name":"Awl","price":2.50},{"name":"Rake","price":null}]}');
 * ```
 */
export class Wapiq {
  readonly #options: WapiqOptions;
  #loaded?: Program;

  /** Starts with no definitions. */
  constructor(options: WapiqOptions = {}) {
    this.#options = { ...options };
  }

  /**
   * Adds the definitions of a file and of those that it includes. The file's own queries are not
   * run. If the file has a mistake, nothing is added.
   */
  load(path: string): Promise<void> {
    return this.#inSession((session) => {
      const program = new Program(session, this.#loaded);
      program.addFile(path);
      const [error] = link(program).errors;
      if (error) throw error;
      this.#loaded = program;
    });
  }

  /**
   * Runs the queries in `text`, and no others. Definitions in it count for this call only. Nothing
   * is sent unless all of it is right, and the first query that fails ends the call.
   *
   * @typeParam Row The fields of the map. It is taken on trust, and not checked.
   */
  query<Row = Record<string, unknown>>(text: string): Promise<WapiqResult<Row>> {
    return this.#inSession(async (session) => {
      const program = new Program(session, this.#loaded);
      program.addText(sourceOf("query", text));
      const outcomes: QueryOutcome[] = [];
      const queries = await planQueries(program, session);
      for (const [, pending] of new QueryRun(queries, session).sent()) {
        outcomes.push(await pending);
      }
      session.signal.throwIfAborted();
      const failure = outcomes.find(({ error }) => error)?.error;
      if (failure) throw failure;
      const exact = resultOf(outcomes).text;
      const byQuery = Object.values<Row[]>(JSON.parse(exact));
      return { rows: byQuery.flat(), byQuery, json: () => exact };
    });
  }

  async #inSession<Result>(work: (session: Session) => Result | Promise<Result>): Promise<Result> {
    let session: Session | undefined;
    try {
      session = await Session.open({ ...this.#options, keepGoing: false });
      session.signal.throwIfAborted();
      return await work(session);
    } catch (thrown) {
      throw session ? session.secrets.maskError(asBarbError(thrown)) : asBarbError(thrown);
    } finally {
      await session?.lifetime.close();
    }
  }
}
