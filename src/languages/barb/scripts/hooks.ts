// Runs the script of a `#@before` or an `#@after`. Its tests are checks, and what it sets captures.
import { answerError, type BarbError, inputError } from "../../../base/error.ts";
import { basename } from "../../../base/paths.ts";
import type { Source } from "../../../base/source.ts";
import type {
  AttachedDialect,
  Attachment,
  RequestText,
  Wishes,
} from "../../../collection/attached.ts";
import { type Reply, replyOf, Visit } from "../../../collection/visit.ts";
import type {
  Hook,
  HookContext,
  ReceiverContext,
  RequestOptions,
  Turn,
} from "../../../flow/hook.ts";
import type { Answer } from "../../../flow/rules.ts";
import { fromHeaderBytes } from "../../../http/header-bytes.ts";
import type { HttpRequest } from "../../../http/request.ts";
import { failsByStatus, statusError } from "../../../http/response.ts";
import type { Access, Outline } from "../../../script/common/outline.ts";
import { newRealm, type Script } from "../../../script/common/script.ts";
import type { Recorder } from "../../../session/recorder.ts";
import type { Scope } from "../../../session/scope.ts";
import {
  overlay,
  PENDING,
  typedValue,
  unknownVariables,
  type Variables,
} from "../../../vars/variables.ts";
import { Json } from "../../../json/json.ts";
import type { ScriptLine } from "../draft.ts";
import { requestSoFar, textOfRequest, withChanges, withLoginOf } from "./request-text.ts";
import { type Naming, ScriptVariables } from "./variables.ts";

export interface ScriptFile extends Pick<Attachment, "script" | "blocks" | "bodyMode">, Naming {
  readonly source: Source;
  readonly dialect: AttachedDialect;
  readonly outline: Outline;
  /** Its tests look at the status, so that one of 400 or more is no failure in itself. */
  readonly judgesStatus: boolean;
}

