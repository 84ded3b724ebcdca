// Ending a shell does not end the programs that it started, so they are looked up and ended too.
import { toText } from "../../base/bytes.ts";

const GRACE_MILLISECONDS = 1000;
const POLL_MILLISECONDS = 10;

interface Process {
  readonly id: number;
  readonly parent: number;
  readonly group: number;
}

/**
 * The living processes among `roots`, in the `groups`, or descended from either. Parents come first:
 * a shell that saw its child end would say "Terminated", and go on to its next command.
 */
export function processTree(roots: readonly number[], groups: readonly number[] = []): number[] {
  if (Deno.build.os === "windows" || roots.length + groups.length === 0) return [...roots];
  const living = livingProcesses();
  if (!living) return [...roots, ...groups.map((group) => -group)];
  const children = Map.groupBy(living, ({ parent }) => parent);
  const tree = new Set(
    living.filter(({ id, group }) => roots.includes(id) || groups.includes(group)),
  );
  for (const member of tree) {
    for (const child of children.get(member.id) ?? []) {
      // Moved to the end, behind its parent, if it is there already.
      tree.delete(child);
      tree.add(child);
    }
  }
  return Array.from(tree, ({ id }) => id);
}

/**
 * The processes that inherited `mark` as the variable BARB_RUN, even if their parent has ended, and
 * the children of `parent`. One that has left barb's process group is a daemon, and is not among
 * them. Only Linux can tell the mark.
 */
export function startedBy(mark: string, parent?: number): number[] {
  if (Deno.build.os === "windows") return [];
  const living = livingProcesses() ?? [];
  const own = living.find(({ id }) => id === Deno.pid)?.group;
  return living
    .filter((it) => it.group === own && it.id !== parent)
    .filter((it) => it.parent === parent || procFile(it.id, "environ").includes(mark))
    .map(({ id }) => id);
}

/** Gives processes a moment to end, and then those that have not. */
export async function waitForProcesses(ids: readonly number[]): Promise<readonly number[]> {
  const deadline = performance.now() + GRACE_MILLISECONDS;
  while (ids.length > 0 && performance.now() <= deadline) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    ids = processTree(ids);
  }
  return ids;
}

/** Asks processes to end, and kills those that have not after a moment. */
export async function endProcesses(ids: readonly number[]): Promise<void> {
  if (Deno.build.os === "windows") {
    for (const id of ids) outputOf("taskkill", ["/T", "/F", "/PID", String(id)]);
    return;
  }
  const kill = (): void => signalAll(processTree(ids), "SIGKILL");
  // A second Ctrl-C exits without waiting.
  addEventListener("unload", kill);
  signalAll(ids, "SIGTERM");
  signalAll(await waitForProcesses(ids), "SIGKILL");
  removeEventListener("unload", kill);
}

export function describeExit({ code, signal }: Deno.CommandStatus): string {
  return signal ? `was ended by ${signal}` : `exited with status ${code}`;
}

function signalAll(ids: readonly number[], signal: Deno.Signal): void {
  for (const id of ids) {
    try {
      Deno.kill(id, signal);
    } catch {
      // It has ended by itself.
    }
  }
}

function livingProcesses(): Process[] | undefined {
  const lines = Deno.build.os === "linux"
    ? linesFromProc()
    : outputOf("/bin/ps", ["-A", "-o", "pid=", "-o", "state=", "-o", "ppid=", "-o", "pgid="])
      ?.split("\n");
  return lines?.flatMap((line) => {
    const [id, state, parent, group] = line.trim().split(/\s+/);
    if (!state || state.startsWith("Z")) return [];
    return { id: Number(id), parent: Number(parent), group: Number(group) };
  });
}

/** Small containers have no `ps`. */
function linesFromProc(): string[] | undefined {
  try {
    return Array.from(
      Deno.readDirSync("/proc"),
      ({ name }) => /^\d+$/.test(name) ? procFile(+name, "stat").replace(/\(.*\)/s, "") : "",
    );
  } catch {
    return undefined;
  }
}

function procFile(id: number, name: string): string {
  try {
    return Deno.readTextFileSync(`/proc/${id}/${name}`);
  } catch {
    return "";
  }
}

function outputOf(program: string, args: string[]): string | undefined {
  try {
    return toText(new Deno.Command(program, { args }).outputSync().stdout);
  } catch {
    return undefined;
  }
}
