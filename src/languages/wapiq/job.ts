// A .wapiq file as the command runs and checks it.
import { asBarbError, type BarbError } from "../../base/error.ts";
import { sourceOf } from "../../base/source.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import { applyFilter, inputOf } from "../../filter/filter.ts";
import { showRequest } from "../../output/show-request.ts";
import type { CheckOptions, RunnableScript } from "../../session/job.ts";
import { Overrides } from "../../session/overrides.ts";
import type { Session } from "../../session/session.ts";
import { unknownVariables } from "../../vars/variables.ts";
import { buildRequest } from "./build-request.ts";
import { link } from "./link.ts";
import { planQueries, unsetErrorsOf } from "./plan.ts";
import { Program } from "./program.ts";
import { type QueryOutcome, QueryRun, resultOf } from "./query-run.ts";

export async function prepareWapiq(path: string, session: Session): Promise<RunnableScript> {
  const { options, overrides, log } = session;
  const queries = await planQueries(readProgram(path, session), session);
  const variables = session.configuration.forFile(path);
  const filter = overrides.filter && await bindFilter(overrides.filter, variables);
  if (queries.length === 0) {
    log("warning", `${path} has no queries`, { hint: "give one with -q '/action FOR Map'" });
  }
  if (options.show) {
    return {
      async run(recorder, scope) {
        for (const { request } of queries) await recorder.text(await showRequest(request, scope));
      },
    };
  }

  const run = new QueryRun(queries, session);
  const work: RunnableScript["run"] = async (recorder, scope) => {
    const outcomes: QueryOutcome[] = [];
    for (const [{ request }, pending] of run.sent(recorder)) {
      await recorder.request(request);
      const outcome = await pending;
      session.signal.throwIfAborted();
      if (outcome.head) await recorder.response(outcome.head);
      outcomes.push(outcome);
    }
    session.signal.throwIfAborted();
    const errors = outcomes.flatMap(({ error }) => error ?? []);
    if (options.headersOnly || (errors.length > 0 && !options.keepGoing)) return errors;
    const result = resultOf(outcomes);
    if (!filter) {
      await recorder.value(result, outcomes.flatMap(({ rows }) => rows ?? []));
      return errors;
    }
    try {
      for (
        const value of await applyFilter(filter, inputOf(result), scope.filterContext(variables))
      ) {
        await recorder.value(value);
      }
    } catch (thrown) {
      errors.push(asBarbError(thrown));
    }
    return errors;
  };
  const requests = queries.map(({ request: { method, url } }) => ({ method, url: url.href }));
  return { run: work, requests, hasUnsent: () => run.hasUnsent };
}

/** Every error that can be found without sending anything. */
export async function checkWapiqFile(
  path: string,
  session: Session,
  options: CheckOptions,
): Promise<BarbError[]> {
  const { secrets } = session;
  const unknown = unknownVariables(secrets);
  const noOverrides = new Overrides({});
  const program = readProgram(path, session);
  const linked = link(program);
  const errors = [...linked.errors];
  for (const query of linked.queries) {
    try {
      buildRequest(query, () => unknown, noOverrides, session.warnOnce);
    } catch (thrown) {
      errors.push(asBarbError(thrown));
    }
    if (options.variables) errors.push(...await unsetErrorsOf(query, program));
  }
  // A fault in a definition is met again by each query that uses it.
  const distinct = new Map(errors.map((error) => {
    const { file, line, column } = error.place ?? {};
    return [`${file}:${line}:${column} ${error.message}`, error];
  }));
  return [...distinct.values()];
}

function readProgram(path: string, session: Session): Program {
  const program = new Program(session);
  program.addFile(path);
  for (const text of session.options.queries ?? []) program.addText(sourceOf("-q", text));
  return program;
}
