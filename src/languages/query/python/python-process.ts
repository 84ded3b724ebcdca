// The run's one Python process. bridge.py is the other end of the connection.
import type { Log } from "../../../base/log.ts";
import { after } from "../../../base/waiting.ts";
import type { Session } from "../../../session/session.ts";
import { toBytes, toText } from "../../../base/bytes.ts";
import { BarbError, ExitCode, fileErrorCause } from "../../../base/error.ts";
import { describeExit, endProcesses, processTree, startedBy } from "../process-tree.ts";
import bridge from "./bridge.py" with { type: "text" };
import exactJson from "./exact_json.py" with { type: "text" };
import openFiles from "./open_files.py" with { type: "text" };
import { joinModules } from "./python-modules.ts";
import { PythonOutput } from "./python-output.ts";
import snippets from "./snippets.py" with { type: "text" };

/** The working folder is taken off the path, where a stray json.py would replace the real one. */
const BOOTSTRAP = "import os, sys; sys.path[:] = filter(None, sys.path); " +
  "exec(os.environ.pop('BARB_BRIDGE_CODE'))";
/** How long Python gets for its exit handlers and threads, once the run has been cut short. */
const EXIT_MILLISECONDS = 5000;
const HINT = "install Python 3.10 or later, or set BARB_PYTHON to its path";

class PythonSlot {
  process?: Promise<PythonProcess>;
}

export class PythonProcess {
  /** How many scripts have been loaded, and have not ended. */
  scripts = 0;
  /** What it had started, and had not waited for, when it ended. */
  leftRunning: readonly number[] = [];
  readonly #calls = new Map<number, PromiseWithResolvers<unknown>>();
  #lastNumber = 0;
  #unwritten = "";
  #isWriting = false;
  #isConnected = true;
  #endedScopes: number[] = [];
  #failure?: BarbError;

  /** Starts it, unless an earlier file of the run has. */
  static of(session: Session): Promise<PythonProcess> {
    const slot = session.state.get(PythonSlot);
    slot.process ??= PythonProcess.#start(session);
    return slot.process;
  }

