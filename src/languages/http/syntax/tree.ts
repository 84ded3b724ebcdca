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
  /** It may then be a variable that was commented out. */
  readonly hasEquals: boolean;
}

/** The code between `{%` and `%}`, or the path of a file that holds it. */
export type WrittenScript = { readonly code: Span } | { readonly path: Span };

export interface WrittenHeader {
  readonly name: Template;
  readonly value: Template;
}

/** A line among the headers that starts with a variable, and has no name of its own. */
export interface VariableLine {
  readonly text: Template;
  /** Further than the header above, whose value it may carry on. */
  readonly isIndented: boolean;
}

/** What stands between two `###` lines. */
export interface WrittenRequest {
  /** Its request line, or else the line that is at fault. */
  line: Span;
  /** Its section, with the `###` line. */
  readonly extent: Span;
  title?: string;
  /** The first comment above its request line that is no tag. */
  comment?: string;
  readonly tags: Tag[];
  method: string;
  url: Template;
  readonly headers: (WrittenHeader | VariableLine)[];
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
