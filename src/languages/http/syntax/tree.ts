import type { BarbError } from "../../../base/error.ts";
import type { Span } from "../../../base/source.ts";
import type { Template } from "../../../vars/template.ts";

export interface HttpFile {
  readonly definitions: readonly Definition[];
  readonly requests: readonly WrittenRequest[];
  /** JetBrains' `import` lines, which serve only its `run`. */
  readonly imports: readonly Span[];
}

/** `@name = value`. */
export interface Definition {
  readonly name: string;
  readonly value: Template;
}

/** `# @name argument`. */
export interface Tag {
  /** In lower case, without hyphens. */
  readonly name: string;
  readonly argument: Span;
  readonly span: Span;
}

/** The code between `{%` and `%}`, or the path of a file that holds it. */
export type WrittenScript = { readonly code: Span } | { readonly path: Span };

export interface WrittenHeader {
  readonly name: Template;
  readonly value: Template;
}

/** What stands between two `###` lines. */
export interface WrittenRequest {
  /** Its request line, or else the line that is at fault. */
  line: Span;
  title?: string;
  readonly tags: Tag[];
  method: string;
  url: Template;
  /** A template stands for a line whose name and colon are in a variable. */
  readonly headers: (WrittenHeader | Template)[];
  body: Span[];
  /** The first comment or definition at the end of the body, which is no part of it. */
  dropped?: Span;
  readonly before: WrittenScript[];
  readonly after: WrittenScript[];
  /** What follows each `??`. */
  readonly assertions: Span[];
  /** `>> path`, or `>>! path`, which overwrites. */
  output?: { readonly path: Template; readonly overwrites: boolean };
  /** What no tool could read. */
  error?: BarbError;
  /** What another tool could do, and barb cannot. */
  unsupported?: BarbError;
}
