import { toText } from "../../base/bytes.ts";
import { answerError, BarbError } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import { counted } from "../../base/units.ts";
import type { FilterContext, FilterInput } from "../../filter/filter.ts";
import { recordExcerpt, requireJson } from "../../http/body/body-json.ts";
import { Json } from "../../json/json.ts";
import { bindBodyCheck, type BodyJudge } from "../check/body.ts";
import { readsAsText } from "../rules.ts";
import type { AwaitTurn } from "./turns.ts";

const RECORDS_SHOWN = 5;

/** One `#@await`: tries its check on records, and keeps the last few to explain a failure. */
export class Wait {
  #count = 0;
  readonly #last: { readonly bytes: Uint8Array; readonly event?: string }[] = [];
  /** Why the check could not be tried on the latest record that it failed on. */
  #fault?: BarbError;

  private constructor(
    readonly turn: AwaitTurn,
    private readonly judge: BodyJudge,
    private readonly context: FilterContext,
  ) {}

  static async begin(turn: AwaitTurn, context: FilterContext): Promise<Wait> {
    return new Wait(turn, (await bindBodyCheck(turn.check, context))!, context);
  }

  /** The record as the lines below the check read it, if it fits. */
  async match(bytes: Uint8Array, event?: string): Promise<FilterInput | undefined> {
    const { check } = this.turn;
    this.#last[this.#count++ % RECORDS_SHOWN] = { bytes, event };
    const json = Json.parse(bytes);
    if (!json && !readsAsText(check) && check.subject.kind !== "event") return undefined;
    const input: FilterInput = {
      json: () => json ?? requireJson(bytes, this.context.variables.secrets),
      text: () => toText(bytes),
      event,
    };
    try {
      return await this.judge(input) ? undefined : input;
    } catch (thrown) {
      this.context.lifetime.signal.throwIfAborted();
      // Records differ in shape, so a filter that fails on a heartbeat may still fit the next.
      if (!(thrown instanceof BarbError)) throw thrown;
      this.#fault = thrown;
      return undefined;
    }
  }

  /** `why` says what ended the wait. */
  failure(why: string, hint?: string): BarbError {
    const { secrets } = this.context.variables;
    const count = this.#count;
    const oldest = count % RECORDS_SHOWN;
    const lines = [...this.#last.slice(oldest), ...this.#last.slice(0, oldest)].map((record) => {
      const named = secrets.withThoseNamedIn([toText(record.bytes.subarray(0, 65536))]);
      const name = record.event && record.event !== "message" ? `${record.event}: ` : "";
      return `\n  ${named.excerpt(name)}${name && " "}${recordExcerpt(record.bytes, named)}`
        .trimEnd();
    });
    const last = count > lines.length ? `, the last ${lines.length}` : "";
    const seen = count === 0 ? "none came" : `it saw ${counted(count, "record")}${last}:`;
    const check = secrets.excerpt(secrets.maskSource(textOf(this.turn.span)));
    return answerError(
      `${why} before a record fit ${check}; ${seen}${lines.join("")}`,
      this.turn.span,
      this.#fault ? `on some record the check failed: ${this.#fault.message}` : hint,
    );
  }
}
