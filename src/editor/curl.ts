// "Copy as curl". Unlike `--curl` it sends no dependency, so what a run would bring stays a placeholder.
import { schemeAuthOf } from "../auth/scheme.ts";
import { asBarbError, inputError } from "../base/error.ts";
import { applyHooks, fillRequest } from "../flow/fill/request.ts";
import { DependencyGraph } from "../flow/plan/dependency-graph.ts";
import { planSteps } from "../flow/plan/plan.ts";
import { preflightContext } from "../flow/plan/preflight.ts";
import type { Header } from "../http/request.ts";
import { curlCommand } from "../output/curl-command.ts";
import { expandFiles } from "../run/files.ts";
import { readRequests } from "../run/languages.ts";
import { flagsOf } from "../run/with-flags.ts";
import type { SessionOptions } from "../session/options.ts";
import { Scope } from "../session/scope.ts";
import { Session } from "../session/session.ts";

/** The request at `options.atLine`. It throws an error whose secrets are masked. */
export async function asCurl(path: string, options: SessionOptions): Promise<string> {
  const session = await Session.open(options);
  try {
    const graph = new DependencyGraph(session, readRequests, (error) => {
      throw error;
    });
    const selections = await graph.select(await expandFiles([path], session));
    const wanted = selections[0].targets[0]?.own.spec;
    const step = planSteps(selections, flagsOf(session)).flat().flatMap((
      it,
    ) => [it, ...it.cleanUps])
      .findLast(({ spec }) => spec.url === wanted?.url);
    if (!step) throw inputError("this request is sent only as the clean-up of another");
    if (step.spec.unsupported) throw step.spec.unsupported;
    const context = preflightContext(step, step.configuration, new Scope(session));
    const hooks = step.spec.hooks.map((hook) => ({ ...hook, skipReason: undefined }));
    const { variables } = await applyHooks(hooks, context);
    let request = await session.withPipes(() => fillRequest(step.spec, variables, context.scope));
    if (request.auth?.prepare && schemeAuthOf(request)) {
      const login: Header = ["Authorization", "Bearer {ACCESS_TOKEN}"];
      request = { ...request, auth: undefined, headers: [...request.headers, login] };
    }
    return await curlCommand(request, options, request.pendingUrl);
  } catch (thrown) {
    throw session.secrets.maskError(asBarbError(thrown));
  } finally {
    await session.lifetime.close();
  }
}
