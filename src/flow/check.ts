import type { Session } from "../session/session.ts";
import type { BarbError } from "../base/error.ts";
import { PENDING, type Variables } from "../vars/variables.ts";
import { DependencyGraph, type Entry } from "./plan/dependency-graph.ts";
import { trialErrors } from "./plan/preflight.ts";

/** Every error in some files and their dependencies. No variable need be set. */
export async function checkBarbFiles(
  entries: readonly Entry[],
  session: Session,
): Promise<BarbError[]> {
  const errors: BarbError[] = [];
  const graph = new DependencyGraph(entries, session, (error) => errors.push(error));
  for (const entry of entries) graph.load(entry);
  const unknown: Variables = { get: () => PENDING, names: () => [], secrets: session.secrets };
  for (const { file } of graph.nodes) errors.push(...await trialErrors(file, unknown));
  return errors;
}
