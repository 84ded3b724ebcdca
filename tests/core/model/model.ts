// What the documentation says that a plan does. It runs one request at a time, whatever -j is.
import type { Plan, Request, Row } from "./generator.ts";
import { idOf, NOBODY, type Sent, userOf } from "./server.ts";

type State = "passed" | "failed" | "skipped";

/** There is one cookie, so a jar is a user. */
interface Jar {
  user: string;
}

interface Outcome {
  state: State;
  /** The user whose cookie the answer set. */
  login?: string;
  /** Its failure does not skip the rest of its file. */
  isContained?: boolean;
}

/** The run, a file or a row. */
interface Scope {
  jar: Jar;
  cleanUps: (() => void)[];
  hasFailed?: boolean;
}

export interface Prediction {
  /** In the order of -j 1. */
  sent: Sent[];
  /** As `NAME[ row N] STATE`. */
  reported: string[];
  code: number;
}

/** A request's dependencies and the sources of its captures, to any depth. */
export function ancestorsOf({ needs, uses }: Request): Request[] {
  return [...needs, ...(uses ? [uses] : [])].flatMap((it) => [...ancestorsOf(it), it]);
}

export function predict(plan: Plan, jobs: number): Prediction {
  const sent: Sent[] = [];
  const reported: string[] = [];
  const outcomes = new Map<string, Outcome>();
  const run: Scope = { jar: { user: NOBODY }, cleanUps: [] };
  const named = plan.files.flatMap(({ requests }) => requests);
  const planOrder = [...new Set(named.flatMap((it) => [...ancestorsOf(it), it]))];

  /** That of the dependencies which run once for all rows. */
  const sharedJar: Jar = { user: NOBODY };

  let row: Row | undefined;
  const rowOf = (request: Request) => request.isPerRow ? row!.n : 0;
  const keyOf = (request: Request) => `${request.name} ${rowOf(request)}`;
  const idFrom = (request: Request) => `${idOf(request.name, rowOf(request), request.shape)}`;
  const report = (name: string, n: number, state: State) =>
    reported.push(`${name}${n ? ` row ${n}` : ""} ${state}`);

  /** Gives the jar the cookies that these requests got, in the order of the plan. */
  function inherit(jar: Jar, sources: Request[]) {
    for (const source of planOrder.filter((it) => sources.includes(it))) {
      jar.user = outcomes.get(keyOf(source))?.login ?? jar.user;
    }
    return jar;
  }

  /** A row has the cookies of all that has run for it so far, shared or not. */
  function catchUp(request: Request, { jar }: Scope) {
    inherit(jar, planOrder.slice(0, planOrder.indexOf(request)));
  }

  function holds({ condition }: Request) {
    return !condition || (condition.on === "row" ? row!.wanted : condition.holds);
  }

  function send(request: Request, jar: Jar, scope: Scope): Outcome {
    const { name, uses, fails, login, cleanUp } = request;
    const [n, id] = [rowOf(request), idFrom(request)];
    sent.push({ name, row: n, user: jar.user, with: uses ? idFrom(uses) : null });
    if (fails === "always" || (fails === "by-row" && row!.broken)) return { state: "failed" };
    const logsIn = login === "always" || (login && jar.user === NOBODY);
    if (logsIn) jar.user = userOf(name, n);
    if (cleanUp) {
      scope.cleanUps.push(() => {
        if (cleanUp.isRollback && !scope.hasFailed) return;
        scope.hasFailed ||= cleanUp.fails;
        sent.push({ name: `undo-${name}`, row: n, user: jar.user, with: id });
        report(`undo-${name}`, n, cleanUp.fails ? "failed" : "passed");
      });
    }
    const state = request.check === "!=" ? "failed" : "passed";
    return { state, login: logsIn ? jar.user : undefined };
  }

  /** Runs what the request needs, and tells how that or its condition stops it, if at all. */
  function obstacleTo(request: Request, scope: Scope): State | undefined {
    if (request.condition?.on !== "capture" && !holds(request)) return "skipped";
    const states = request.needs.map((it) => runDependency(it, scope).state);
    if (request.uses) states.push(outcomes.get(keyOf(request.uses))!.state);
    return states.find((state) => state !== "passed") ?? (holds(request) ? undefined : "skipped");
  }

  /** In a suite, a dependency also has the cookies of those that are listed above it. */
  function cookieSourcesOf(request: Request) {
    const file = plan.files.find(({ requests }) =>
      requests.flatMap(ancestorsOf).includes(request)
    )!;
    const isSuite = file.requests.length > 1 || file.requests[0].cleanUp;
    const aboveIn = ({ needs }: Request): Request[] | undefined => {
      const at = needs.findIndex((it) => it === request || ancestorsOf(it).includes(request));
      if (at < 0) return undefined;
      return [...needs.slice(0, at), ...needs[at] === request ? [] : aboveIn(needs[at]) ?? []];
    };
    const isShared = (it: Request) =>
      plan.files.filter(({ requests }) => requests.flatMap(ancestorsOf).includes(it)).length > 1;
    const above = isSuite ? file.requests.map(aboveIn).find(Boolean)!.filter(isShared) : [];
    return [request, ...above].flatMap((it) => [...ancestorsOf(it), it]);
  }

  function runDependency(request: Request, scope: Scope): Outcome {
    if (outcomes.has(keyOf(request))) return outcomes.get(keyOf(request))!;
    let outcome: Outcome = { state: "skipped" };
    if (!obstacleTo(request, scope)) {
      let { jar } = scope;
      if (jobs > 1 && request.isPerRow) catchUp(request, scope);
      if (jobs > 1 && !request.isPerRow) {
        jar = row ? sharedJar : inherit({ user: NOBODY }, cookieSourcesOf(request));
      }
      outcome = send(request, jar, request.isPerRow ? scope : run);
    }
    if (outcome.state === "failed") report(request.name, rowOf(request), "failed");
    outcomes.set(keyOf(request), outcome);
    return outcome;
  }

  function runFile(requests: Request[], scope: Scope) {
    let hasFailed = false;
    for (const request of requests) {
      const obstacle: State | undefined = hasFailed ? "failed" : obstacleTo(request, scope);
      if (jobs > 1 && row) catchUp(request, scope);
      if (jobs > 1 && !row && request === requests[0]) inherit(scope.jar, ancestorsOf(request));
      const outcome: Outcome = obstacle ? { state: obstacle } : send(request, scope.jar, scope);
      const source = request.uses && outcomes.get(keyOf(request.uses));
      const isBlockedByContained = source?.state === "failed" && source.isContained;
      outcome.isContained = !hasFailed && (request.isIndependent || isBlockedByContained);
      outcomes.set(keyOf(request), outcome);
      report(request.name, rowOf(request), obstacle ? "skipped" : outcome.state);
      hasFailed = outcome.state === "failed" && !outcome.isContained;
      scope.hasFailed ||= outcome.state === "failed";
    }
  }

  const open = (): Scope => ({ jar: jobs === 1 ? run.jar : { user: NOBODY }, cleanUps: [] });
  const close = ({ cleanUps }: Scope) => cleanUps.reverse().forEach((cleanUp) => cleanUp());

  for (row of plan.rows ?? []) {
    const scope = open();
    for (const { requests } of plan.files) runFile(requests, scope);
    close(scope);
  }
  for (const { requests } of plan.rows ? [] : plan.files) {
    const scope = open();
    runFile(requests, scope);
    close(scope);
  }
  close(run);
  return { sent, reported, code: reported.some((it) => it.endsWith("failed")) ? 1 : 0 };
}
