import type { Scheme } from "./scheme.ts";

export interface SchemeEntry {
  /** What follows the scheme's name in `#@auth`. */
  readonly usage: string;
  readonly example: string;
  /** The variables that it reads with no placeholder, which a dependency may capture. */
  readonly variables?: readonly string[];
  load(): Promise<Scheme>;
}

export const SCHEMES: Readonly<Record<string, SchemeEntry>> = {
  basic: { usage: "USER:PASSWORD", example: "{USER}:{PASSWORD}", load: () => import("./basic.ts") },
  bearer: { usage: "TOKEN", example: "{TOKEN}", load: () => import("./bearer.ts") },
};
