// Holds a response against a handler. It runs nothing, so a request may be repeated after it.
import { jsonEquals } from "../../json/compare.ts";
import { Json } from "../../json/json.ts";
import { pathStep } from "../../json/path-step.ts";
import { differenceList } from "../../output/difference-list.ts";
import { isWorthListing } from "../../output/mismatch.ts";
import { answerError, type BarbError } from "../../base/error.ts";
import type { Span } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Values } from "./evaluator.ts";
import type { QueryField, QueryHandler, QueryLoop } from "./syntax/tree.ts";
import { leavesOf } from "./syntax/walk.ts";

/** A loop with the array that it is to run over. */
export interface FoundLoop {
  readonly loop: QueryLoop;
  readonly items: readonly Json[];
  /** The array's place in the response. */
  readonly path: string;
}

export class Match {
  readonly captures = new Map<string, Json>();
  readonly loops: FoundLoop[] = [];

  /** `expected` has the variables that the handler compares with. Without them it compares none. */
  constructor(private readonly expected: Values | undefined, private readonly secrets: Secrets) {}

  /** Throws unless `value`, which is at `path` in the response, fits the handler. */
  add(handler: QueryHandler, value: Json, path: string): this {
    const { span } = handler;
    switch (handler.kind) {
      case "capture":
        this.captures.set(handler.name, value);
        break;
      case "object":
        this.#requireKind("object", value, path, span);
        for (const field of handler.fields) this.#field(field, value, path);
        break;
      case "array":
        this.#requireKind("array", value, path, span);
        if (handler.isForEach) {
          value.items().forEach((item, at) => this.add(handler.items[0]!, item, `${path}[${at}]`));
        } else this.#positions(handler.items, value, path, span);
        break;
      case "loop":
        this.#requireKind("array", value, path, span);
        this.loops.push({ loop: handler, items: value.items(), path });
        break;
      default: {
        if (!this.expected) break;
        const wanted = handler.kind === "literal"
          ? new Json(handler.json)
          : this.captures.get(handler.code) ?? this.expected.get(handler)!;
        if (jsonEquals(wanted, value)) break;
        throw this.#inequality(path, wanted, value, span);
      }
    }
    return this;
  }

  #noticeSecrets(): void {
    for (const [name, captured] of this.captures) this.secrets.notice(name, captured.plain);
  }

  /** Also those that its loops are going to capture, since their answer is shown before that. */
  noticeAllSecrets(): void {
    const { secrets } = this;
    for (const { loop, items } of this.loops) {
      for (const item of items) {
        const match = new Match(undefined, secrets);
        try {
          match.add(loop.handler, item, "$");
        } catch {
          // The loop reports this when it gets to the item.
        }
        match.noticeAllSecrets();
      }
    }
    this.#noticeSecrets();
  }

  #field({ path: steps, isOptional, handler, span }: QueryField, object: Json, path: string): void {
    let value = object;
    for (const step of steps) {
      if (isOptional && value.kind === "null") return this.#leaveOut(handler);
      const isKey = typeof step === "string";
      this.#requireKind(isKey ? "object" : "array", value, path, span);
      const next = isKey ? value.get(step) : value.at(step);
      path += pathStep(step);
      if (!next) {
        if (isOptional) return this.#leaveOut(handler);
        const suggestion = isKey ? didYouMean(step, value.fields().keys()) : undefined;
        const hint = suggestion ?? "a ? after the key lets it be missing";
        throw this.#mismatch(path, "a value", "nothing", span, hint);
      }
      value = next;
    }
    const looksInside = ["object", "array", "loop"].includes(handler.kind);
    if (isOptional && looksInside && value.kind === "null") this.#leaveOut(handler);
    else this.add(handler, value, path);
  }

  #positions(
    handlers: readonly (QueryHandler | undefined)[],
    array: Json,
    path: string,
    span: Span,
  ): void {
    if (handlers.length === 0 && array.text !== "[]") {
      throw this.#mismatch(path, "[]", this.#show(array), span);
    }
    for (const [index, handler] of handlers.entries()) {
      if (!handler) continue;
      const item = array.at(index);
      if (!item) throw this.#mismatch(`${path}[${index}]`, "a value", "nothing", handler.span);
      this.add(handler, item, `${path}[${index}]`);
    }
  }

  #leaveOut(handler: QueryHandler): void {
    for (const leaf of leavesOf(handler)) {
      if (leaf.kind === "capture") this.captures.set(leaf.name, Json.NULL);
    }
  }

  #requireKind(kind: "object" | "array", value: Json, path: string, at: Span): void {
    if (value.kind !== kind) throw this.#mismatch(path, `an ${kind}`, this.#show(value), at);
  }

  #show(value: Json): string {
    this.#noticeSecrets();
    return this.secrets.excerpt(value.text);
  }

  #inequality(root: string, expected: Json, actual: Json, at: Span): BarbError {
    const [wanted, found] = [this.#show(expected), this.#show(actual)];
    const compared = { root, expected, actual };
    const list = isWorthListing(compared) && differenceList(compared, this.secrets);
    if (!list) return this.#mismatch(root, wanted, found, at);
    return answerError(`the response does not match at ${root}, with ${list}`, at);
  }

  #mismatch(path: string, wanted: string, found: string, at: Span, hint?: string): BarbError {
    const message = `the response does not match at ${path}: expected ${wanted}, found ${found}`;
    return answerError(message, at, hint);
  }
}
