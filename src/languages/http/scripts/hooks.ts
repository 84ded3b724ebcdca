// Runs a request's scripts before it is sent and after its answer, and keeps what they set.
import { answerError, type BarbError, inputError } from "../../../base/error.ts";
import { type Span, textOf } from "../../../base/source.ts";
import { formatSize } from "../../../base/units.ts";
import type { Hook } from "../../../flow/hook.ts";
import type { Answer } from "../../../flow/rules.ts";
import type { BodyInput } from "../../../http/body/body-json.ts";
import { fromHeaderBytes, HEADER_NAME } from "../../../http/request.ts";
import { failsByStatus, statusError } from "../../../http/response.ts";
import type { ScriptInput, ScriptReport } from "../../../script/jetbrains/dialect.ts";
import {
  MEMORY_LIMIT,
  type ScriptEnding,
  type ScriptFault,
  SECONDS_LIMIT,
} from "../../../script/protocol.ts";
import type { ScriptHost } from "../../../script/sandbox.ts";
import type { Scope } from "../../../session/scope.ts";
import type { Secrets } from "../../../vars/secrets.ts";
import type { Origin, Value } from "../../../vars/variables.ts";
import type { Draft } from "../draft.ts";
import { trimmed, within } from "../syntax/text.ts";
import { type RequestVariables, requestVariables } from "../variables/request-variables.ts";
import { GLOBAL_HEADERS } from "../variables/script-store.ts";
import { Host } from "./host.ts";
import { type RequestView, sentRequest, writtenRequest } from "./request-view.ts";
import { type Computed, namesIn, type Script, setsHeaders } from "./script.ts";

const REACHES_OUT =
  /'(?:require|fetch|process|Deno|XMLHttpRequest|std|os|exec\w*|\$env)' is not defined|load module/;

/** Each script is compiled once before the run, however many steps have it. */
class CompiledScripts {
  readonly endings = new Map<Script, Promise<ScriptEnding<unknown>>>();
}

export function beforeHook(draft: Draft, all: Computed): Hook {
  const { before } = draft;
  const sets = namesIn(before, "sets", all);
  return {
    templates: [],
    sets: setsHeaders(before) ? [...sets, GLOBAL_HEADERS] : sets,
    async variables({ scope, variables: given, renewals }) {
      const variables = requestVariables(given);
      if (scope.isChecking) {
        for (const name of [...sets, ...namesIn(before, "setsOwn", all)]) {
          variables.awaited.add(name);
        }
        await checkSyntax(before, scope);
        return variables;
      }
      // A new login has them run again, from the first that has read its captures.
      const dependent: Script[] = [];
      for (const script of before) {
        await runBefore(script, draft, variables, scope);
        if (variables.watched?.hasRead()) dependent.push(script);
      }
      renewals?.follow(sets, variables.watched!, async (client) => {
        const late = scope.withClient(client);
        for (const script of dependent) await runBefore(script, draft, variables, late);
      });
      return variables;
    },
  };
}

async function runBefore(
  script: Script,
  draft: Draft,
  variables: RequestVariables,
  scope: Scope,
): Promise<void> {
  const host = new Host(variables, writtenRequest(draft, variables, scope), scope.signal);
  const ending = await run(script, { request: host.request.outline }, host, scope);
  const origin = host.hasGivenData ? "capture" : "configuration";
  if (ending.report) keep(ending.report, script, host, scope, origin);
  const [error] = errorsOf(ending, script, variables.secrets);
  if (error) throw error;
}

export function afterHook({ after, written }: Draft, all: Computed): Hook {
  return {
    templates: [],
    captures: [...namesIn(after, "sets", all), ...setsHeaders(after) ? [GLOBAL_HEADERS] : []],
    async variables({ scope, variables }) {
      if (scope.isChecking) await checkSyntax(after, scope);
      return variables;
    },
    receiver: ({ scope, variables: given }) => ({
      holdsBody: true,
      async judge(answer, body, recorder) {
        if (answer.isRefused) return answer;
        const variables = requestVariables(given);
        const { store } = variables;
        const captures = new Map(answer.captures);
        const errors: BarbError[] = [];
        const sent = sentRequest(answer.head.request, written.line);
        let checks = written.assertions.length;
        for (const script of after) {
          const host = new Host(variables, sent, scope.signal);
          const ending = await run(script, exchangeOf(sent, answer, body), host, scope);
          const { report, fault } = ending;
          if (report) keep(report, script, host, scope, "capture");
          for (const name of report?.globals.keys() ?? []) {
            const value = store.globals.get(name);
            if (value) captures.set(name, value);
          }
          errors.push(...errorsOf(ending, script, variables.secrets, body));
          for (const name of report?.passedTests ?? []) recorder.checks?.note(name, true);
          for (const { name } of report?.failedTests ?? []) recorder.checks?.note(name, false);
          checks += report?.checks ?? 0;
          if (fault) break;
        }
        if (setsHeaders(after)) {
          captures.set(GLOBAL_HEADERS, { text: store.headersText, origin: "capture" });
        }
        // Its tests were to judge the status, but none of them ran.
        if (checks === 0 && failsByStatus(answer.head, scope.session.options)) {
          errors.unshift(statusError(answer.head));
        }
        const failures = [...answer.failures, ...errors.map((error) => ({ error }))];
        return { ...answer, captures, failures };
      },
    }),
  };
}

async function run(
  { code }: Script,
  input: ScriptInput | undefined,
  host: ScriptHost,
  { client }: Scope,
): Promise<ScriptEnding<ScriptReport>> {
  const { runScript } = await import("../../../script/sandbox.ts");
  const dialect = input && "jetbrains";
  return await runScript({ code: textOf(code), dialect, input }, host, client.lifetime);
}

