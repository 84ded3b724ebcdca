import type { Session } from "../session/session.ts";
import type { BarbError } from "../base/error.ts";
import { PENDING, type Variables } from "../vars/variables.ts";
import { DependencyGraph, type Entry } from "./plan/dependency-graph.ts";
import { preflightErrors } from "./plan/preflight.ts";
import type { ReadRequests } from "./request-file.ts";

/** Every error in some files and their dependencies. No variable need be set. */
export async function checkRequestFiles(
  entries: readonly Entry[],
  session: Session,
  read: ReadRequests,
): Promise<BarbError[]> {
  const errors: BarbError[] = [];
  const graph = new DependencyGraph(entries, session, read, (error) => errors.push(error));
  for (const entry of entries) await graph.load(entry);
  const unknown: Variables = { get: () => PENDING, names: () => [], secrets: session.secrets };
  for (const { spec } of graph.nodes) errors.push(...await preflightErrors(spec, unknown, session));
  return errors;
}
