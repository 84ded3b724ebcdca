import { type BarbError, collect } from "../base/error.ts";
import type { Session } from "../session/session.ts";
import { DependencyGraph } from "./plan/dependency-graph.ts";
import type { Entry } from "./plan/entry.ts";
import { planSteps } from "./plan/plan.ts";
import { preflightErrors, unknownVariables } from "./plan/preflight.ts";
import type { ReadRequests } from "./request-file.ts";

/** Every error in some files and their dependencies. No variable need be set. */
export async function checkRequestFiles(
  entries: readonly Entry[],
  session: Session,
  read: ReadRequests,
): Promise<BarbError[]> {
  const errors: BarbError[] = [];
  const graph = new DependencyGraph(session, read, (error) => errors.push(error));
  const selections = await graph.select(entries);
  if (errors.length === 0) collect(errors, () => planSteps(selections, session));
  const variables = unknownVariables(session);
  const context = {
    session,
    variables,
    isPreflight: true,
    state: new Map(),
    isSetInFile: () => false,
  };
  for (const { named: { spec } } of graph.files.flatMap(({ requests }) => requests)) {
    errors.push(...spec.unsupported ? [spec.unsupported] : await preflightErrors(spec, context));
  }
  return errors;
}
