import type { AttemptListener } from "../http/engine.ts";
import { SEE_OTHER } from "../http/redirect.ts";
import { rowName } from "../session/events.ts";
import type { Recorder } from "../session/recorder.ts";
import type { Scope } from "../session/scope.ts";
import type { Step } from "./plan/step.ts";

/** Servers redirect both before and after they act, and a gateway may have lost the answer. */
const INCONCLUSIVE = new Set([301, 302, 502, 504]);
const NO_ANSWER = "got no answer";

/** Follows a request that has clean-ups, so that they either become due or are said to be left. */
export class OwnerWatch implements AttemptListener {
  #isAccepted = false;
  /** Why the server may have made something that barb knows nothing of, and so cannot remove. */
  #doubt?: string;
  readonly #onAbort = (): void => {
    if (this.recorder.awaitsAnswer) this.onNoAnswer();
    this.end();
  };

  constructor(
    private readonly step: Step,
    private readonly scope: Scope,
    private readonly recorder: Recorder,
    private readonly onDue: () => void,
  ) {
    scope.signal.addEventListener("abort", this.#onAbort);
  }

  /** The server has carried the request out. */
  accept(): void {
    if (this.#isAccepted) return;
    this.#isAccepted = true;
    this.onDue();
  }

  onAnswer(status: number, isExpected: boolean): void {
    if (status === SEE_OTHER) this.accept();
    else if (INCONCLUSIVE.has(status) && (status < 400 || !isExpected)) {
      this.#doubt ??= `got only a ${status}`;
    }
  }

  onNoAnswer(): void {
    if (this.recorder.hasSent) this.#doubt ??= NO_ANSWER;
  }

  end(): void {
    const { row, session, signal } = this.scope;
    signal.removeEventListener("abort", this.#onAbort);
    if (this.#isAccepted || !this.#doubt) return;
    const lead = row ? `${rowName(row.number, row.last)}: ` : "";
    const { name, cleanUps } = this.step;
    const undone = cleanUps.some((it) => it.caseName.isRollback) ? "rolled back" : "cleaned up";
    const message = `${lead}${name} ${this.#doubt}, so it was not ${undone}`;
    session.log("warning", message, { hint: "the server may have carried it out" });
    this.#doubt = undefined;
  }
}
