// Paths that are valid, and find nothing only because they are spelled as in another dialect.
import type { Span } from "../../base/source.ts";
import type { FilterContext } from "../filter.ts";

export interface Slip {
  readonly message: string;
  readonly hint: string;
}

export const LENGTH_SLIP: Slip = {
  message: ".length finds nothing in an array or a string: in JSONPath it is only a key",
  hint: "inside [?...] write length(@.tags), and elsewhere use jq, as in |.tags | length",
};

export function warnOfSlip({ message, hint }: Slip, at: Span, context: FilterContext): void {
  context.warnOnce(message, { at, hint });
}
