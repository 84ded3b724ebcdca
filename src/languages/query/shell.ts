// Runs `>` statements, and sees to it that nothing of them outlives the run.
import type { Session } from "../../session/session.ts";
import { answerError, BarbError, ExitCode, fileErrorCause } from "../../base/error.ts";
import { statOf } from "../../base/paths.ts";
import type { Span } from "../../base/source.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { ChildOutput } from "./child-output.ts";
import type { Inserts } from "./evaluator.ts";
import { describeExit, endProcesses, processTree, startedBy } from "./process-tree.ts";
import type { ProcessState } from "./python/python-script.ts";
import { shellArgument, type ShellScript, shellScriptOf } from "./syntax/shell/shell-script.ts";
import type { QueryShell, QueryText } from "./syntax/tree.ts";

const SHELL = Deno.build.os === "windows" ? "sh" : "/bin/sh";

export class Shell {
  readonly #running = new Set<Deno.ChildProcess>();
  /** The process groups of commands that may have left something in the background. */
  readonly #groups: number[] = [];
  readonly #scripts = new Map<QueryText, ShellScript>();
  #mark?: string;

  constructor(private readonly session: Session, private readonly output: ChildOutput) {
    session.lifetime.onClose(async () => {
      const running = [...this.#running];
      await endProcesses(this.processes());
      await Promise.all(running.map(({ status }) => status));
    });
  }

  /** All that the commands have started, and that still runs. */
  processes(): number[] {
    const marked = this.#mark ? startedBy(this.#mark) : [];
    return processTree([...Array.from(this.#running, ({ pid }) => pid), ...marked], this.#groups);
  }

  async run(
    { command, span }: QueryShell,
    inserts: Inserts,
    state: ProcessState,
    secrets: Secrets,
  ): Promise<void> {
    const { signal, options: { sharesStdio } } = this.session;
    const script = this.#scripts.get(command) ?? shellScriptOf(command);
    this.#scripts.set(command, script);
    signal.throwIfAborted();
    const child = this.#spawn(script, argumentsOf(script, inserts), state, span);
    this.#running.add(child);
    if (script.usesBackground) this.#groups.push(child.pid);
    const ended = child.status.finally(() => this.#running.delete(child));
    if (!sharesStdio) await this.output.collect(child, secrets);
    const status = await ended;
    if (status.success) return;
    if (sharesStdio && status.code === ExitCode.closedPipe && isOutputPipe()) {
      throw this.output.closedPipe();
    }
    // Ctrl-C may reach the command before it reaches barb.
    if (sharesStdio && status.signal === "SIGINT") {
      this.session.lifetime.abort(new BarbError(ExitCode.interrupted, "interrupted"));
    }
    const hint = status.code === 127
      ? "the shell could not find a program; a field is one word, so write eval {NAME} to run one"
      : "end it with || true if that is no failure";
    const message = `the command ${describeExit(status)}`;
    throw new BarbError(ExitCode.localFailure, message, { at: span, hint });
  }

  #spawn(
    { code, usesBackground }: ShellScript,
    values: readonly string[],
    { folder, environment }: ProcessState,
    at: Span,
  ): Deno.ChildProcess {
    const { sharesStdio } = this.session.options;
    this.#mark ??= crypto.randomUUID();
    try {
      return new Deno.Command(SHELL, {
        args: ["-c", "--", code, "sh", ...values],
        cwd: folder,
        env: { ...environment, BARB_RUN: this.#mark },
        clearEnv: environment !== undefined,
        // A group of its own costs a command the terminal, so only one that needs it gets one.
        detached: usesBackground,
        stdin: sharesStdio ? "inherit" : "null",
        stdout: sharesStdio ? "inherit" : "piped",
        stderr: sharesStdio ? "inherit" : "piped",
      }).spawn();
    } catch (thrown) {
      const cause = fileErrorCause(thrown).replace(/^failed to spawn '.*': /, "").toLowerCase();
      const hint = cause.includes("too long")
        ? "write a large value to a file with a ! statement, and give the command the file"
        : undefined;
      throw new BarbError(ExitCode.localFailure, `cannot start ${SHELL}: ${cause}`, { at, hint });
    }
  }
}

function argumentsOf({ fields }: ShellScript, inserts: Inserts): string[] {
  return fields.map(({ field, use: { form } }) => {
    const { name, value, span } = inserts.get(field)!;
    if (value.includes("\0")) {
      throw answerError(`the value of ${name} has a NUL, which a command cannot take`, span);
    }
    if ((form === "arithmetic" || form === "number") && !/^-?\d+$/.test(value)) {
      const place = form === "arithmetic" ? "$((...))" : "its place in the command";
      throw answerError(`the value of ${name} is not the whole number that ${place} needs`, span);
    }
    return shellArgument(value.toWellFormed(), form);
  });
}

/** Otherwise the pipe that broke was one of the command's own. */
function isOutputPipe(): boolean {
  const output = statOf("/dev/stdout");
  return !output || output.isFifo === true || output.isSocket === true;
}