async function checkSyntax(scripts: readonly Script[], scope: Scope): Promise<void> {
  const { endings } = scope.session.state.get(CompiledScripts);
  for (const script of scripts) {
    const fault = scope.session.options.startsNothing
      ? (await import("../../../script/syntax.ts")).syntaxFaultOf(textOf(script.code))
      : (await endings.getOrInsertComputed(script, () => run(script, undefined, {}, scope))).fault;
    if (!fault) continue;
    const message = `this script cannot be read: ${fault.message.replace(/^SyntaxError: /, "")}`;
    throw inputError(message, lineOf(script, fault.line));
  }
}

function exchangeOf(sent: RequestView, { head }: Answer, body: BodyInput): ScriptInput {
  const headers = [...new Set(head.headers.keys())].flatMap((name) =>
    head.headers.valuesOf(name).map((value) => [name, fromHeaderBytes(value)] as const)
  );
  for (const [name, value] of headers) head.request.secrets.noticeHeader(name, value);
  const response = { status: head.status, headers };
  return { request: sent.outline, response, responseBody: body.text() };
}

function keep(
  report: ScriptReport,
  script: Script,
  host: Host,
  { session }: Scope,
  origin: Origin,
): void {
  const { variables } = host;
  const { secrets, store, own } = variables;
  const valueOf = (name: string, text: string): Value => {
    const value = host.valueOf(name, text, origin);
    secrets.notice(name, value.text);
    return value;
  };
  for (const [name, text] of report.globals) {
    store.globals.set(name, text === undefined ? undefined : valueOf(name, text));
  }
  for (const [name, text] of report.own) own.set(name, valueOf(name, text));
  variables.forget();
  for (const [name, value] of report.headers) {
    if (!HEADER_NAME.test(name)) {
      throw answerError(`"${name}" cannot be the name of a header`, lineOf(script));
    }
    secrets.noticeHeader(name, value ?? "");
    if (value === undefined) store.headers.delete(name.toLowerCase());
    else store.headers.set(name.toLowerCase(), [name, value]);
  }
  for (const text of report.logs) session.log("info", secrets.mask(text));
}

function errorsOf(
  { report, fault }: ScriptEnding<ScriptReport>,
  script: Script,
  known: Secrets,
  body?: BodyInput,
): BarbError[] {
  const errorOf = (lead: string, { message, line }: Omit<ScriptFault, "kind">): BarbError => {
    const at = lineOf(script, line);
    const lack = lackIn(message, line === undefined ? "" : textOf(at));
    if (lack) return answerError(`${lead}: barb's scripts have no ${lack.what}`, at, lack.hint);
    const hint = REACHES_OUT.test(message)
      ? "scripts have no files, network or environment; pass values in with --var"
      : undefined;
    return answerError(message ? `${lead}: ${maskThrown(message, known, body)}` : lead, at, hint);
  };
  const errors = (report?.failedTests ?? []).map((test) =>
    errorOf(`the test "${test.name}" failed`, test)
  );
  if (!fault) return errors;
  const lead = {
    time: `the script ran for longer than its limit of ${SECONDS_LIMIT} s`,
    memory: `the script needs more memory than its limit of ${formatSize(MEMORY_LIMIT)}`,
    assertion: "an assertion failed",
    thrown: "the script failed",
  }[fault.kind];
  const isLimit = fault.kind === "time" || fault.kind === "memory";
  return [...errors, errorOf(lead, isLimit ? { ...fault, message: "" } : fault)];
}

/** The engine quotes the start of a value, which may be a token that the script has yet to keep. */
function maskThrown(message: string, known: Secrets, body?: BodyInput): string {
  if (!/^\w+Error: /.test(message)) return message;
  const secrets = known.child();
  secrets.noticeMembers(body?.tryJson()?.text ?? "");
  return secrets.maskCutValues(message);
}

/** Its first line of code, if the number is not known. */
function lineOf({ code }: Script, number?: number): Span {
  if (number === undefined) return trimmed(code);
  const lines = textOf(code).trimEnd().split("\n").slice(0, number);
  const end = lines.join("\n").length;
  const line = trimmed(within(code, end - lines.at(-1)!.length, end));
  return line.end > line.start ? line : trimmed(code);
}

const XML = "take a value from XML with ?? body /PATH, or {{name.response.body./PATH}}";

/** What JetBrains' scripts have and barb's lack, by its sign in the message or the line. */
const LACKS: readonly (readonly [sign: RegExp, hint: string])[] = [
  [/'(xpath|DOMParser|XMLSerializer)' is not defined/, XML],
  [/\.\s*(getElementsBy\w+|getElementById|documentElement|querySelector\w*|xpath)\b/, XML],
  [/'(jwt)' is not defined/, "crypto.hmac can sign a token, and atob can read one"],
  [
    /\b(crypto\.(?:subtle|getRandomValues|randomUUID|sha3\w*))/,
    "they have hashes, HMAC and $random",
  ],
  [/'((?:set|clear)(?:Timeout|Interval))' is not defined/, "await sleep(MILLISECONDS) waits"],
  [/\b(request\.(?:iteration|templateValue))\b/, "--each runs a file once for each row"],
];

/** `line` is the line of code that failed. */
function lackIn(message: string, line: string): { what: string; hint: string } | undefined {
  if (!/^(?:Type|Reference)Error: /.test(message)) return undefined;
  for (const [sign, hint] of LACKS) {
    const what = sign.exec(message.startsWith("Type") ? line : message)?.[1];
    if (what) return { what, hint };
  }
  return undefined;
}
