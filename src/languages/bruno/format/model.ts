// A Bruno collection as it is written, the same for `.bru` and YAML files. Nothing here is filled in
// or inherited yet.
import type { BarbError } from "../../../base/error.ts";
import type { Span } from "../../../base/source.ts";

export interface Pair<Value = string> {
  readonly name: string;
  readonly value: Value;
  readonly isEnabled: boolean;
  readonly at: Span;
}

/** Its value is text, unless it was declared a number, a boolean or an object. */
export interface Variable extends Pair<unknown> {
  /** Bruno keeps the value of a secret outside the collection, so here it is empty. */
  readonly isSecret?: boolean;
}

export interface Script {
  readonly code: string;
  /** Starts on the first line of the code. */
  readonly at: Span;
}

export interface Auth {
  /** `none`, `inherit`, or a scheme such as `bearer` or `oauth2`. */
  readonly mode: string;
  /** By their names in a `.bru` file, such as `access_token_url`. */
  readonly fields: Readonly<Record<string, string>>;
  /** What OAuth 2 adds to its token request. */
  readonly tokenParameters: readonly (Pair & { readonly place: TokenPlace })[];
  readonly at: Span;
}

export type TokenPlace = "headers" | "queryparams" | "body";

/** A text, or the paths of files. */
export interface Part extends Pair<string | readonly string[]> {
  readonly contentType: string;
}

export type Body =
  | { readonly mode: "none" }
  | { readonly mode: "json" | "text" | "xml" | "sparql"; readonly text: string }
  | { readonly mode: "graphql"; readonly query: string; readonly variables: string }
  | { readonly mode: "formUrlEncoded"; readonly fields: readonly Pair[] }
  | { readonly mode: "multipartForm"; readonly parts: readonly Part[] }
  | { readonly mode: "file"; readonly path?: string; readonly contentType?: string };

export interface Settings {
  readonly encodeUrl?: boolean;
  /** In milliseconds. */
  readonly timeout?: number;
  readonly followRedirects?: boolean;
  readonly maxRedirects?: number;
  readonly omitHeaders?: readonly string[];
}

/** What the collection, each folder and a request can all have. */
export interface Level {
  readonly headers: readonly Pair[];
  readonly auth: Auth;
  readonly variables: readonly Variable[];
  /** Each value is a JavaScript expression over the response. */
  readonly responseVariables: readonly Pair[];
  readonly before?: Script;
  readonly after?: Script;
  readonly tests?: Script;
  readonly tags: readonly string[];
  /** Its place among its siblings, from 1. */
  readonly seq?: number;
}

export interface Request extends Level {
  /** `http`, `graphql`, or another such as `grpc`. */
  readonly kind: string;
  readonly name: string;
  readonly method: string;
  /** With its query: Bruno's list of query parameters only mirrors that. */
  readonly url: string;
  readonly pathParameters: readonly Pair[];
  readonly body: Body;
  /** The name is an expression, and the value an operator with its operand. */
  readonly assertions: readonly Pair[];
  readonly settings: Settings;
  /** The URL, or else the start of the file. */
  readonly at: Span;
}

/** Paths lead from the collection's folder, with `/`. */
export type Item =
  | Folder
  | { readonly path: string; readonly request: Request }
  | { readonly path: string; readonly error: BarbError };

export interface Folder {
  readonly path: string;
  /** Absent if it has no file of settings. */
  readonly level?: Level;
  /** Why that file cannot be read. */
  readonly error?: BarbError;
  /** In the order in which they run. */
  readonly items: readonly Item[];
}

export interface Configuration {
  readonly name: string;
  /** Whether the scripts that follow a response run from the collection down, and not up to it. */
  readonly isSequential: boolean;
  readonly defaultEnvironment?: string;
  /** Whether it names a proxy of its own. */
  readonly hasProxy: boolean;
  /** The hosts that have a client certificate. `*` stands for any text. */
  readonly certificateHosts: readonly string[];
}

export interface Collection extends Configuration {
  readonly folder: string;
  readonly extension: ".bru" | ".yml";
  readonly top: Folder;
}

export interface Environment {
  readonly variables: readonly Variable[];
  /** The names of the environments that it extends. */
  readonly parents: readonly string[];
  /** Where it asks a secret manager for values. */
  readonly externalSecrets?: Span;
}

/** A value of the declared type. Text that is not of that type stays text. */
export function typedValue(text: string, type: string | undefined): unknown {
  if (type === "number") return text.trim() === "" || Number.isNaN(+text) ? text : +text;
  if (type === "boolean") return text === "true" ? true : text === "false" ? false : text;
  if (type !== "object") return text;
  try {
    const value = JSON.parse(text);
    return typeof value === "object" && value !== null ? value : text;
  } catch {
    return text;
  }
}
