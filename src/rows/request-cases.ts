// `#@each`: one request of a file is sent for each row of another.
import { inputError } from "../base/error.ts";
import { besideFile } from "../base/paths.ts";
import { readError } from "../base/read-source.ts";
import type { Span } from "../base/source.ts";
import type { Hook } from "../flow/hook.ts";
import { type Step, withAttached } from "../flow/plan/step.ts";
import { fileWideNames, usedPlaceholders } from "../flow/plan/variable-use.ts";
import { type StepResult, StepStates } from "../flow/results.ts";
import { type Cases, type Placement, Runner, withValues } from "../flow/runner.ts";
import type { Json } from "../json/json.ts";
import type { Emit, RunEvent } from "../session/events.ts";
import type { Session } from "../session/session.ts";
import { fillText } from "../vars/fill-text.ts";
import { resolve } from "../vars/resolve.ts";
import { NO_VALUES, type Value } from "../vars/variables.ts";
import { RowReader } from "./readers/row-reader.ts";
import { demandOf, RowUse } from "./row-use.ts";
import { Row, rowValue } from "./row.ts";

/** Reads the rows of every `#@each` in a plan, and sets apart the dependencies that use them. */
export async function planCases(
  steps: readonly Step[],
  session: Session,
): Promise<Map<Step, RequestCases>> {
  const all = steps.flatMap(withAttached);
  const planned = new Map<Step, RequestCases>();
  for (const step of all) {
    if (step.spec.cases) planned.set(step, await RequestCases.read(step, session));
  }
  const cases = [...planned.values()];
  const ofRows = new Set(cases.flatMap(({ own }) => [...own]));
  const others = all.filter((it) => !ofRows.has(it));
  for (const step of others) {
    step.listedAfter = step.listedAfter.filter((it) => !ofRows.has(it) || planned.has(it));
  }
  // A dependency that a plain request needs too must also be able to run without a row.
  const outside = new Set(others);
  for (const step of outside) {
    for (const it of [...step.waitsFor, ...withAttached(step)]) {
      if (!planned.has(it)) outside.add(it);
    }
  }
  for (const { own, rows } of cases) {
    for (const step of own) {
      if (!outside.has(step)) step.firstRow = rows[0];
      if (!planned.has(step) && !step.undoes && !step.listener) step.isOnDemand = true;
    }
  }
  for (const step of all) refuseRowValues(step, planned);
  return planned;
}

export class RequestCases implements Cases {
  /** The step, the dependencies that use its rows, and the clean-ups of all those. */
  readonly own: Set<Step> = new Set();
  /** The index of the last of those that has a rollback, or -1. */
  readonly #lastRolledBack: number;
  /** While it runs: where, and how many of its rows have begun. */
  #progress?: { readonly outer: Placement; begun: number; runner?: Runner };

  static async read(step: Step, session: Session): Promise<RequestCases> {
    const at = step.spec.cases!.span;
    if (session.options.each !== undefined) {
      const hint = "a request has one row at a time; leave this one out, or --each";
      throw inputError("#@each cannot be used together with --each", at, hint);
    }
    if (step.listener) throw inputError("a trigger runs once, and takes no #@each", at);
    if (step.undoes) {
      throw inputError("a clean-up runs once for its owner, and takes no #@each", at);
    }
    const path = besideFile(
      at.source.name,
      fillText(resolve(step.spec.cases!, step.configuration)),
    );
    requireFile(session.files.input(path, at), at);
    const uses = withDependencies(step).flatMap(withAttached)
      .filter(({ spec }) => !spec.unsupported).map((it) => new RowUse(it, false));
    const demand = demandOf(uses);
    const rows: Row[] = [];
    const add = (value: Json): void => {
      const secrets = session.secrets.child();
      secrets.noticeMembers(value.text);
      const name = rowValue(value, "case");
      const text = name && name.kind !== "null" ? name.plain : "";
      const shown = secrets.mask(text).replace(/\s+/g, " ").trim();
      rows.push(new Row(rows.length + 1, value, undefined, shown || undefined));
    };
    const wanted = new Set([...demand.wanted, "case"]);
    const reader = new RowReader(session, { ...demand, wanted }, add, session.log, path);
    await reader.readAll();
    if (rows.length === 0) {
      throw inputError(`${path} has no rows`, at, "add one, or remove this line");
    }
    return new RequestCases(step, rows, uses, path, reader.isTable);
  }

  private constructor(
    private readonly step: Step,
    readonly rows: readonly Row[],
    private readonly uses: readonly RowUse[],
    private readonly path: string,
    private readonly isTable: boolean,
  ) {
    const { own } = this;
    const used = uses.filter((use) => rows.some(({ value }) => use.uses(value)));
    const direct = new Set(used.map((use) => use.step));
    for (const it of withDependencies(step)) {
      const follows = it.waitsFor.some((other) => own.has(other)) || own.has(it.previous!);
      if (it === step || withAttached(it).some((other) => direct.has(other)) || follows) {
        withAttached(it).forEach(own.add, own);
      }
    }
    const rollbacks = [...own].filter(({ caseName }) => caseName.isRollback);
    this.#lastRolledBack = Math.max(-1, ...rollbacks.map(({ undoes }) => undoes!.index));
  }

