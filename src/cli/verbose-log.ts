import type { ExchangeEvent } from "../http/exchange-event.ts";
import { timingText } from "../http/timing.ts";
import type { Paint } from "../output/colour.ts";
import { answerEndText, answerHeadText, noteLine, requestText } from "../output/exchange-text.ts";
import type { Console } from "./console.ts";

/** What `-v` says on standard error. */
export class VerboseLog {
  /** For each exchange that has begun to be shown, whether its answer's head has been. */
  readonly #begun = new Map<number, boolean>();
  #lastId?: number;

  constructor(private readonly console: Console, private readonly paint: Paint) {}

  progress(event: ExchangeEvent): void {
    this.console.writeError(this.#unshownStart(event));
    this.#begun.set(event.id, event.response !== undefined);
  }

  end(event: ExchangeEvent): void {
    const { paint } = this;
    const end = answerEndText(event, paint) + noteLine(timingText(event.timing), paint);
    this.console.writeError(`${this.#unshownStart(event)}${end}\n`);
    this.#begun.delete(event.id);
  }

  #unshownStart(event: ExchangeEvent): string {
    const { paint } = this;
    const { id, sender, cause, request: { method, url } } = event;
    const hasHead = this.#begun.get(id);
    const isResumed = this.#lastId !== id;
    this.#lastId = id;
    const head = hasHead ? "" : answerHeadText(event, paint);
    if (hasHead === undefined) {
      return noteLine(cause ? `${sender}, ${cause}` : sender, paint) + requestText(event, paint) +
        head;
    }
    return (isResumed ? noteLine(`${sender}, the rest of ${method} ${url}`, paint) : "") + head;
  }
}
