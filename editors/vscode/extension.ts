// Starts `barb lsp`, which does all the work, and shows what its two commands give.
import { execFile } from "node:child_process";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

interface Answer {
  readonly text: string;
  readonly exitCode: number;
}

const LANGUAGES = ["barb", "http", "barbquery", "wapiq"];
const ANSWER = vscode.Uri.parse("barb-answer:/Answer");
const NO_ENVIRONMENT = "No environment";

let extension: Extension | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  extension = new Extension(context);
  await extension.restart();
}

export async function deactivate(): Promise<void> {
  await extension?.stop();
}

class Extension {
  #client?: LanguageClient;
  #starting = Promise.resolve();
  #answer = "";
  readonly #answerChanged = new vscode.EventEmitter<vscode.Uri>();
  readonly #status = vscode.window.createStatusBarItem(vscode.StatusBarAlignment.Right, 100);

  constructor(private readonly context: vscode.ExtensionContext) {
    const { commands, window, workspace } = vscode;
    this.#status.command = "barb.chooseEnvironment";
    this.#status.tooltip = "Choose barb's environment";
    context.subscriptions.push(
      this.#status,
      this.#answerChanged,
      commands.registerCommand("barb.runAtCursor", () => this.#atCursor("barb.run")),
      commands.registerCommand("barb.curlAtCursor", () => this.#atCursor("barb.curl")),
      commands.registerCommand("barb.chooseEnvironment", () => this.#chooseEnvironment()),
      commands.registerCommand("barb.restart", () => this.restart()),
      window.onDidChangeActiveTextEditor(() => this.#showStatus()),
      workspace.onDidGrantWorkspaceTrust(() => this.restart()),
      workspace.onDidChangeConfiguration(async (change) => {
        if (change.affectsConfiguration("barb.path")) await this.restart();
        else if (change.affectsConfiguration("barb")) await this.#sendPreferences();
      }),
      workspace.registerTextDocumentContentProvider(ANSWER.scheme, {
        onDidChange: this.#answerChanged.event,
        provideTextDocumentContent: () => this.#answer,
      }),
    );
  }

  /** One at a time, since granting trust also changes the settings. */
  restart(): Promise<void> {
    return this.#starting = this.#starting.catch(() => {}).then(() => this.#start());
  }

  async #start(): Promise<void> {
    await this.stop();
    if (!vscode.workspace.isTrusted) return;
    const command = vscode.workspace.getConfiguration("barb").get<string>("path") || "barb";
    // npm installs a .cmd file on Windows, which only a shell can start.
    const shell = process.platform === "win32" && !/\.exe$/i.test(command);
    const server = {
      command: shell ? `"${command}"` : command,
      args: ["lsp", "--stdio"],
      options: { shell },
    };
    // The client's own message would not say what to do.
    const fault = await new Promise((resolve) =>
      execFile(server.command, ["help", "lsp"], { shell }, resolve)
    );
    if (fault) {
      const message = `Cannot start "${command} lsp". Install or update barb, or set barb.path.`;
      return void vscode.window.showErrorMessage(message);
    }
    const client = new LanguageClient("barb", server, {
      documentSelector: LANGUAGES.flatMap((language) =>
        ["file", "untitled"].map((scheme) => ({ language, scheme }))
      ),
      initializationOptions: () => ({ ...this.#preferences, showsAnswers: true }),
      middleware: { executeCommand: (name, given) => this.#execute(name, given) },
    });
    await client.start();
    this.#client = client;
    this.#showStatus();
  }

  async stop(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    // A run's clean-ups may take ten seconds.
    await client?.dispose(12_000).catch(() => {});
  }

  /** The environment is no setting, so that a choice such as prod is not committed for others. */
  get #preferences(): { environment?: string; checkVariables?: boolean } {
    return {
      environment: this.context.workspaceState.get("environment"),
      checkVariables: vscode.workspace.getConfiguration("barb").get("checkVariables"),
    };
  }

  async #sendPreferences(): Promise<void> {
    const settings = { barb: this.#preferences };
    await this.#client?.sendNotification("workspace/didChangeConfiguration", { settings });
    this.#showStatus();
  }

  async #atCursor(command: string): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (!editor || !LANGUAGES.includes(editor.document.languageId)) return;
    await this.#execute(command, [
      editor.document.uri.toString(),
      editor.selection.active.line + 1,
    ]);
  }

  async #execute(command: string, given: unknown[]): Promise<void> {
    const { window } = vscode;
    await this.#starting.catch(() => {});
    const client = this.#client;
    if (!client) return void window.showErrorMessage("barb's language server is not running.");
    const answer = await window.withProgress(
      { location: vscode.ProgressLocation.Notification, title: "Running barb", cancellable: true },
      (_, token) =>
        client.sendRequest<Answer>(
          "workspace/executeCommand",
          { command, arguments: given },
          token,
        ),
    );
    if (command === "barb.curl" && answer.exitCode === 0) {
      await vscode.env.clipboard.writeText(answer.text.trimEnd());
      return void window.setStatusBarMessage("Copied as curl, with its real secrets", 5000);
    }
    this.#answer = answer.text;
    this.#answerChanged.fire(ANSWER);
    const shown = window.visibleTextEditors.find((it) => it.document.uri.scheme === ANSWER.scheme);
    const document = await vscode.workspace.openTextDocument(ANSWER);
    await window.showTextDocument(
      await vscode.languages.setTextDocumentLanguage(document, "barb-answer"),
      {
        viewColumn: shown?.viewColumn ?? vscode.ViewColumn.Beside,
        preserveFocus: true,
      },
    );
  }

  async #chooseEnvironment(): Promise<void> {
    const uri = vscode.window.activeTextEditor?.document.uri.toString();
    const names = await this.#client?.sendRequest<string[]>("barb/environments", { uri }) ?? [];
    const items = [...names, NO_ENVIRONMENT];
    const chosen = await vscode.window.showQuickPick(items, { placeHolder: "As barb -e NAME" });
    if (chosen === undefined) return;
    const environment = chosen === NO_ENVIRONMENT ? undefined : chosen;
    await this.context.workspaceState.update("environment", environment);
    await this.#sendPreferences();
  }

  #showStatus(): void {
    const language = vscode.window.activeTextEditor?.document.languageId ?? "";
    this.#status.text = `barb: ${this.#preferences.environment ?? "no environment"}`;
    if (this.#client && LANGUAGES.includes(language)) this.#status.show();
    else this.#status.hide();
  }
}
