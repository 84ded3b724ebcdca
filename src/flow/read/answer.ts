import type { ResponseHead } from "../../http/response.ts";
import type { Json } from "../../json/json.ts";
import type { Failure } from "../rules.ts";

/** A response, once it has been read and judged. */
export interface Answer {
  readonly head: ResponseHead;
  /** Its status is a failure. */
  readonly isRefused: boolean;
  readonly failures: readonly Failure[];
  readonly captures: ReadonlyMap<string, string>;
  readonly seconds: number;
  /** What the filter of `#@next` found. */
  readonly nextValue?: Json;
}
