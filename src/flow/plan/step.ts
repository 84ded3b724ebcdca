import type { CaseName } from "../../session/events.ts";
import type { RowContext } from "../../session/scope.ts";
import type { Template } from "../../vars/template.ts";
import type { Variables } from "../../vars/variables.ts";
import type { Hook } from "../hook.ts";
import type { RequestSpec } from "../request-spec.ts";
import type { RuleSet } from "../rules.ts";
import type { Fixture } from "./file-node.ts";

/** One sending of a request, with all that is the same for every row worked out. */
export interface Step {
  /** Its place in the plan, after every step that it waits for. */
  index: number;
  /** As messages show it: the path, and `:NAME` for one of a file's several requests. */
  readonly name: string;
  readonly caseName: CaseName;
  /** The request, less what flags have replaced. */
  spec: RequestSpec;
  readonly rules: RuleSet;
  readonly hasReceivers: boolean;
  /** Its captures are kept between runs. A target only writes them. */
  readonly isCached: boolean;
  /** It was asked for, so it gives results and gets the flags, unlike a dependency. */
  readonly isTarget: boolean;
  /** A later step needs it. */
  isNeeded: boolean;
  /** A step of a later argument needs it, or uses what it sets. */
  isNeededElsewhere: boolean;
  /** It is a dependency that runs for an independent request, so its failure stops no other. */
  isForIndependent?: boolean;
  /** A condition may skip it: its own, or that of a step that it needs. */
  readonly isConditional: boolean;
  /** Its captures never fail the run. */
  readonly hasOptionalCaptures: boolean;
  /** It is sent only if these were sent and passed. */
  readonly needs: readonly Step[];
  /** It is sent after these, unless one of them failed. Its clean-ups' own are among them. */
  readonly follows: Step[];
  /** Those that it follows only for clean-ups which a condition may rule out, with these. */
  readonly forCleanUps: Map<Step, Step[]>;
  /** The request before it in its file, whose failure keeps it from being sent. */
  readonly previous?: Step;
  /** All of `needs` and `follows`, and the providers that it is sure to ask, in the plan's order. */
  waitsFor: readonly Step[];
  /** For a dependency: those listed above it, which it may rely on without saying so. */
  listedAfter: readonly Step[];
  /** The conditions that can be decided before its dependencies are sent. */
  guard: Guard;
  /** The first step that needs it may be skipped, so it is sent only for one that is not. */
  isOnDemand: boolean;
  /** For each name that it uses and an earlier step sets or captures: who does. */
  readonly providers: Map<string, Provider>;
  /** Its captures that a later step sends as credentials, whatever their names. */
  readonly credentials: Set<string>;
  /** The steps that it runs once its stream is open, by the path that names each. */
  readonly triggers: Map<Template, Step>;
  /** The steps that undo it. */
  readonly cleanUps: Step[];
  /** Its clean-ups wait for the end of the run, unless it runs for a row. */
  cleansUpLast: boolean;
  /** If files fail one by one: the steps whose failure rolls it back. */
  rolledBackBy?: readonly Step[];
  /** For each name that a request which `--without` leaves out would give it: that request. */
  readonly leftOut: ReadonlyMap<string, string>;
  /** If it is sent only for the rows of an `#@each`: the first of them. */
  firstRow?: RowContext;
  /** The values that a `#@needs` line has passed to its file. */
  readonly fixture?: Fixture;
  /** If it needs a fixture: all its dependencies, whose captures and cookies count in this order. */
  readonly recalls: readonly Step[];
  /** For a trigger: the step whose stream is open while it runs. */
  readonly listener?: Step;
  /** For a clean-up: the step that it undoes. */
  readonly undoes?: Step;
  /** The same for the requests of one pass through a file. */
  readonly pass: FilePass;
  /** The same for the steps of one argument. */
  readonly group: Group;
  /** `--var`, the environment and its `.env` files. */
  readonly configuration: Variables;
}

export interface Guard {
  /** The conditions, and the hooks that set the variables which they use. */
  readonly hooks: readonly Hook[];
  /** The earlier steps whose values they use. None is a dependency, or a clean-up's owner. */
  readonly sources: readonly Step[];
}

/** A step that gives a name its value, and the one that serves if it gives none. */
export interface Provider {
  readonly step: Step;
  readonly isCapture: boolean;
  /** A script sets it, if anything does. */
  readonly isScript?: boolean;
  /** That script computes the names that it sets, and this may be one. */
  readonly isGuess?: boolean;
  readonly earlier?: Provider;
}

/** The latest provider that spells the name out. */
export function sureProvider({ providers }: Step, name: string): Provider | undefined {
  let provider = providers.get(name);
  while (provider?.isGuess) provider = provider.earlier;
  return provider;
}

export interface FilePass {
  /** The latest provider of each name among the file's own requests. */
  readonly providers: Map<string, Provider>;
}

export interface Group {
  /** A later argument uses one of its targets, so their clean-ups wait for the run's end. */
  isNeededElsewhere: boolean;
}

/** A step and those that run only because of it: its triggers, and the clean-ups of them all. */
export function withAttached(step: Step): Step[] {
  if (step.triggers.size === 0) return [step, ...step.cleanUps];
  return [step, ...[...step.triggers.values()].flatMap(withAttached), ...step.cleanUps];
}

export function stepName({ source, name }: RequestSpec): string {
  return name === undefined ? source.name : `${source.name}:${name}`;
}

/** The hint for an unset variable, with what `--without` has done to it or could do. */
export function withoutHint(step: Step, name: string, hint: string): string {
  const source = step.leftOut.get(name);
  if (source) return `--without leaves out ${source}, which gives it; pass --var ${name}=VALUE`;
  return step.caseName.isDependency || step.isNeeded
    ? `${hint} (--without ${stepName(step.spec)} leaves this dependency out)`
    : hint;
}

/** The steps that an owner need not wait for, if these of its clean-ups are not to be sent. */
export function sparedBy(ruledOut: ReadonlySet<Step>, { forCleanUps }: Step): Set<Step> {
  const spared = [...forCleanUps].filter(([, users]) => users.every((it) => ruledOut.has(it)));
  return new Set(spared.map(([step]) => step));
}

/** Such steps get a jar of their own even at `-j 1`, or one user would send another's cookies. */
export function usesFixtures(steps: readonly Step[]): boolean {
  return steps.flatMap(withAttached).some(({ recalls }) => recalls.length > 0);
}

export function parentsOf({ waitsFor, previous }: Step): readonly Step[] {
  return previous ? [previous, ...waitsFor] : waitsFor;
}

/** Some steps and all that they depend on, in the plan's order. It skips and adds to `seen`. */
export function withAncestors(steps: readonly Step[], seen: Set<Step>): Step[] {
  const found: Step[] = [];
  const add = (step: Step): void => {
    if (!seen.has(step)) found.push(step);
    seen.add(step);
  };
  steps.forEach(add);
  for (const step of found) parentsOf(step).forEach(add);
  return found.sort((left, right) => left.index - right.index);
}
