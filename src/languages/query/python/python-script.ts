// One script's Python: compiled before anything is sent, then run by number.
import { Json } from "../../../json/json.ts";
import type { Session } from "../../../session/session.ts";
import { asBarbError, BarbError, ExitCode, inputError, placed } from "../../../base/error.ts";
import { dirname, realPathOf } from "../../../base/paths.ts";
import { locate, type Place, type Source, type Span } from "../../../base/source.ts";
import type { Secrets } from "../../../vars/secrets.ts";
import type { ChildOutput } from "../child-output.ts";
import { EarlyExit } from "../early-exit.ts";
import { PythonProcess } from "./python-process.ts";
import { BlockScope } from "../block-scope.ts";
import type { QueryExpression, QueryPython } from "../syntax/tree.ts";

type Snippet = QueryPython | QueryExpression;

/** What the script has changed with `os.chdir` and `os.environ`, for `>` commands to inherit. */
export interface ProcessState {
  readonly folder?: string;
  readonly environment?: Record<string, string>;
}

interface Reply extends ProcessState {
  readonly values?: (string | null)[];
  /** The index of a field whose variable is not set. */
  readonly unset?: number;
  readonly ends?: "item" | "script" | "output";
  readonly failure?: {
    readonly message: string;
    readonly line: number | null;
    readonly field: number | null;
    readonly quoted: Record<string, string>;
  };
  /** What the variables with secret names hold now. */
  readonly secrets: string[];
}

interface LoadReply {
  readonly syntaxErrors: { snippet: number; message: string; line: number | null }[];
  readonly names: string[];
  readonly environment: Record<string, string>;
}

export class PythonScript {
  readonly syntaxErrors: BarbError[] = [];
  readonly #numbers = new Map<Snippet, number>();
  #setNames = new Set<string>();
  #secretNames: string[] = [];

  private constructor(private readonly process: PythonProcess, private readonly source: Source) {}

  static async load(snippets: readonly Snippet[], session: Session): Promise<PythonScript> {
    const { span } = snippets[0];
    try {
      const script = new PythonScript(await PythonProcess.of(session), span.source);
      await script.#compile(snippets, session.secrets);
      script.process.scripts++;
      return script;
    } catch (thrown) {
      throw placed(asBarbError(thrown), span);
    }
  }

  get hasEnded(): boolean {
    return this.process.hasEnded;
  }

  /** Whether any of the script's Python could give this name a value. */
  maySet(name: string): boolean {
    return this.#setNames.has(name) || this.#setNames.has("*");
  }

  async execute(statement: QueryPython, scope: BlockScope, output: ChildOutput): Promise<void> {
    const message = { action: "execute", snippet: this.#numbers.get(statement) };
    await this.#call(message, [statement], scope, output);
  }

  /** Each field's value as JSON, or as an f-string shows it. In that form `None` is null. */
  async evaluate(
    fields: readonly QueryExpression[],
    form: "json" | "text",
    scope: BlockScope,
    output: ChildOutput,
  ): Promise<(string | null)[]> {
    const asked = fields.map((field) => this.#numbers.get(field) ?? field.code);
    const reply = await this.#call(
      { action: "evaluate", form, fields: asked },
      fields,
      scope,
      output,
    );
    if (reply.unset === undefined) return reply.values!;
    const { code, span } = fields[reply.unset];
    throw inputError(`the variable ${code} is not set`, span, "no statement has assigned it yet");
  }

  processState(at: { span: Span }, scope: BlockScope, output: ChildOutput): Promise<ProcessState> {
    return this.#call({ action: "process_state" }, [at], scope, output);
  }

  /** Takes the output of Python's threads and child processes from now on. */
  begin(output: ChildOutput): void {
    this.process.output?.printTo((bytes) => output.print(bytes));
  }

  endItem({ pythonNumber }: BlockScope): void {
    if (pythonNumber !== undefined) this.process.endScope(pythonNumber);
  }

  /**
   * Saves the script's files. If no other script is to come, Python ends as it does after any
   * program: it waits for its threads, and runs its exit handlers.
   */
  async end(scope: BlockScope, output: ChildOutput, endsRun: boolean, span: Span): Promise<void> {
    const { process } = this;
    process.scripts--;
    if (this.hasEnded) return;
    if (process.scripts > 0 && !endsRun) {
      this.endItem(scope);
      await this.#call({ action: "finish" }, [{ span }], new BlockScope(scope.secrets), output);
      return;
    }
    try {
      await this.#call({ action: "exit" }, [{ span }], scope, output);
    } finally {
      await process.release();
    }
  }

  /** What Python has left running, once it has ended. */
  get processes(): readonly number[] {
    return this.process.leftRunning;
  }

  /** Passes on the last of the output. */
  async drain(output: ChildOutput, secrets: Secrets): Promise<void> {
    const piped = this.process.output;
    if (!piped) return;
    if (this.hasEnded) await piped.drain();
    else piped.printTo(undefined);
    output.warn(piped.takeErrorOutput(), secrets);
  }

  async #compile(snippets: readonly Snippet[], secrets: Secrets): Promise<void> {
    const byNumber = new Map(snippets.map((snippet) => [this.process.newNumber(), snippet]));
    for (const [number, snippet] of byNumber) this.#numbers.set(snippet, number);
    const { syntaxErrors, names, environment } = await this.process.call<LoadReply>({
      action: "load",
      file: this.source.name,
      folder: dirname(realPathOf(this.source.name)),
      snippets: Array.from(
        byNumber,
        ([number, { code, kind, span }]) => [number, code, kind === "python", locate(span).line],
      ),
    }, "[]");
    this.#setNames = new Set(names);
    // Python can set a secret, or read one from the environment, with no field naming it.
    this.#secretNames = names.filter((name) => secrets.isSecretName(name));
    for (const [name, value] of Object.entries(environment)) secrets.notice(name, value);
    for (const { snippet, message, line } of syntaxErrors) {
      const { kind, span } = byNumber.get(snippet)!;
      this.syntaxErrors.push(inputError(message, placeAt(span, line), syntaxHint(message, kind)));
    }
  }

