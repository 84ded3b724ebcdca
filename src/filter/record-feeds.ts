import { answerError } from "../base/error.ts";
import type { Json } from "../json/json.ts";
import {
  type Filter,
  type FilterContext,
  type FilterFeed,
  type FilterInput,
  inputOf,
} from "./filter.ts";
import { BYTES_PER_RESULT, MOST_RESULT_BYTES } from "./result-limit.ts";

/** Serves the lines whose filters read on from one record to the next, as jq's `inputs` does. */
export class RecordFeeds<Line> {
  readonly #feeds = new Map<Line, FilterFeed>();
  readonly #held = new Map<Line, { records: Json[]; size: number }>();

  /** Gives the results that this record brings. */
  feed(line: Line, filter: Filter, record: Json, context: FilterContext): Promise<Json[]> {
    const feed = this.#feeds.get(line) ?? filter.openFeed!(context);
    this.#feeds.set(line, feed);
    return feed(record);
  }

  /** Keeps a record for a line that can only be judged on all of them. */
  hold(line: Line, filter: Filter, record: Json): void {
    const held = this.#held.get(line) ?? { records: [], size: 0 };
    this.#held.set(line, held);
    held.records.push(record);
    held.size += record.size + BYTES_PER_RESULT;
    if (held.size > MOST_RESULT_BYTES) {
      throw answerError("the records for this line take more than 256 MiB", filter.span);
    }
  }

  /** The last results of a line that was fed; undefined for any other. */
  end(line: Line): Promise<Json[]> | undefined {
    return this.#feeds.get(line)?.(undefined);
  }

  /** All the records of a line that held them; undefined for any other. */
  heldInput(line: Line): FilterInput | undefined {
    const records = this.#held.get(line)?.records;
    return records && { ...inputOf(records[0]), following: records.slice(1) };
  }
}