  static async #start(session: Session): Promise<PythonProcess> {
    session.signal.throwIfAborted();
    const program = session.environment.get("BARB_PYTHON") ||
      (Deno.build.os === "windows" ? "python" : "python3");
    const key = crypto.randomUUID();
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const mark = crypto.randomUUID();
    const { sharesStdio } = session.options;
    const child = spawn(program, `${listener.addr.port} ${key}`, mark, sharesStdio);
    const output = sharesStdio ? undefined : new PythonOutput(child, key);
    let python: PythonProcess | undefined = undefined;
    let isRunning = true;
    const ended = child.status.finally(() => {
      isRunning = false;
    });
    const started = (): number[] => startedBy(mark, isRunning ? child.pid : undefined);
    session.lifetime.onClose(async () => {
      const tree = isRunning ? processTree([child.pid]) : python?.leftRunning ?? [];
      if (python && isRunning) await python.#close(session.log);
      const left = tree.filter((id) => isRunning || id !== child.pid);
      await endProcesses(processTree([...left, ...started()]));
      await ended;
      await output?.close();
      if (python) python.#hangUp();
    });
    const first = await Promise.race([connectionWith(key, listener), ended]);
    if ("code" in first) {
      const message = `this needs Python, but ${program} ${describeExit(first)} as it started`;
      throw new BarbError(ExitCode.localFailure, message, { hint: HINT });
    }
    python = new PythonProcess(first, ended, started, output);
    return python;
  }

  private constructor(
    private readonly connection: Deno.TcpConn,
    private readonly ended: Promise<Deno.CommandStatus>,
    private readonly started: () => number[],
    readonly output: PythonOutput | undefined,
  ) {
    connection.setNoDelay(true);
    // A fork of the process may keep the connection open, so the status is what counts.
    this.#readReplies().catch(() => {});
    ended.then((status) => {
      this.#failure = new BarbError(ExitCode.localFailure, `Python ${describeExit(status)}`);
      for (const { reject } of this.#calls.values()) reject(this.#failure);
    });
  }

  get hasEnded(): boolean {
    return this.#failure !== undefined;
  }

  /** A number that no call, scope or snippet has yet. */
  newNumber(): number {
    this.#lastNumber++;
    return this.#lastNumber;
  }

  /** `scopes` is JSON text already, so that the numbers in it keep their digits. */
  call<Reply>(message: object, scopes: string): Promise<Reply> {
    if (this.#failure) return Promise.reject(this.#failure);
    const id = this.newNumber();
    const call = Promise.withResolvers<unknown>();
    this.#calls.set(id, call);
    const head = `"id":${id},"ended":[${this.#endedScopes.splice(0)}],"scopes":${scopes}`;
    this.#unwritten += `{${head},${JSON.stringify(message).slice(1)}\n`;
    if (!this.#isWriting) this.#writeCalls().catch(() => {});
    return call.promise as Promise<Reply>;
  }

  /** Lets it end, once it has answered the call `exit`. */
  async release(): Promise<void> {
    this.leftRunning = this.started();
    this.#hangUp();
    if (!(await this.ended).success) throw this.#failure;
  }

  /** Python hears of it with the next call. */
  endScope(number: number): void {
    this.#endedScopes.push(number);
  }

  async #writeCalls(): Promise<void> {
    this.#isWriting = true;
    while (this.#unwritten) {
      let bytes = toBytes(this.#unwritten);
      this.#unwritten = "";
      while (bytes.length > 0) bytes = bytes.subarray(await this.connection.write(bytes));
    }
    this.#isWriting = false;
  }

  async #readReplies(): Promise<void> {
    const buffer = new Uint8Array(65536);
    let unfinished = "";
    while (true) {
      const size = await this.connection.read(buffer);
      if (size === null) return;
      // Replies are ASCII, so a chunk never ends inside a character.
      const lines = toText(buffer.subarray(0, size)).split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop()!;
      for (const line of lines) {
        const reply = JSON.parse(line);
        this.#calls.get(reply.id)!.resolve(this.output?.reachMark().then(() => reply) ?? reply);
        this.#calls.delete(reply.id);
      }
    }
  }

  /** An idle Python ends by itself once the connection has closed. */
  async #close(log: Log): Promise<void> {
    this.#hangUp();
    if (this.#calls.size > 0) return;
    const late = Promise.withResolvers<void>();
    const cancel = after(EXIT_MILLISECONDS, () => late.resolve());
    const status = await Promise.race([this.ended, late.promise]);
    cancel();
    if (!status) log("warning", "Python's threads were stopped, since the run has ended");
  }

  #hangUp(): void {
    if (this.#isConnected) this.connection.close();
    this.#isConnected = false;
  }
}

function spawn(
  program: string,
  address: string,
  mark: string,
  sharesStdio = false,
): Deno.ChildProcess {
  const { imports, code } = joinModules({
    exact_json: exactJson,
    open_files: openFiles,
    snippets,
    bridge,
  });
  const stream = sharesStdio ? "inherit" : "piped";
  try {
    return new Deno.Command(program, {
      args: ["-c", BOOTSTRAP],
      // Unlike the arguments, the environment is hidden from other users.
      env: {
        BARB_BRIDGE: `${address} ${sharesStdio ? "shared" : "piped"}`,
        BARB_BRIDGE_CODE: imports + code,
        BARB_RUN: mark,
      },
      stdin: sharesStdio ? "inherit" : "null",
      stdout: stream,
      stderr: stream,
    }).spawn();
  } catch (thrown) {
    const cause = thrown instanceof Deno.errors.NotFound
      ? "was not found"
      : `cannot be started: ${fileErrorCause(thrown).replace(/^failed to spawn '.*': /, "")}`;
    const message = `this needs Python, but ${program} ${cause}`;
    throw new BarbError(ExitCode.localFailure, message, { hint: HINT });
  }
}

/** Any local program could connect, so only the one that knows the key is taken. */
function connectionWith(key: string, listener: Deno.TcpListener): Promise<Deno.TcpConn> {
  const { promise, resolve } = Promise.withResolvers<Deno.TcpConn>();
  const greet = async (connection: Deno.TcpConn): Promise<void> => {
    const buffer = new Uint8Array(key.length);
    await connection.read(buffer).catch(() => {});
    if (toText(buffer) === key) resolve(connection);
    else connection.close();
  };
  const accept = async (): Promise<void> => {
    while (true) greet(await listener.accept());
  };
  // It fails when the listener is closed.
  accept().catch(() => {});
  return promise;
}
