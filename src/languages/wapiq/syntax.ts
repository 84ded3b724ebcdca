import type { BarbError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import type { Placeholder, Template } from "../../vars/template.ts";

/** A name, without its quotes and escapes. */
export interface Name {
  readonly text: string;
  readonly span: Span;
}

/** A `{name}` in a path. */
export interface PathParameter {
  readonly parameter: Name;
}

/** The path of an API or an action. */
export interface UrlPath {
  readonly parts: readonly (string | Placeholder | PathParameter)[];
  readonly span: Span;
}

/** A parameter with its value, in `args` or after WHERE. */
export interface Argument {
  readonly name: Name;
  readonly value: Template;
}

export interface Api {
  readonly kind: "API";
  readonly name: Name;
  /** It has no parts if the actions have whole URLs. */
  readonly path: UrlPath;
  readonly args: readonly Argument[];
}

export interface Action {
  readonly kind: "action";
  readonly name: Name;
  readonly method: string;
  readonly path?: UrlPath;
  readonly query: readonly Name[];
  readonly head: readonly Name[];
  readonly body: readonly Name[];
}

/** Where a field is in a response: the keys of a dotted path, or `@` indexes, null for "every". */
export type Selector =
  | { readonly keys: readonly Template[] }
  | { readonly indexes: readonly (number | null)[] };

export interface Field {
  readonly name: Name;
  readonly selector: Selector;
}

/** The fields that one action's response is mapped to. */
export interface Mapping {
  readonly action: Name;
  readonly fields: readonly Field[];
}

export interface RowMap {
  readonly kind: "map";
  readonly name: Name;
  readonly api: Name;
  readonly mappings: readonly Mapping[];
}

export type Definition = Api | Action | RowMap;

export interface Query {
  readonly action: Name;
  readonly map: Name;
  readonly conditions: readonly Argument[];
  /** From the slash to the map's name. */
  readonly span: Span;
}

/** What one source says. A statement with a syntax error is left out, and the rest is kept. */
export interface Script {
  readonly includes: Name[];
  readonly definitions: Definition[];
  readonly queries: Query[];
  readonly errors: BarbError[];
  readonly warnings: BarbError[];
  /** The names of the definitions that were left out. */
  readonly brokenNames: string[];
}
