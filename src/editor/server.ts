// The language server: which message goes to which part.
import {
  type CodeAction,
  type CodeActionParams,
  type Connection,
  createConnection,
  DidChangeWatchedFilesNotification,
  ErrorCodes,
  FileChangeType,
  type InitializeParams,
  ResponseError,
  type ServerCapabilities,
  type TextDocumentPositionParams,
  TextDocumentSyncKind,
} from "vscode-languageserver";
import { createProtocolConnection } from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Environment } from "../base/environment.ts";
import { statOf } from "../base/paths.ts";
import { VERSION } from "../base/version.ts";
import { fieldsOf } from "../json/fields.ts";
import { environmentNames } from "../run/outline.ts";
import { Session } from "../session/session.ts";
import { Actions, type RunFile } from "./actions.ts";
import { Checker } from "./checker.ts";
import { complete } from "./completion.ts";
import { commandsFor, CURL, definition, hover, lenses, RUN, symbols } from "./navigation.ts";
import { quickFix } from "./quick-fix.ts";
import { Reader, Writer } from "./transport.ts";
import { type Cursor, cursorAt, type View, withView } from "./view.ts";
import { type Preferences, Workspace } from "./workspace.ts";

/** What the command lends the server. */
export interface Host {
  readonly input: AsyncIterable<Uint8Array>;
  readonly environment: Environment;
  /** Ends the server when it aborts. */
  readonly signal: AbortSignal;
  write(bytes: Uint8Array): void;
  readonly runFile: RunFile;
}

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  completionProvider: { triggerCharacters: ["#", "@", "{", "<", ":", "/", "|"] },
  hoverProvider: true,
  definitionProvider: true,
  documentSymbolProvider: true,
  codeLensProvider: {},
  codeActionProvider: true,
  executeCommandProvider: { commands: [RUN, CURL] },
};

/** Serves one client until it leaves, and gives the exit code that the protocol asks for. */
export async function serve(host: Host): Promise<number> {
  const writer = new Writer(host.write);
  const reader = new Reader(writer);
  const ended = Promise.withResolvers<void>();
  const watchDog = { shutdownReceived: false, initialize() {}, exit: () => ended.resolve() };
  const connection = createConnection(
    (logger) => createProtocolConnection(reader, writer, logger),
    watchDog,
  );
  const server = new Server(connection, host);
  connection.listen();
  host.signal.addEventListener("abort", () => ended.resolve());
  // Messages are handled in turn, so this one comes after all that the input held.
  connection.onNotification("barb/endOfInput", () => ended.resolve());
  reader.pump(host.input).catch(() => {}).then(() => reader.inject("barb/endOfInput"));
  await ended.promise;
  await server.actions.close();
  return watchDog.shutdownReceived ? 0 : 1;
}

class Server {
  readonly actions: Actions;
  readonly #workspace: Workspace;
  readonly #checker: Checker;

