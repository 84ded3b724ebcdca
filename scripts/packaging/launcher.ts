// The scripts that start Deno on the bundle in the folder `lib` beside them.
import { join } from "node:path";
import { V8_FLAGS_WITH_CACHE } from "./bundle.ts";

const DENO_ARGUMENTS = [
  ...["run", "--allow-all", "--quiet"],
  ...["--no-config", "--no-lock", "--no-npm", "--no-remote"],
  V8_FLAGS_WITH_CACHE,
];

const SETTINGS = {
  DENO_NO_UPDATE_CHECK: "1",
  // Where there is no Node, Deno would put itself on PATH under that name.
  DENO_DISABLE_NODE_SHIM: "1",
  // One heap on huge pages, where the system offers them, spares a start a quarter of its faults.
  GLIBC_TUNABLES: ["hugetlb=1", "arena_max=1", "top_pad=4194304", "mmap_threshold=4194304"]
    .map((setting) => `glibc.malloc.${setting}`).join(":"),
};

/**
 * What Deno reads as it starts, though it was meant for another program. Its trusted
 * certificates and V8 flags are not here, since a user may mean those for barb.
 */
const HIDDEN_NAMES = [
  ...Object.keys(SETTINGS),
  // Deno stops at a ~/.npmrc that it cannot read, so it is given a home that has none.
  "HOME",
  "DENO_DIR",
  // With this one Deno prints its own shell completions, and runs nothing.
  "COMPLETE",
  "NODE_CHANNEL_FD",
  "NODE_CHANNEL_SERIALIZATION_MODE",
  "NODE_DEBUG",
  "NODE_OPTIONS",
  "NODE_UNIQUE_ID",
  "OTEL_DENO",
  "OTEL_DENO_CONSOLE",
  "OTEL_PROPAGATORS",
  "DENO_AUDIT_PERMISSIONS",
  "DENO_AUTO_SERVE",
  "DENO_COMPAT",
  "DENO_CONNECTED",
  "DENO_COVERAGE_DIR",
  "DENO_LOG",
  "DENO_PERMISSION_BROKER_PATH",
  "DENO_SERVE_ADDRESS",
  "DENO_STARTUP_PHASES",
  "DENO_TOKIO_EVENT_INTERVAL",
  "DENO_TOKIO_GLOBAL_QUEUE_INTERVAL",
  "DENO_TOKIO_MAX_IO_EVENTS_PER_TICK",
  "DENO_TOKIO_METRICS",
  "DENO_UNSTABLE_CONTROL_SOCK",
  "DENO_UNSTABLE_OTEL_DETERMINISTIC",
];

/** Where a launcher finds Deno, and itself. */
export interface Runtime {
  /** Shell patterns from the launcher's folder, in the order in which they are tried. */
  readonly paths: readonly string[];
  /** What to do if it is not there. */
  readonly hint: string;
  /** The launcher itself, from the `bin` folder in which an installer links to it. */
  readonly linked: string;
}

/** Writes the POSIX launcher, `barb`, and gives its path. */
export function writeLauncher(folder: string, runtime: Runtime): string {
  const script = launcherScript("launcher.sh", {
    RUNTIMES: runtime.paths.map((path) => `"$barb_home"/${path}`).join(" "),
    NO_RUNTIME: noRuntime(runtime),
    LINKED: runtime.linked,
  });
  const path = join(folder, "barb");
  Deno.writeTextFileSync(path, script, { mode: 0o755 });
  return path;
}

/** The script `opening`, which finds barb's files, and then the lines that start Deno on them. */
export function launcherScript(opening: string, given: Record<string, string>): string {
  const fields: Record<string, string> = {
    ...given,
    SET_NAMES: [...Object.keys(SETTINGS), "HOME", "DENO_DIR"].join(" "),
    SET_ASIDE: HIDDEN_NAMES.map((name) => `\${${name}+${name}}`).join(" "),
    SETTINGS: Object.entries(SETTINGS).map(([name, value]) => `${name}=${value}`).join(" "),
    DENO_ARGUMENTS: DENO_ARGUMENTS.join(" "),
  };
  return [opening, "start-deno.sh"]
    .map((name) => Deno.readTextFileSync(join(import.meta.dirname!, name))).join("\n")
    .replace(/@([A-Z_]+)@/g, (_, name) => fields[name])
    // A variable of the user's with the same name would be overwritten.
    .replace(/\bbarb_(?=[a-z])/g, "BARB_LAUNCHER_OWN_");
}

/** Writes `barb` as a Node program, for npm on Windows. */
export function writeNodeLauncher(folder: string, runtime: Runtime): void {
  Deno.copyFileSync(join(import.meta.dirname!, "launcher.cjs"), join(folder, "barb"));
  const fields = {
    hiddenNames: HIDDEN_NAMES,
    settings: SETTINGS,
    denoArguments: DENO_ARGUMENTS,
    noRuntime: noRuntime(runtime),
  };
  Deno.writeTextFileSync(join(folder, "launcher.json"), JSON.stringify(fields));
}

function noRuntime({ hint }: Runtime): string {
  return `error: barb's copy of Deno is missing; ${hint}`;
}