const USES_REQUEST = /\breq(?:uest)?\b|\beval\b|\brequire\(\s*["'`]\./;

export function beforeHook(file: ScriptFile, line: ScriptLine): Hook {
  const sets = namesIn(file, "set", "unset");
  return {
    ...planOf(file, line),
    sets,
    variables: (context) =>
      context.turn
        ? runBefore(file, context, context.turn)
        : withPending(context.variables, sets, file.outline.setsAny),
  };
}

export function afterHook(file: ScriptFile, line: ScriptLine): Hook {
  return {
    ...planOf(file, line),
    captures: namesIn(file, "set", "unset"),
    receiver({ scope, variables, spec }) {
      let earlierTests: number | undefined;
      return {
        holdsBody: true,
        async judge(answer, body, recorder) {
          // Of a request that is sent again, the last answer counts.
          recorder.tests?.splice(earlierTests ??= recorder.tests.length);
          earlierTests ??= 0;
          if (answer.isRefused) return answer;
          const seen = overlay(answer.captures, variables);
          const values = new ScriptVariables(seen, file, scope);
          const visit = new HookVisit(file.script, spec, scope, recorder);
          const request = textOfRequest(answer.head.request);
          const reply = replyOf(answer.head, body, answer.seconds);
          // What it captures of a header goes out again as UTF-8.
          const headers = reply.headers.map(([name, it]) => [name, fromHeaderBytes(it)] as const);
          await visit.perform(file, values, request, { ...reply, headers });
          const { errors } = visit;
          // Its tests were to judge the status, but none of them ran.
          const isUnjudged = file.judgesStatus && !recorder.tests?.length;
          if (isUnjudged && failsByStatus(answer.head, scope.session.options)) {
            errors.unshift(statusError(answer.head));
          }
          const captures = new Map([...answer.captures, ...values.changes]);
          return withErrors({ ...answer, captures }, errors);
        },
      };
    },
  };
}

function namesIn({ outline, aliases }: ScriptFile, ...verbs: Access["verb"][]): string[] {
  const names = outline.accesses.filter(({ verb }) => verbs.includes(verb));
  return [...new Set(names.map(({ name }) => aliases.get(name) ?? name))];
}

/** What a script reads is planned for like a placeholder with a default. */
function planOf({ outline, aliases, source }: ScriptFile, { isShared }: ScriptLine): Hook {
  const templates = outline.accesses.filter(({ verb }) => verb === "get").map((access) => {
    const span = { source, start: access.start, end: access.end };
    return { parts: [{ name: aliases.get(access.name) ?? access.name, fallback: "", span }], span };
  });
  return { templates, script: { readsAny: outline.readsAny, setsAny: outline.setsAny, isShared } };
}

function withPending(below: Variables, names: readonly string[], setsAny: boolean): Variables {
  const variables = overlay(new Map(names.map((name) => [name, PENDING])), below);
  return setsAny
    ? { ...variables, lookup: (name) => variables.lookup(name) ?? PENDING }
    : variables;
}

function withErrors(answer: Answer, errors: readonly BarbError[]): Answer {
  return { ...answer, failures: [...answer.failures, ...errors.map((error) => ({ error }))] };
}

async function runBefore(file: ScriptFile, context: HookContext, turn: Turn): Promise<Variables> {
  const { scope, renewals } = context;
  const inputs = renewals?.watch(context.variables);
  const values = new ScriptVariables(inputs ?? context.variables, file, scope);
  const sets = namesIn(file, "set");
  const above = { ...turn, hooks: [...turn.hooks] };
  let [before, now]: (RequestText | undefined)[] = [];
  let visit!: HookVisit;
  const perform = async (): Promise<void> => {
    values.changes.clear();
    const late = turn.spec.hooks.flatMap((it) => it.script && it.sets || [])
      .filter((name) => sets.includes(name) || !turn.made.has(name));
    before = USES_REQUEST.test(file.script.code)
      ? await requestSoFar(above, values.all, late)
      : { method: turn.spec.method, url: "", headers: [] };
    visit = new HookVisit(file.script, turn.spec, scope, turn.recorder);
    const wishes = await visit.perform(file, values, before);
    for (const [name, value] of values.changes) turn.made.set(name, value);
    // A request that was to be signed must not go out without.
    if (visit.fault && !values.hasReadPending) throw visit.fault;
    if (wishes.isSkipped) turn.skipReason = `${basename(file.source.name)} skipped it`;
    now = wishes.request;
  };
  await perform();
  if (inputs?.hasRead()) renewals!.beforeSending(() => inputs.ifChanged(perform));
  const { errors } = visit;
  turn.hooks.push({
    templates: [],
    afterFill(request, variables) {
      if (!before || !now) return request;
      const { layer } = new ScriptVariables(variables, file, scope);
      const fill = (text: string): string => file.dialect.fill(text, { layer });
      const wanted = turn.spec.login ? withLoginOf(before, now) : now;
      return withChanges(request, before, wanted, fill, file.script.spanOf());
    },
    receiver: errors.length > 0 ? () => ({ judge: (it) => withErrors(it, errors) }) : undefined,
  });
  // In a dry run it gets no answers, and so sets less.
  const isCut = scope.mode === "dry-run" && (visit.hasSent || values.hasReadPending);
  if (!isCut) return values.all;
  const unset = sets.filter((name) => !values.changes.has(name));
  return withPending(values.all, unset, file.outline.setsAny);
}

/** The contexts of scripts that have left globals for later ones. */
class Realms {
  readonly ids = new Map<Scope | undefined, number>();
}

/** One script's share of a request. Its failures go to the request's answer. */
class HookVisit extends Visit {
  readonly errors: BarbError[] = [];
  /** The error that is no failed test. */
  fault?: BarbError;
  hasSent = false;

  constructor(script: Script, spec: ReceiverContext["spec"], scope: Scope, recorder: Recorder) {
    const { isScript, tests = [] } = recorder;
    const name = spec.name ?? basename(spec.source.name);
    const index = (scope.row?.number ?? 1) - 1;
    super(
      { name, method: "", url: "", at: script.spanOf() },
      { index, count: index + 1, isTable: false },
      recorder,
      {
        scope,
        variables: unknownVariables(scope.secrets),
        captures: new Map(),
        forTarget: (it) => it,
      },
    );
    Object.assign(recorder, { isScript, tests });
  }

  async perform(
    { script, source, blocks, bodyMode, dialect, outline }: ScriptFile,
    values: ScriptVariables,
    request: RequestText,
    reply?: Reply,
  ): Promise<Wishes> {
    const { scope } = this;
    const { ids } = scope.state.get(Realms);
    // Files that run side by side keep their globals apart, as rows do.
    const owner = scope.session.concurrency > 1 && !scope.row ? scope : undefined;
    if (outline.leavesGlobals) ids.getOrInsertComputed(owner, () => newRealm(scope.session));
    const { layer, changes } = values;
    const attachment = { script, blocks, bodyMode, request, reply, layer, path: source.name };
    const wishes = await dialect.run({ ...attachment, visit: this, realm: ids.get(owner) });
    if (wishes.jumps) {
      const hint = "#@if, #@until and #@next do that here; or run the collection itself";
      this.fail(
        answerError(
          "a script of a .barb file cannot choose the next request",
          script.spanOf(),
          hint,
        ),
      );
    }
    // In the original, a value that names others is filled when it is used.
    for (const [name, value] of script.code.includes("{{") ? changes : []) {
      const isOwn = value.json?.kind === "string" && value.text.match(/\{\{[^{}]+\}\}/g)
        ?.every((it) => script.code.includes(it));
      if (!isOwn) continue;
      const text = dialect.fill(value.text, attachment);
      scope.secrets.notice(name, text);
      changes.set(name, { ...value, ...typedValue(new Json(JSON.stringify(text)), "capture") });
    }
    return wishes;
  }

  override test(...given: Parameters<Visit["test"]>): void {
    const { fault } = this;
    super.test(...given);
    this.fault = fault;
  }

  override fail(error: BarbError): void {
    this.errors.push(error);
    this.fault ??= error;
  }

  override sendAside(request: HttpRequest, options?: RequestOptions): Promise<Reply | undefined> {
    this.hasSent = true;
    if (this.scope.mode !== "curl") return super.sendAside(request, options);
    const hint = "write it as a request of its own, and name that with #@needs";
    const error = inputError("--curl does not send a script's own request", this.request.at, hint);
    this.fail(error);
    throw error;
  }
}
