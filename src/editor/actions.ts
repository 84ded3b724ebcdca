// The two commands of the lenses: to run a request, and to give it as curl.
import { pathToFileURL } from "node:url";
import type { CancellationToken, Connection } from "vscode-languageserver";
import { asBarbError, ExitCode } from "../base/error.ts";
import { basename, join } from "../base/paths.ts";
import { renderDiagnostic } from "../base/render-diagnostic.ts";
import type { SessionOptions } from "../session/options.ts";
import { asCurl } from "./curl.ts";
import { RunFiles, type Workspace } from "./workspace.ts";

export interface Answer {
  /** What the command would print, on both of its streams. */
  readonly text: string;
  readonly exitCode: number;
}

/** Runs a file as the command does. */
export type RunFile = (path: string, options: SessionOptions) => Promise<Answer>;

export class Actions {
  /** What the client can do with an answer: show it itself, open a file, or only show a message. */
  showing: "itself" | "file" | "message" = "message";
  readonly #running = new Map<AbortController, Promise<unknown>>();
  #folder?: string;

  constructor(
    private readonly connection: Connection,
    private readonly workspace: Workspace,
    private readonly runFile: RunFile,
  ) {}

  async run(path: string, atLine: number, token: CancellationToken): Promise<Answer> {
    const { window } = this.connection;
    const controller = new AbortController();
    token.onCancellationRequested(() => controller.abort());
    const { signal } = controller;
    const running = this.runFile(path, {
      pipes: new RunFiles(this.workspace.open),
      env: this.workspace.preferences.environment,
      atLine,
      signal,
      prompt: (text) => this.#say(text),
      confirm: async (question) =>
        (await window.showWarningMessage(question, { title: "Send" }, { title: "Cancel" }))
          ?.title === "Send",
    });
    this.#running.set(controller, running);
    const answer = await running.finally(() => this.#running.delete(controller));
    return this.#show(answer, `${basename(path)}.txt`);
  }

  async curl(path: string, atLine: number): Promise<Answer> {
    const options = { ...this.workspace.options(new RunFiles(this.workspace.open)), atLine };
    const answer = await asCurl(path, options).then(
      (command) => ({ text: `${command}\n`, exitCode: ExitCode.success }),
      (thrown) => {
        const error = asBarbError(thrown);
        const text = renderDiagnostic("error", error, { clean: String, stress: String });
        return { text, exitCode: error.exitCode };
      },
    );
    return this.#show(answer, "curl.sh");
  }

  /** Interrupts the runs, waits for their clean-ups, and removes the answers. */
  async close(): Promise<void> {
    for (const controller of this.#running.keys()) controller.abort();
    await Promise.allSettled(this.#running.values());
    if (this.#folder) await Deno.remove(this.#folder, { recursive: true }).catch(() => {});
    this.#folder = undefined;
  }

  #show(answer: Answer, name: string): Answer {
    if (this.showing === "message") this.#say(answer.text);
    if (this.showing !== "file") return answer;
    this.#folder ??= Deno.makeTempDirSync({ prefix: "barb-" });
    // A new path each time, since an editor does not read an open file again.
    const path = join(Deno.makeTempDirSync({ dir: this.#folder }), name);
    Deno.writeTextFileSync(path, answer.text, { mode: 0o600 });
    this.connection.window.showDocument({ uri: pathToFileURL(path).href, takeFocus: true })
      .catch(() => this.#say(answer.text));
    return answer;
  }

  #say(message: string): void {
    this.connection.sendNotification("window/showMessage", { type: 3, message });
  }
}