  constructor(private readonly connection: Connection, { environment, runFile }: Host) {
    const workspace = this.#workspace = new Workspace(environment);
    this.actions = new Actions(connection, workspace, runFile);
    this.#checker = new Checker(
      workspace,
      (uri, diagnostics, version) => void connection.sendDiagnostics({ uri, diagnostics, version }),
    );
    connection.onInitialize((given) => {
      this.#initialize(given);
      return { capabilities: CAPABILITIES, serverInfo: { name: "barb", version: VERSION } };
    });
    connection.onShutdown(() => this.actions.close());
    this.#followChanges();
    this.#answerQuestions();
  }

  #initialize(given: InitializeParams): void {
    const { capabilities = {}, initializationOptions, workspaceFolders, rootUri } = given;
    const { connection } = this;
    this.#workspace.preferences = preferencesIn(initializationOptions);
    // Helix opens a file when asked to, but does not say so.
    const opensFiles = capabilities.window?.showDocument?.support ||
      given.clientInfo?.name === "helix";
    if (opensFiles) this.actions.showing = "file";
    if (fieldsOf(initializationOptions).showsAnswers) this.actions.showing = "itself";
    const folders = (workspaceFolders?.map(({ uri }) => uri) ?? [rootUri ?? ""])
      .flatMap((uri) => this.#workspace.addFolder(uri) ?? [])
      .filter((path) => statOf(path)?.isDirectory);
    // A `.env` file of the working directory counts, as for a run from the project's folder.
    if (folders.length > 0) Deno.chdir(folders[0]);
    connection.onInitialized(() => {
      for (const folder of folders) this.#checker.addFolder(folder);
      if (!capabilities.workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
      const watchers = [{ globPattern: "**/*" }];
      connection.client.register(DidChangeWatchedFilesNotification.type, { watchers })
        .catch(() => {});
    });
  }

  #followChanges(): void {
    const { connection } = this;
    const workspace = this.#workspace;
    const checker = this.#checker;
    connection.onDidOpenTextDocument(({ textDocument: { uri, languageId, version, text } }) => {
      if (typeof text !== "string") return;
      checker.opened(workspace.add(TextDocument.create(uri, languageId, version, text)));
    });
    connection.onDidChangeTextDocument(({ textDocument: { uri, version }, contentChanges }) => {
      const document = this.#documentAt(uri);
      if (!document) return;
      TextDocument.update(document, contentChanges, version);
      checker.changed(workspace.pathOf(uri)!);
    });
    connection.onDidSaveTextDocument(({ textDocument: { uri } }) => {
      const path = workspace.pathOf(uri);
      if (path) checker.createdOrDeleted(path);
    });
    connection.onDidCloseTextDocument(({ textDocument: { uri } }) => {
      const path = workspace.pathOf(uri);
      workspace.remove(uri);
      if (path) checker.changed(path);
    });
    connection.onDidChangeWatchedFiles(({ changes }) => {
      for (const { uri, type } of changes) {
        const path = workspace.pathOf(uri);
        if (!path || /\/(?:\.git|node_modules)\//.test(path)) continue;
        if (type === FileChangeType.Changed) checker.changed(path);
        else checker.createdOrDeleted(path);
      }
    });
    connection.onDidChangeConfiguration(({ settings }) => {
      const own = fieldsOf(settings).barb;
      if (!own) return;
      workspace.preferences = preferencesIn(own);
      checker.checkAll();
    });
  }

  #answerQuestions(): void {
    const { connection } = this;
    const workspace = this.#workspace;
    const atCursor =
      <Result>(work: (view: View, cursor: Cursor) => Result | Promise<Result>) =>
      ({ textDocument, position }: TextDocumentPositionParams): Promise<Result | null> =>
        withView<Result | null>(workspace, textDocument.uri, (view) => {
          const cursor = cursorAt(view, position);
          return cursor ? work(view, cursor) : null;
        });
    connection.onCompletion(atCursor(complete));
    connection.onHover(atCursor(hover));
    connection.onDefinition(atCursor(async (view, cursor) => {
      const span = await definition(view, cursor);
      return span ? workspace.locationOf(span) : null;
    }));
    connection.onDocumentSymbol(({ textDocument }) =>
      withView(workspace, textDocument.uri, symbols)
    );
    connection.onCodeLens(({ textDocument: { uri } }) =>
      withView(workspace, uri, (view) => lenses(view, uri))
    );
    connection.onCodeAction((given) => this.#codeActions(given));
    connection.onExecuteCommand(({ command, arguments: [uri, line] = [] }, token) => {
      const path = workspace.pathOf(uri);
      if (path && Number.isInteger(line) && line > 0) {
        if (command === RUN) return this.actions.run(path, line, token);
        if (command === CURL) return this.actions.curl(path, line);
      }
      const usage = `the commands are ${RUN} and ${CURL}, with a file's URI and a line`;
      throw new ResponseError(ErrorCodes.InvalidParams, usage);
    });
    connection.onRequest("barb/environments", async ({ uri }: { uri: string }) => {
      const session = await Session.open({ ...workspace.options(), env: undefined });
      return await environmentNames(workspace.pathOf(uri) ?? ".", session)
        .finally(() => session.lifetime.close());
    });
  }

  async #codeActions(
    { textDocument: { uri }, range, context }: CodeActionParams,
  ): Promise<CodeAction[]> {
    const document = this.#documentAt(uri);
    if (!document) return [];
    const fixes = context.diagnostics.flatMap((it) => quickFix(it, document) ?? []);
    const commands = await withView(this.#workspace, uri, (view) => {
      const cursor = cursorAt(view, range.start);
      const node = cursor && view.requests[0]?.file.around(cursor.offset);
      return node ? commandsFor(node, uri) : [];
    });
    const runs = (commands ?? []).map((command) => ({ title: command.title, command }));
    if (!context.only) return [...fixes, ...runs];
    return context.only.includes("quickfix") ? fixes : [];
  }

  #documentAt(uri: string): TextDocument | undefined {
    return this.#workspace.open.get(this.#workspace.pathOf(uri) ?? "");
  }
}

function preferencesIn(settings: unknown): Preferences {
  const { environment, checkVariables } = fieldsOf(settings);
  return {
    environment: typeof environment === "string" && environment ? environment : undefined,
    checkVariables: checkVariables === true,
  };
}
