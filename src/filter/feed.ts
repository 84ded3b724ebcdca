import type { Json } from "../json/json.ts";
import type { Filter, FilterContext } from "./filter.ts";

/** Takes each record of a stream, then undefined, and gives the results that each brings. */
export type FilterFeed = (record: Json | undefined) => Promise<Json[]>;

export interface FeedingFilter extends Filter {
  /** Only for a filter that reads on from one record to the next, as jq's `inputs` does. */
  openFeed?(context: FilterContext): FilterFeed;
}
