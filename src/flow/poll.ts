import { answerError, type BarbError } from "../base/error.ts";
import { locate } from "../base/source.ts";
import { counted, formatDuration } from "../base/units.ts";
import { after, sleep } from "../base/waiting.ts";
import { NetworkError } from "../http/network-error.ts";
import { escapeLine } from "../output/escape-controls.ts";
import { fillDuration, waitLimit } from "./fill/request.ts";
import type { Reading } from "./read/answer-reader.ts";
import { type Answer, type Failure, isUntil, type Rule } from "./rules.ts";

const EVERY_SECONDS = 1;

/** `#@until`: sends a request until its answer is the awaited one, and passes on only that one. */
export async function poll(
  { step: { spec }, scope, recorder, variables }: Reading,
  send: () => Promise<Answer>,
  isStreaming: () => boolean,
): Promise<Answer> {
  const { session } = scope;
  const { every } = spec.poll ?? {};
  const pause = every ? fillDuration(every, variables)! : EVERY_SECONDS;
  const limit = waitLimit(spec, variables);
  const statusRule = spec.rules.find((rule) => isUntil(rule) && isAboutStatus(rule));
  const deadline = performance.now() + limit * 1000;
  const { onProgress: showProgress } = session.options;
  const notYet = (reason: string): void => {
    session.log("debug", `not yet: ${reason}`);
    showProgress?.(escapeLine(variables.secrets.mask(`waiting: ${reason}`)).slice(0, 70));
  };
  const hintAtAwait = (): void => {
    if (!isStreaming()) return;
    session.warnOnce(`the stream is still open after ${formatDuration(limit)}`, {
      at: spec.rules.find(isUntil)!.span,
      hint: "#@until judges an answer once it has ended; #@await waits for one record",
      isAdvice: true,
    });
  };
  for (let attempts = 1;; attempts++) {
    recorder.hold();
    const release = async (answer: Answer, failures: readonly Failure[]): Promise<Answer> => {
      await recorder.release();
      return { ...answer, failures };
    };
    const giveUp = ({ message, place, hint }: BarbError, at = place): BarbError =>
      answerError(
        `gave up after ${formatDuration(limit)} and ${counted(attempts, "attempt")}: ${message}`,
        at,
        hint ?? "#@poll EVERY AT-MOST sets the pace and the limit",
      );
    try {
      const answer = await send().finally(after(limit * 1000, hintAtAwait));
      const waiting = answer.failures.filter(({ rule }) => isUntil(rule));
      if (waiting.length === 0) return await release(answer, answer.failures);
      const final = finalFailures(answer, waiting);
      if (final.length > 0) return await release(answer, final);
      if (performance.now() >= deadline) {
        return await release(answer, waiting.map((it) => ({ ...it, error: giveUp(it.error) })));
      }
      notYet(waiting[0].error.message);
    } catch (thrown) {
      // A server that is starting refuses connections, or takes them and drops them.
      const isStarting = thrown instanceof NetworkError && thrown.kind !== "final";
      if (!statusRule || !isStarting) throw thrown;
      if (performance.now() >= deadline) throw giveUp(thrown, locate(statusRule.span));
      notYet(thrown.reason);
    }
    try {
      await sleep(Math.min(pause * 1000, deadline - performance.now()), scope.signal);
    } finally {
      showProgress?.("");
    }
  }
}

/** The failures that no waiting can mend. Captures and filters count only on the last answer. */
function finalFailures({ failures, isRefused }: Answer, waiting: readonly Failure[]): Failure[] {
  const others = failures.filter(({ rule }) => !isUntil(rule));
  if (waiting.some(({ rule }) => isAboutStatus(rule))) {
    return others.filter(({ rule }) => isAboutStatus(rule));
  }
  return others.filter(({ rule, isFinal }) =>
    isFinal || (rule ? rule.kind === "check" : isRefused)
  );
}

function isAboutStatus(rule: Rule | undefined): boolean {
  return rule?.kind === "check" && rule.subject.kind === "status";
}