  async #call(
    message: object,
    places: readonly { span: Span }[],
    scope: BlockScope,
    output: ChildOutput,
  ): Promise<Reply> {
    const scopes = `[${this.#updates(scope)}]`;
    const whole = {
      ...message,
      scope: scope.pythonNumber,
      file: this.source.name,
      secret_names: this.#secretNames,
    };
    let reply: Reply;
    try {
      reply = await this.process.call<Reply>(whole, scopes);
    } catch (thrown) {
      throw placed(asBarbError(thrown), places[0].span);
    }
    for (const value of reply.secrets) scope.secrets.add(value);
    if (this.process.output) output.warn(this.process.output.takeErrorOutput(), scope.secrets);
    if (reply.ends) throw reply.ends === "output" ? output.closedPipe() : new EarlyExit(reply.ends);
    if (!reply.failure) return reply;
    const { message: text, line, field, quoted } = reply.failure;
    for (const [name, value] of Object.entries(quoted)) scope.secrets.notice(name, value);
    throw new BarbError(ExitCode.localFailure, scope.secrets.maskCutValues(text), {
      at: placeAt(places[field ?? 0].span, line),
    });
  }

  /** What Python has yet to learn of a scope and those around it, outermost first. */
  #updates(scope: BlockScope): string[] {
    // An outer scope does not change while its loop runs.
    const outer = scope.parent && scope.pythonNumber === undefined
      ? this.#updates(scope.parent)
      : [];
    scope.pythonNumber ??= this.process.newNumber();
    const variables = Json.object(scope.takeChanges()).text;
    return [...outer, `[${scope.pythonNumber},${scope.parent?.pythonNumber ?? 0},${variables}]`];
  }
}

function syntaxHint(message: string, kind: Snippet["kind"]): string {
  if (/^SyntaxError: '(?:continue|break)'/.test(message)) {
    return "return ends a loop's item, and sys.exit() ends the script";
  }
  return kind === "python"
    ? "each ! is a whole Python statement; it goes on only while a bracket is open"
    : "a field holds a Python expression; a brace that is meant as text is written twice";
}

/** `span`, unless Python blames another line: a later one of the statement, or a function's. */
function placeAt(span: Span, line: number | null): Place {
  const place = locate(span);
  const lineText = line === null ? undefined : span.source.text.split("\n")[line - 1];
  if (line === null || line === place.line || !lineText?.trim()) return place;
  const start = /^\s*!?\s*/.exec(lineText)![0].length;
  return { ...place, line, lineText, column: start + 1, length: lineText.length - start };
}
