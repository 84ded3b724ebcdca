import { answerError, BarbError, inputError } from "../../base/error.ts";
import { isErrorStatus } from "../../http/response.ts";
import type { Json } from "../../json/json.ts";
import type { Scope } from "../../session/scope.ts";
import type { Session } from "../../session/session.ts";
import type { Step } from "../plan/step.ts";
import { type Answer, isMemo, type Memo } from "../rules.ts";

/** Where in the order of the output a value was found. */
type Position = readonly [row: number, step: number];

/** What the `#@remember` lines of a run have found, for `--state`. */
export class Memory {
  /** Why the run may have missed records, so that the next must not start after it. */
  gap?: string;
  /** The values of earlier runs, and over them those of this one. */
  readonly values = new Map<string, Json>();
  /** The memos that have read records and found nothing. */
  readonly #misses = new Map<string, Memo>();
  readonly #positions = new Map<string, Position>();

  constructor(private readonly session: Session) {}

  /** Those that have never found a value, though there were records to find one in. */
  get fruitless(): Memo[] {
    return [...this.#misses.values()].filter(({ name }) => !this.values.has(name));
  }

  /** Checks that the steps agree on what they remember. */
  plan(steps: readonly Step[]): void {
    const folds = new Map<string, Memo["fold"]>();
    for (const { name, fold, span } of steps.flatMap(({ rules }) => rules.probes.filter(isMemo))) {
      const other = folds.getOrInsert(name, fold);
      if (other === fold) continue;
      const message = `${name} is remembered both as ${other} and as ${fold}`;
      throw inputError(message, span, "give one of them another name");
    }
    if (folds.size > 0 || this.values.size > 0) return;
    this.session.log("warning", "--state has nothing to keep", {
      hint: "add a line such as #@remember SINCE max $[*].updated_at",
      isAdvice: true,
    });
  }

  /** Takes in an answer that has passed. */
  add({ head, remembered }: Answer, step: Step, scope: Scope, judgesStatus: boolean): void {
    if (isErrorStatus(head.status) && !judgesStatus && step.rules.probes.some(isMemo)) {
      this.noteGap(`--no-fail let a ${head.status} pass`);
    }
    const { droppedBy } = this.session.subscription;
    if (droppedBy && givesRecords(step, this.session)) {
      this.noteGap(`${droppedBy} left the records unprinted`);
    }
    for (const [memo, found] of remembered ?? []) {
      if (found) this.#keep(memo, found, [scope.row?.number ?? 0, step.index]);
      else this.#misses.set(memo.name, memo);
    }
  }

  noteGap(reason: string): void {
    this.gap ??= reason;
  }

  #keep(memo: Memo, found: Json, position: Position): void {
    const { name, fold } = memo;
    if (fold === "last") {
      // With -j, answers arrive in any order.
      const [row, step] = this.#positions.get(name) ?? position;
      if ((position[0] - row || position[1] - step) < 0) return;
      this.#positions.set(name, position);
    }
    try {
      this.values.set(name, memo.choose(this.values.get(name), found, this.session.warnOnce));
    } catch (thrown) {
      if (!(thrown instanceof BarbError)) throw thrown;
      // The error quotes both, and one may be a secret of another row.
      for (const { plain } of [this.values.get(name)!, found]) {
        this.session.secrets.notice(name, plain);
      }
      throw answerError(`cannot remember ${name}: ${thrown.message}`, thrown.place, thrown.hint);
    }
  }
}

/** A request that only captures, or that saves its body, has nothing for the output to lose. */
function givesRecords({ isTarget, rules, spec }: Step, { subscription }: Session): boolean {
  if (!isTarget) return false;
  if (rules.hasFilters || spec.hasUnusedFilters) return true;
  if (spec.hooks.some((hook) => hook.savesFile)) return false;
  return subscription.bodies.unfiltered === "values" ||
    (!rules.hasCaptures && (spec.next !== undefined || rules.probes.some(isMemo)));
}
