import type { Source, Span } from "../../base/source.ts";
import type { Dependency, NextPage } from "../../flow/request-spec.ts";
import type { Rule } from "../../flow/rules.ts";
import type { HeaderTemplate } from "../../http/header-template.ts";
import type { Template } from "../../vars/template.ts";

/** A parsed `.barb` file of one request. */
export interface BarbFile {
  /** The text that it was parsed from. */
  readonly source: Source;
  /** In upper case. */
  readonly method: string;
  /** What follows the `^`. */
  readonly url: Template;
  /** In file order, with repeats. */
  readonly headers: readonly HeaderTemplate[];
  /** The `#>` and `#@needs` lines, in file order. */
  readonly dependencies: readonly Dependency[];
  /** What is done with the response, in file order. */
  readonly rules: readonly Rule[];
  /** The text below the preamble, unless it is blank. */
  readonly body?: Template;
  /** The argument of `#@body`: a path, or no parts for the text below. */
  readonly bodyDirective?: Template;
  /** The `#@form` lines. */
  readonly form: readonly FormLine[];
  /** What follows the scheme in `#@auth`, such as `USER:PASSWORD`. */
  readonly auth?: Template;
  /** The scheme of `#@auth`, unless it is `basic`. */
  readonly authScheme?: string;
  /** The `#@next` line. */
  readonly next?: NextPage;
  /** The duration of `#@cache`. */
  readonly cache?: Template;
}

/** A `#@` line. */
export interface DirectiveLine {
  /** The word after `#@`. */
  readonly name: string;
  /** That word. */
  readonly span: Span;
  /** The rest of the line. */
  readonly argument: Span;
}

/** One request of a `.barb` file. */
export interface BarbRequest extends BarbFile {
  /** What its `#@request` line calls it. */
  readonly name?: string;
  /** All its `#@` lines, in file order. */
  readonly directives: readonly DirectiveLine[];
}

/** Any parsed `.barb` file: one request, several, or only shared lines. */
export interface BarbSuite {
  /** The text that it was parsed from. */
  readonly source: Source;
  /** The lines above the first `#@request`, or all those of a file that has no request. */
  readonly shared: Pick<
    BarbRequest,
    "headers" | "dependencies" | "rules" | "auth" | "authScheme" | "directives"
  >;
  /** Each with only its own lines, in file order. */
  readonly requests: readonly BarbRequest[];
}

/** A `#@form` line. */
export interface FormLine {
  /** The field's name. */
  readonly name: Template;
  /** Its text, or the path of its file. */
  readonly value: Template;
  /** For a file: the name and the type to send it under, if the line gives them. */
  readonly file?: { readonly name?: Template; readonly type?: Template };
  /** The line is a `#@part`, which makes the form multipart. */
  readonly isPart?: boolean;
  /** For the text of a `#@part`: the type to send it under. */
  readonly type?: Template;
}
