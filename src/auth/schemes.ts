import type { Scheme } from "./scheme.ts";

export interface SchemeEntry {
  /** What follows the scheme's name in `#@auth`. */
  readonly usage: string;
  readonly example: string;
  load(): Promise<Scheme>;
}

export const SCHEMES: Readonly<Record<string, SchemeEntry>> = {
  basic: { usage: "USER:PASSWORD", example: "{USER}:{PASSWORD}", load: () => import("./basic.ts") },
};
