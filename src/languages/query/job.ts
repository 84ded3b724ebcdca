// A .query file as the command runs and checks it.
import { toBytes } from "../../base/bytes.ts";
import { type BarbError, collect } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import type { Header } from "../../http/request.ts";
import type { CheckOptions, RunnableScript } from "../../session/job.ts";
import type { Session } from "../../session/session.ts";
import { lookUp } from "../../vars/resolve.ts";
import type { Warn } from "../../vars/variables.ts";
import { Inputs, requiredInputs } from "./inputs.ts";
import { Interpreter } from "./interpreter.ts";
import type { PythonScript } from "./python/python-script.ts";
import { adviceOn } from "./syntax/advice.ts";
import { checkScript } from "./syntax/check.ts";
import { lex } from "./syntax/lex.ts";
import { parse } from "./syntax/parse.ts";
import { parsePastErrors } from "./syntax/recover.ts";
import type { QueryScript } from "./syntax/tree.ts";
import { allStatements, pythonIn } from "./syntax/walk.ts";

/** api-query's defaults. */
const DEFAULTS = { rate: 1, retry: 1 };

export async function prepareQuery(path: string, session: Session): Promise<RunnableScript> {
  const script = readScript(path, session);
  const [error] = checkScript(script);
  if (error) throw error;
  if (session.options.compileOnly) return await compileJob(script, session);

  const variables = session.configuration.forFile(path);
  const inputs = new Inputs(script, variables, session.environment);
  const override = (headers: readonly Header[]): Header[] =>
    session.overrides.applyTo(headers, variables);
  // A fault in --hdr must show before anything runs.
  override([]);
  const python = await loadPython(script, session);
  if (python?.syntaxErrors.length) throw python.syntaxErrors[0];

  // The shared hints speak of modifiers, which a field does not have.
  const warn: Warn = (message, details) =>
    variables.warn?.(message, { ...details, hint: undefined });
  const engine = session.client.engineWith(DEFAULTS);
  const prepared = { script, inputs, override, python, engine, warn };
  const hasShell = allStatements(script.statements).some(({ kind }) => kind === "shell");
  let interpreter: Interpreter | undefined;
  return {
    run(recorder) {
      interpreter = new Interpreter(prepared, session, recorder);
      return interpreter.run();
    },
    requests: allStatements(script.statements).filter((it) => it.kind === "request")
      .map(({ method, url }) => ({ method, url: textOf(url.span) })),
    isExclusive: hasShell || python !== undefined,
    hasUnsent: () => interpreter?.hasUnsent ?? true,
  };
}

/** Every error that can be found without running anything. */
export async function checkQueryFile(
  path: string,
  session: Session,
  { variables }: CheckOptions,
): Promise<BarbError[]> {
  const { script, errors, skipped } = parsePastErrors(session.files.readSource(path, session.log));
  if (errors.length === 0) advise(script, session);
  errors.push(...checkScript(script, skipped));
  for (const { name, span } of variables ? requiredInputs(script) : []) {
    collect(errors, () => lookUp({ name, span }, session.configuration.forFile(path)));
  }
  if (session.options.startsNothing) return errors;
  const python = await loadPython(script, session).catch(({ message, place }: BarbError) => {
    session.log("warning", `the script's Python was not checked: ${message}`, { at: place });
  });
  return [...errors, ...python?.syntaxErrors ?? []];
}

function readScript(path: string, session: Session): QueryScript {
  const script = parse(lex(session.files.readSource(path, session.log)));
  advise(script, session);
  return script;
}

function advise(script: QueryScript, session: Session): void {
  for (const { message, at, hint } of adviceOn(script)) {
    session.warnOnce(message, { at, hint, isAdvice: true });
  }
}

async function compileJob(script: QueryScript, session: Session): Promise<RunnableScript> {
  const { compile } = await import("./python/standalone/compile.ts");
  const bytes = toBytes(compile(script, session.options));
  return { run: async (recorder) => await recorder.text(bytes) };
}

async function loadPython(
  { statements }: QueryScript,
  session: Session,
): Promise<PythonScript | undefined> {
  const snippets = pythonIn(statements);
  if (snippets.length === 0) return undefined;
  return await (await import("./python/python-script.ts")).PythonScript.load(snippets, session);
}
