// What files declare, read past their errors, for completions in shells and editors.
import { dirname, realPathOf, statOf } from "../base/paths.ts";
import { DependencyGraph } from "../flow/plan/dependency-graph.ts";
import type { Entry, FileNode } from "../flow/plan/file-node.ts";
import type { Session } from "../session/session.ts";
import { namedEnvironments } from "../vars/named-environments.ts";
import { languageByExtension, readRequests } from "./languages.ts";

/** The files of some entries, the first entry's first, and all that they need. */
export async function readOutline(
  entries: readonly Entry[],
  session: Session,
): Promise<FileNode[]> {
  const graph = new DependencyGraph(session, readRequests, () => {});
  await graph.select(entries);
  return graph.files;
}

/** What `-e` can take for a file or a folder. */
export async function environmentNames(path: string, session: Session): Promise<string[]> {
  const isFolder = statOf(path)?.isDirectory;
  const names = [...namedEnvironments(realPathOf(isFolder ? path : dirname(path))).keys()];
  if (!isFolder && languageByExtension(path)?.name !== "http") return names;
  const { environmentsOf } = await import("../languages/http/variables/environments.ts");
  return [...new Set([...names, ...environmentsOf(path, session).names])];
}
