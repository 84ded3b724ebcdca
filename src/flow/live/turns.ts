// The lines of a request that run in order once its stream is open.
import type { Span } from "../../base/source.ts";
import type { BodyPart } from "../../http/request.ts";
import type { Scope } from "../../session/scope.ts";
import type { Template } from "../../vars/template.ts";
import { overlay, PENDING, type Variables } from "../../vars/variables.ts";
import { capturedBy, type Check, type Rule } from "../rules.ts";

export interface AwaitTurn {
  readonly kind: "await";
  readonly span: Span;
  readonly check: Check;
  /** The checks and captures below it, which apply to the record that fits. */
  readonly rules: readonly Rule[];
}

export interface SendTurn {
  readonly kind: "send";
  readonly span: Span;
  /** The text, or the path of a file. */
  readonly template: Template;
  readonly isFile?: true;
  fill(variables: Variables, scope: Scope): readonly BodyPart[];
}

export interface TriggerTurn {
  readonly kind: "trigger";
  readonly span: Span;
  readonly path: Template;
  /** The names that its request sets or captures. The plan fills them in. */
  readonly gives: readonly string[];
}

/** Sends each line of standard input as a message. */
export interface InputTurn {
  readonly kind: "input";
  readonly span: Span;
}

export type Turn = AwaitTurn | SendTurn | TriggerTurn | InputTurn;

export const NO_TURNS: readonly Turn[] = [];

export function isSending({ kind }: Turn): boolean {
  return kind === "send" || kind === "input";
}

export function hasWait(turns: readonly Turn[] = NO_TURNS): boolean {
  return turns.some(({ kind }) => kind === "await");
}

export function rulesOf(turn: Turn): readonly Rule[] {
  return turn.kind === "await" ? [turn.check, ...turn.rules] : [];
}

/** The names that have a value once a turn is over. */
export function namesFrom(turn: Turn): readonly string[] {
  return turn.kind === "trigger" ? turn.gives : capturedBy(rulesOf(turn));
}

/** Each turn with its message, if it has one, in which what is still to be captured is pending. */
export function* foresee(
  turns: readonly Turn[],
  headRules: readonly Rule[],
  variables: Variables,
  scope: Scope,
): Generator<[Turn, readonly BodyPart[] | undefined]> {
  const pending = new Map(capturedBy(headRules).map((name) => [name, PENDING]));
  for (const turn of turns) {
    yield [turn, turn.kind === "send" ? turn.fill(overlay(pending, variables), scope) : undefined];
    for (const name of namesFrom(turn)) pending.set(name, PENDING);
  }
}
