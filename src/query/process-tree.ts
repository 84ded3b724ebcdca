// Ending a shell does not end the programs that it started, so they are looked up and ended too.
import { toText } from "../source/bytes.ts";

const GRACE_MILLISECONDS = 1000;
const POLL_MILLISECONDS = 10;

interface Process {
  readonly id: number;
  readonly parent: number;
  readonly group: number;
}

/** The living processes among `roots`, in the `groups`, or descended from either. */
export function familyOf(roots: readonly number[], groups: readonly number[] = []): number[] {
  if (Deno.build.os === "windows" || roots.length + groups.length === 0) return [...roots];
  const living = livingProcesses();
  if (!living) return [...roots, ...groups.map((group) => -group)];
  const children = Map.groupBy(living, ({ parent }) => parent);
  const family = new Set(
    living.filter(({ id, group }) => roots.includes(id) || groups.includes(group)),
  );
  for (const { id } of family) children.get(id)?.forEach((child) => family.add(child));
  return Array.from(family, ({ id }) => id);
}

/** Asks processes to end, and kills those that have not after a moment. */
export async function endProcesses(ids: readonly number[]): Promise<void> {
  if (Deno.build.os === "windows") {
    for (const id of ids) outputOf("taskkill", ["/T", "/F", "/PID", String(id)]);
    return;
  }
  let left = ids;
  const kill = (): void => signalAll(left, "SIGKILL");
  // A second Ctrl-C exits without waiting.
  addEventListener("unload", kill);
  signalAll(left, "SIGTERM");
  for (const end = performance.now() + GRACE_MILLISECONDS; left.length > 0;) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    left = familyOf(left);
    if (performance.now() > end) break;
  }
  kill();
  removeEventListener("unload", kill);
}

export function endingOf({ code, signal }: Deno.CommandStatus): string {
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
    return !state || state.startsWith("Z") ? [] : [{ id: +id, parent: +parent, group: +group }];
  });
}

/** Small containers have no `ps`. */
function linesFromProc(): string[] | undefined {
  const read = (id: string): string => {
    try {
      return Deno.readTextFileSync(`/proc/${id}/stat`).replace(/\(.*\)/s, "");
    } catch {
      return "";
    }
  };
  try {
    return Array.from(
      Deno.readDirSync("/proc"),
      ({ name }) => /^\d+$/.test(name) ? read(name) : "",
    );
  } catch {
    return undefined;
  }
}

function outputOf(program: string, args: string[]): string | undefined {
  try {
    return toText(new Deno.Command(program, { args }).outputSync().stdout);
  } catch {
    return undefined;
  }
}
