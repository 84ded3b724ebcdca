import { locate, type Span, textOf } from "../base/source.ts";
import type { Secrets } from "../vars/secrets.ts";
import type { CheckResult } from "./events.ts";

const MOST_PASSED = 500;

/** How a case's checks ended, for a report that lists those that passed too. */
export class CheckList {
  /** Those that count as skipped unless they are noted. */
  planned: readonly Span[] = [];
  readonly #noted = new Map<Span | string, { hasPassed: boolean; name?: string }>();

  /**
   * `check` is its text in a file, or else its name. `name` stands for a text that says too little.
   * Of a check that is made often, a failure counts.
   */
  note(check: Span | string, hasPassed: boolean, name?: string): void {
    const noted = this.#noted;
    if (hasPassed && (noted.has(check) || noted.size >= MOST_PASSED + this.planned.length)) return;
    noted.set(check, { hasPassed, name });
  }

  /** The rule for a request that has no check of its status. */
  noteStatus(isRefused: boolean, { noFail }: { noFail?: boolean }): void {
    if (!noFail) this.note("status < 400", !isRefused);
  }

  /** Another answer is coming. */
  restart(): void {
    this.#noted.clear();
  }

  results(secrets: Secrets): CheckResult[] {
    return Array.from(new Set([...this.#noted.keys(), ...this.planned]), (check) => {
      const noted = this.#noted.get(check);
      const state = !noted ? "skipped" : noted.hasPassed ? "passed" : "failed";
      if (typeof check === "string") return { text: secrets.excerpt(check), state };
      const text = noted?.name ?? secrets.excerpt(secrets.maskSource(textOf(check)));
      return { text, line: locate(check).line, state };
    });
  }
}
