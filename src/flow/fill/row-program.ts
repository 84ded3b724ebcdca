// The jq programs of `#@set` and `#@body`, which run on the row before the request is sent.
import { toBytes } from "../../base/bytes.ts";
import { BarbError, ExitCode, inputError } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import { counted } from "../../base/units.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import { filterPlaceholders } from "../../filter/fill-filter.ts";
import {
  type Filter,
  type FilterContext,
  type FilterSource,
  inputOf,
} from "../../filter/filter.ts";
import { readsClock, readsEnvironment } from "../../filter/jq/program-text.ts";
import { readsItsInput } from "../../filter/jq/program-use.ts";
import { isJsonLines, parseMediaType } from "../../http/body/media-type.ts";
import { Json } from "../../json/json.ts";
import type { Scope } from "../../session/scope.ts";
import { isCandidate } from "../../vars/template.ts";
import type { Origin, Variables } from "../../vars/variables.ts";
import type { RowProgram } from "../hook.ts";
import type { ComputedBody } from "../request-spec.ts";
import { hideOtherStrings, variablesWithoutSecrets, withoutSecrets } from "./derived-secrets.ts";

const TAKES_ARRAY =
  /(?<![\w\])"])\.\[[^"]|(?<![\w.$])(?:map|map_values|\w+_by|first|last|add|any|all)\b(?!\s*:)/;

export class JqOnRow implements RowProgram {
  readonly readsRow: boolean;
  readonly #names: readonly string[];
  readonly #readsEnvironment: boolean;

  constructor(readonly filter: FilterSource) {
    this.readsRow = readsItsInput(filter.template);
    this.#names = filterPlaceholders(filter)
      .filter((it) => !isCandidate(it) || it.looksLikeColumn).map(({ name }) => name);
    this.#readsEnvironment = readsEnvironment(textOf(filter.template.span));
  }

  /** Undefined while its row, or a value that it uses, is still to come. In a forecast, the time is. */
  async results(
    variables: Variables,
    scope: Scope,
    isForecast = false,
  ): Promise<Json[] | undefined> {
    const filter = await bindFilter(this.filter, variables);
    if (!filter || this.#isPending(variables, scope)) return undefined;
    if (isForecast && readsClock(filter.text)) return undefined;
    const context = scope.filterContext(variables);
    // It runs again when the request is sent, and `debug` has its say then.
    const quiet = scope.isChecking ? { ...context, log(): void {} } : context;
    const row = scope.row?.value ?? Json.NULL;
    try {
      const results = await filter.matches(inputOf(row), quiet);
      await this.#hideDerived(results, filter, context, row);
      return results;
    } catch (thrown) {
      scope.signal.throwIfAborted();
      if (!(thrown instanceof BarbError) || thrown.exitCode !== ExitCode.wrongAnswer) throw thrown;
      // No answer is at fault here.
      throw inputError(thrown.message, thrown.place, this.#inputHint(filter, scope));
    }
  }

  /** `what` names the line's product, for the error. */
  one(results: readonly Json[], what: string, hintForSeveral = ""): Json {
    if (results.length === 1) return results[0];
    const hint = results.length === 0
      ? "end it with // null, or another default"
      : `put [ ] around it for an array${hintForSeveral}`;
    const message = `${what} takes one result, and this filter gave ${
      counted(results.length, "result")
    }`;
    throw inputError(message, this.filter.template.span, hint);
  }

  /** What is made of data is data. */
  origin(variables: Variables, { row }: Scope): Origin {
    if (row && this.readsRow) return "row";
    return this.#used(variables).map((name) => variables.lookup(name)?.origin)
      .find((it) => it === "row" || it === "capture") ?? "configuration";
  }

  /** A text made of a secret is one too. A second run, with stand-ins for them, shows which are. */
  async #hideDerived(
    results: Json[],
    { text }: Filter,
    context: FilterContext,
    row: Json,
  ): Promise<void> {
    const { secrets } = context.variables;
    // Under `--secret ITEM`, the row becomes a secret when it is looked up.
    if (this.readsRow && secrets.isSecretName("ITEM")) context.variables.lookup("ITEM");
    const input = this.readsRow ? withoutSecrets(row, secrets) : row;
    const hasSecret = (name: string): boolean =>
      secrets.appearsIn(context.variables.lookup(name)?.text ?? "");
    if (input === row && !this.#readsEnvironment && !this.#names.some(hasSecret)) return;
    const variables = variablesWithoutSecrets(context.variables);
    let harmless: Json[];
    try {
      const filter = await bindFilter(this.filter, variables)!;
      harmless = await filter.matches(inputOf(input), { ...context, variables, log(): void {} });
    } catch (thrown) {
      context.lifetime.signal.throwIfAborted();
      if (!(thrown instanceof BarbError)) throw thrown;
      // It cannot do with a stand-in, so only what it may have copied is known to be harmless.
      const words = text.match(/(?<=")[^"]*(?=")|\w+/g) ?? [];
      const values = this.#names.map((name) => variables.lookup(name)?.text ?? "");
      harmless = [...words, ...values].map((it) => Json.of(it));
    }
    hideOtherStrings(results, [...harmless, input], secrets, readsClock(text));
  }

  #used(variables: Variables): readonly string[] {
    return this.#readsEnvironment ? [...variables.names()] : this.#names;
  }

  #isPending(variables: Variables, { mode, row, session }: Scope): boolean {
    if (mode === "send") return false;
    const mayTakeRow = this.readsRow || this.#readsEnvironment;
    return mode === "check" || session.options.startsNothing === true ||
      (mode === "preflight" && mayTakeRow && !row && variables.lookup("ITEM")?.isPending) ||
      this.#used(variables).some((name) => variables.lookup(name)?.isPending);
  }

  #inputHint({ text }: Filter, { row, session }: Scope): string | undefined {
    if (!this.readsRow) return undefined;
    if (!row) return "with no --each, its input is null";
    if (session.options.batch === undefined) return "its input is the row";
    // A program that goes through the array fails for another reason.
    return TAKES_ARRAY.test(text)
      ? undefined
      : "with --batch, its input is an array of rows: try map(...)";
  }
}

/** The body of `#@body |FILTER`: one JSON value, or under a type of JSON lines, one a line. */
export function programBody(filter: FilterSource): ComputedBody {
  const program = new JqOnRow(filter);
  return {
    templates: [],
    program,
    async fill(declaredType, variables, scope) {
      const type = declaredType ?? "application/json";
      const results = await program.results(variables, scope);
      if (!results) return { type, parts: [toBytes(`<|${textOf(filter.template.span)}>`)] };
      const text = isJsonLines(parseMediaType(type)) && results.length > 0
        ? results.map((it) => `${it.text}\n`).join("")
        : program.one(results, "the body", ", or set Content-Type: application/x-ndjson").text;
      variables.secrets.noticeMembers(text);
      return { type, parts: [toBytes(text)] };
    },
  };
}
