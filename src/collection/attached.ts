// A script of Postman or Bruno that is attached to a request of another language.
import type { Header } from "../http/request.ts";
import type { DialectName } from "../script/common/outline.ts";
import type { Script } from "../script/common/script.ts";
import type { Reply, Visit } from "./visit.ts";

/** A request as text. A value that is still to come stands in it as `{{name}}`. */
export interface RequestText {
  readonly method: string;
  readonly url: string;
  readonly headers: readonly Header[];
  readonly body?: string;
  /** The default headers that a script has deleted, in lower case. */
  readonly omitted?: readonly string[];
}

/** One scope of a script's variables. */
export interface Layer {
  get(name: string): unknown;
  has(name: string): boolean;
  set(name: string, value: unknown): unknown;
  delete(name: string): boolean;
  keys(): Iterable<string>;
}

export interface Attachment {
  readonly visit: Visit;
  readonly script: Script;
  readonly path: string;
  readonly realm?: number;
  /** The lines of Bruno's blocks that its comments hold. */
  readonly blocks: readonly { kind: string; name: string; text: string; line: number }[];
  /** Postman's mode of the body, and a raw one's language, where the request cannot show them. */
  readonly bodyMode?: { readonly mode: string; readonly language: string };
  readonly request: RequestText;
  /** Absent before the request is sent. */
  readonly reply?: Reply;
  /** `row` has the row's fields. Under any other name, a layer has all variables. */
  layer(name: string): Layer;
}

/** What the script has asked for. */
export interface Wishes {
  readonly request?: RequestText;
  readonly isSkipped?: boolean;
  /** It has tried to choose the next request. */
  readonly jumps?: boolean;
}

export interface AttachedDialect {
  run(attachment: Attachment): Promise<Wishes>;
  /** Fills `{{name}}` in a text. */
  fill(text: string, attachment: Pick<Attachment, "layer">): string;
}

export type AttachedDialects = Readonly<Record<DialectName, () => Promise<AttachedDialect>>>;
