// Runs a request's scripts before it is sent and after its answer, and keeps what they set.
import { answerError, type BarbError, inputError } from "../../../base/error.ts";
import { type Span, textOf } from "../../../base/source.ts";
import { formatSize } from "../../../base/units.ts";
import type { Hook } from "../../../flow/hook.ts";
import type { Answer } from "../../../flow/read/answer.ts";
import type { BodyInput } from "../../../flow/read/body-input.ts";
import { fromHeaderBytes, HEADER_NAME } from "../../../http/request.ts";
import { failsByStatus, statusError } from "../../../http/response.ts";
import { Json } from "../../../json/json.ts";
import type { Session } from "../../../session/session.ts";
import type { Draft } from "../draft.ts";
import { trimmed, within } from "../syntax/text.ts";
import { type Scope, scopeOf } from "../variables/scope.ts";
import { GLOBAL_HEADERS } from "../variables/script-store.ts";
import { sentRequest, variablesFor, writtenRequest } from "./input.ts";
import { lackIn } from "./lacks.ts";
import { type Computed, namesIn, type Script, setsHeaders } from "./script.ts";
import { type Fault, MEMORY_LIMIT, type Report, SECONDS_LIMIT, type Task } from "./task.ts";

const REACHES_OUT =
  /'(?:require|fetch|process|Deno|XMLHttpRequest|std|os|exec\w*|\$env)' is not defined|load module/;

const compiled = new WeakMap<Script, Promise<Report>>();

export function beforeHook(draft: Draft, all: Computed): Hook {
  const { before } = draft;
  const sets = namesIn(before, "sets", all);
  return {
    templates: [],
    sets: setsHeaders(before) ? [...sets, GLOBAL_HEADERS] : sets,
    async variables({ session, variables, isPreflight }) {
      const scope = scopeOf(variables);
      if (isPreflight) {
        for (const name of [...sets, ...namesIn(before, "setsOwn", all)]) scope.awaited.add(name);
        await checkSyntax(before, session);
        return variables;
      }
      for (const script of before) {
        const data = new Set<string>();
        const request = writtenRequest(draft, scope, data);
        const input = {
          request,
          variables: variablesFor(namesIn([script], "reads", all), scope, data),
        };
        const report = await run({ code: textOf(script.code), input }, session);
        keep(report, script, scope, session, !report.read.isDisjointFrom(data));
        const [error] = errorsOf(report, script);
        if (error) throw error;
      }
      return variables;
    },
  };
}

export function afterHook({ after, written }: Draft, all: Computed): Hook {
  return {
    templates: [],
    captures: [...namesIn(after, "sets", all), ...setsHeaders(after) ? [GLOBAL_HEADERS] : []],
    async variables({ session, variables, isPreflight }) {
      if (isPreflight) await checkSyntax(after, session);
      return variables;
    },
    receiver: ({ session, variables }) => ({
      holdsBody: true,
      async judge(answer, body) {
        if (answer.isRefused) return answer;
        const scope = scopeOf(variables);
        const captures = new Map(answer.captures);
        const errors: BarbError[] = [];
        let checks = written.assertions.length;
        for (const script of after) {
          const seen = variablesFor(namesIn([script], "reads", all), scope, new Set());
          const input = { ...exchangeOf(answer, body), variables: seen };
          const report = await run({ code: textOf(script.code), input }, session);
          keep(report, script, scope, session, true);
          for (const name of report.globals.keys()) {
            const value = scope.store.globals.get(name)?.json.plain;
            if (value !== undefined) captures.set(name, value);
          }
          errors.push(...errorsOf(report, script));
          checks += report.checks;
          if (report.fault) break;
        }
        if (setsHeaders(after)) captures.set(GLOBAL_HEADERS, scope.store.headersText);
        // Its tests were to judge the status, but none of them ran.
        if (checks === 0 && failsByStatus(answer.head, session.options)) {
          errors.unshift(statusError(answer.head));
        }
        const failures = [...answer.failures, ...errors.map((error) => ({ error }))];
        return { ...answer, captures, failures };
      },
    }),
  };
}

async function run(task: Task, { lifetime }: Session): Promise<Report> {
  return await (await import("./sandbox.ts")).runInSandbox(task, lifetime);
}

async function checkSyntax(scripts: readonly Script[], session: Session): Promise<void> {
  for (const script of scripts) {
    if (!compiled.has(script)) compiled.set(script, run({ code: textOf(script.code) }, session));
    const { fault } = await compiled.get(script)!;
    if (!fault) continue;
    const message = `this script cannot be read: ${fault.message.replace(/^SyntaxError: /, "")}`;
    throw inputError(message, lineOf(script, fault.line));
  }
}

function exchangeOf(
  { head }: Answer,
  body: BodyInput,
): Omit<NonNullable<Task["input"]>, "variables"> {
  const headers = [...new Set(head.headers.keys())].flatMap((name) =>
    head.headers.valuesOf(name).map((value) => [name, fromHeaderBytes(value)] as const)
  );
  const response = { status: head.status, headers };
  return { request: sentRequest(head.request), response, responseBody: body.text() };
}

function keep(
  report: Report,
  script: Script,
  scope: Scope,
  session: Session,
  isData: boolean,
): void {
  const { secrets } = scope.variables;
  const valueOf = (name: string, text: string): { json: Json; isData: boolean } => {
    const json = Json.parse(text) ?? Json.of(text);
    secrets.notice(name, json.plain);
    return { json, isData };
  };
  for (const [name, text] of report.globals) {
    scope.store.globals.set(name, text === undefined ? undefined : valueOf(name, text));
  }
  for (const [name, text] of report.own) scope.own.set(name, valueOf(name, text));
  scope.forget();
  for (const [name, value] of report.headers) {
    if (!HEADER_NAME.test(name)) {
      throw answerError(`"${name}" cannot be the name of a header`, lineOf(script));
    }
    secrets.noticeHeader(name, value ?? "");
    if (value === undefined) scope.store.headers.delete(name.toLowerCase());
    else scope.store.headers.set(name.toLowerCase(), [name, value]);
  }
  for (const text of report.logs) session.log("info", secrets.mask(text));
}

function errorsOf({ failedTests, fault }: Report, script: Script): BarbError[] {
  const errorOf = (lead: string, { message, line }: Fault): BarbError => {
    const at = lineOf(script, line);
    const lack = lackIn(message, line === undefined ? "" : textOf(at));
    if (lack) return answerError(`${lead}: barb's scripts have no ${lack.what}`, at, lack.hint);
    const hint = REACHES_OUT.test(message)
      ? "scripts have no files, network or environment; pass values in with --var"
      : undefined;
    return answerError(message ? `${lead}: ${message}` : lead, at, hint);
  };
  const errors = failedTests.map((test) => errorOf(`the test "${test.name}" failed`, test));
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

/** Its first line of code, if the number is not known. */
function lineOf({ code }: Script, number?: number): Span {
  if (number === undefined) return trimmed(code);
  const lines = textOf(code).trimEnd().split("\n").slice(0, number);
  const end = lines.join("\n").length;
  const line = trimmed(within(code, end - lines.at(-1)!.length, end));
  return line.end > line.start ? line : trimmed(code);
}