  /** The rows are a part of the suite, so one that does not fit it stops the run before it starts. */
  check({ secrets }: Session): void {
    const uses = this.uses.filter(({ step }) => this.own.has(step));
    for (const { number, value } of this.isTable ? this.rows.slice(0, 1) : this.rows) {
      for (const use of uses) {
        const error = use.conflictWith(value, this.isTable) ??
          use.lackIn(value, this.isTable, secrets);
        if (!error) continue;
        const row = this.isTable ? "" : `, row ${number}`;
        throw inputError(`${this.path}${row}: ${error.message}`, error.place, error.hint);
      }
    }
  }

  async run(outer: Placement, emit: Emit): Promise<StepResult> {
    const progress = this.#progress = { outer, begun: 0, runner: undefined as Runner | undefined };
    // One that is sent on demand has been demanded by now.
    let step: Step = { ...this.step, isOnDemand: false };
    const all = { hasPassed: true, isSkipped: true, isContained: true };
    let made = NO_VALUES;
    const received = [];
    for (const row of this.rows) {
      outer.scope.signal.throwIfAborted();
      const placement = this.#placementOf(row, outer);
      progress.begun++;
      progress.runner = new Runner([step], placement);
      await progress.runner.run(emit);
      const result = placement.stateOf(step).result!;
      all.hasPassed &&= result.hasPassed;
      all.isSkipped &&= result.isSkipped === true;
      all.isContained &&= result.hasPassed || result.isContained === true;
      if (step.isNeededElsewhere) received.push(...result.cookies?.received ?? []);
      if (made.size > 0) continue;
      made = sharedValues(step, result);
      step = keeping(made, step);
      for (const [name, { text }] of made) outer.scope.secrets.notice(name, text);
    }
    return { ...all, made, captures: NO_VALUES, cookies: { order: step.index, received } };
  }

  cutShort(): RunEvent[] {
    const { outer, begun, runner } = this.#progress!;
    const left = this.rows.slice(begun).map((row) =>
      new Runner([this.step], this.#placementOf(row, outer))
    );
    return [runner, ...left].flatMap((it) => it?.cutShort() ?? []);
  }

  /** The rows go one after another, so they share their file's cookies as its requests do. */
  #placementOf(row: Row, outer: Placement): Placement {
    const ofFile = outer.scopeOf(this.step);
    const scope = ofFile.forRow(row, ofFile.cookies);
    const states = new StepStates();
    // The step may be a copy, with the values that its file shares.
    const isOwn = (step: Step): boolean => step.index === this.step.index || this.own.has(step);
    return {
      scope,
      outer: outer.outer ?? outer,
      outlastsRow: ({ index }) => index <= this.#lastRolledBack,
      scopeOf: (step) => isOwn(step) ? scope : outer.scopeOf(step),
      stateOf: (step) => isOwn(step) ? states.of(step) : outer.stateOf(step),
      outlastsFailure: () => true,
      cookieSources: (step) => outer.cookieSources(step),
      casesOf: (step) => isOwn(step) ? undefined : outer.casesOf?.(step),
    };
  }
}

/** A step and the dependencies that could run anew for each of its rows, in the plan's order. */
function withDependencies(step: Step): Step[] {
  const found = new Set([step]);
  for (const { waitsFor } of found) {
    for (const it of waitsFor) {
      if (!it.isTarget && it.pass !== step.pass && !it.spec.cases) found.add(it);
    }
  }
  return [...found].sort((left, right) => left.index - right.index);
}

/** What the shared lines of its file have made, from no row. */
function sharedValues({ spec }: Step, { made = NO_VALUES }: StepResult): Map<string, Value> {
  const names = fileWideNames(spec);
  return new Map(
    [...made].filter(([name, { origin }]) => names.includes(name) && origin !== "row"),
  );
}

function keeping(values: ReadonlyMap<string, Value>, step: Step): Step {
  const made = new Map<Hook, ReadonlyMap<string, Value>>();
  for (const hook of step.spec.hooks) {
    const { visibility, sets = [] } = hook;
    if (visibility !== "file" || !sets.every((name) => values.has(name))) continue;
    made.set(hook, new Map(sets.map((name) => [name, values.get(name)!])));
  }
  if (made.size === 0) return step;
  const guard = { ...step.guard, hooks: withValues(step.guard.hooks, made) };
  return { ...step, guard, spec: { ...step.spec, hooks: withValues(step.spec.hooks, made) } };
}

/** No row's value would be the right one, and its clean-up has run by then. */
function refuseRowValues(user: Step, planned: ReadonlyMap<Step, RequestCases>): void {
  for (const { name, span } of usedPlaceholders(user.spec)) {
    const provider = user.providers.get(name);
    if (!provider || !planned.has(provider.step) || provider.step === user.undoes) continue;
    if (!provider.isCapture && fileWideNames(provider.step.spec).includes(name)) continue;
    const message = `${name} has a value for each row of ${provider.step.name}`;
    const hint = "only that request's clean-up sees it; --each runs a whole file for each row";
    throw inputError(message, span, hint);
  }
}

function requireFile(path: string, at: Span): void {
  try {
    if (Deno.statSync(path).isFile) return;
  } catch (thrown) {
    throw readError(path, thrown, at);
  }
  throw inputError(`#@each takes a regular file, and ${path} is none`, at);
}
