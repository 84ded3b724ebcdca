import type { BarbFile, Rule } from "./syntax.ts";

/** A file while it is being parsed. */
export type Draft =
  & {
    -readonly [Key in keyof Omit<BarbFile, "url">]: BarbFile[Key] extends readonly (infer Item)[]
      ? Item[]
      : BarbFile[Key];
  }
  & { url?: BarbFile["url"] };

export type Capture = Extract<Rule, { kind: "capture" }>;
export type Check = Extract<Rule, { kind: "check" }>;
