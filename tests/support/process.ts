export interface Result {
  code: number;
  stdout: string;
  stderr: string;
  /** stdout, undecoded. */
  bytes: Uint8Array;
}

export interface ProcessOptions {
  cwd?: string;
  env?: Record<string, string>;
  /** Without it, standard input stays open and silent. */
  stdin?: string | Uint8Array;
}

/** A program that is running. Its output so far can be read at any time. */
export class Running {
  readonly child: Deno.ChildProcess;
  readonly result: Promise<Result>;
  stdout = "";
  stderr = "";
  readonly #readers: ReadableStreamDefaultReader<Uint8Array>[] = [];
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;

  constructor(command: string, args: string[], { cwd, env, stdin }: ProcessOptions) {
    const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    this.child = new Deno.Command(command, { args, cwd, env, clearEnv: true, ...pipes }).spawn();
    this.#input = this.child.stdin.getWriter();
    if (stdin !== undefined) this.send(stdin).then(() => this.endInput());
    this.result = this.#finish();
  }

  async send(input: string | Uint8Array) {
    const bytes = typeof input === "string" ? new TextEncoder().encode(input) : input;
    await this.#input.write(bytes).catch(() => {});
  }

  async endInput() {
    await this.#input.close().catch(() => {});
  }

  kill(signal: Deno.Signal) {
    try {
      this.child.kill(signal);
    } catch {
      // It has already ended.
    }
  }

  /** Ends it, and lets go of its pipes, which a child of its own may still hold open. */
  async close() {
    this.kill("SIGKILL");
    for (const reader of this.#readers) await reader.cancel();
    await this.result;
  }

  async #finish(): Promise<Result> {
    const [{ code }, bytes] = await Promise.all([
      this.child.status,
      this.#collect("stdout"),
      this.#collect("stderr"),
    ]);
    await this.endInput();
    return { code, stdout: this.stdout, stderr: this.stderr, bytes };
  }

  async #collect(name: "stdout" | "stderr") {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    const chunks = [];
    const reader = this.child[name].getReader();
    this.#readers.push(reader);
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      const chunk = read.value;
      chunks.push(chunk);
      this[name] += decoder.decode(chunk, { stream: true });
    }
    return await new Blob(chunks).bytes();
  }
}

/** Waits for something that another process will bring about. The limit only ends a hang. */
export async function until(condition: () => unknown) {
  for (const deadline = Date.now() + 60_000; !await condition();) {
    if (Date.now() > deadline) throw new Error(`never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

export function isInstalled(program: string) {
  const probe = { args: ["-c", 'command -v "$0"', program], stdout: "null" } as const;
  return new Deno.Command("sh", { ...probe, args: [...probe.args] }).outputSync().success;
}
