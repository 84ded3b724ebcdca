// What a language makes of another tool's collection, whose scripts choose what runs next.
import type { BarbError } from "../base/error.ts";
import type { Script } from "../script/common/script.ts";
import type { Scope } from "../session/scope.ts";
import type { CollectionRequest, Visit } from "./visit.ts";

export type { CollectionRequest };

export interface Collection {
  /** Its cases are called `path:Folder/Request`. */
  readonly path: string;
  /** What it is a part of, if it is. Parts that follow each other run as one. */
  readonly whole?: string;
  /** In running order. */
  readonly requests: readonly CollectionRequest[];
  /** For `barb check`. */
  readonly scripts: readonly Script[];
  /** A blank line of its iteration data is an iteration. */
  readonly countsBlankLines?: boolean;
  /** What keeps it from running. */
  readonly errors?: readonly BarbError[];
  /** Gives the function that carries out each request. What that throws fails only its request. */
  start(scope: Scope, chosen: readonly CollectionRequest[]): (visit: Visit) => Promise<Next>;
}

/** Undefined stands for the request that follows. */
export type Next = undefined | CollectionRequest | "end-iteration" | "end-run";
