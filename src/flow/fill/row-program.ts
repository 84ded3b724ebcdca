// The jq programs of `#@set` and `#@body`, which run on the row before the request is sent.
import { toBytes } from "../../base/bytes.ts";
import { BarbError, ExitCode, inputError } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import { counted } from "../../base/units.ts";
import { bindFilter } from "../../filter/bind-filter.ts";
import { filterPlaceholders } from "../../filter/fill-filter.ts";
import { type FilterSource, inputOf } from "../../filter/filter.ts";
import { readsEnvironment } from "../../filter/jq/program-text.ts";
import { readsItsInput } from "../../filter/jq/program-use.ts";
import { isJsonLines, parseMediaType } from "../../http/body/media-type.ts";
import { Json } from "../../json/json.ts";
import type { Scope } from "../../session/scope.ts";
import { isCandidate } from "../../vars/template.ts";
import type { Origin, Variables } from "../../vars/variables.ts";
import type { RowProgram } from "../hook.ts";
import type { ComputedBody } from "../request-spec.ts";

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

  /** Undefined while its row, or a value that it uses, is still to come. */
  async results(variables: Variables, scope: Scope): Promise<Json[] | undefined> {
    const filter = await bindFilter(this.filter, variables);
    if (!filter || this.#isPending(variables, scope)) return undefined;
    const context = scope.filterContext(variables);
    // It runs again when the request is sent, and `debug` has its say then.
    const quiet = scope.isChecking ? { ...context, log(): void {} } : context;
    try {
      return await filter.matches(inputOf(scope.row?.value ?? Json.NULL), quiet);
    } catch (thrown) {
      scope.signal.throwIfAborted();
      if (!(thrown instanceof BarbError) || thrown.exitCode !== ExitCode.wrongAnswer) throw thrown;
      // No answer is at fault here.
      throw inputError(thrown.message, thrown.place, this.#inputHint(scope));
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

  /** A text made of a secret is one too, unless the secret is still there to be found in it. */
  hideDerived(text: string, variables: Variables): void {
    const { secrets } = variables;
    const isSecret = (name: string): boolean =>
      secrets.isSecretName(name) && secrets.appearsIn(variables.lookup(name)?.text ?? "");
    if (this.#names.some(isSecret) && !secrets.appearsIn(text)) secrets.add(text);
  }

  #used(variables: Variables): readonly string[] {
    return this.#readsEnvironment ? [...variables.names()] : this.#names;
  }

  #isPending(variables: Variables, { mode, row }: Scope): boolean {
    if (mode === "send") return false;
    const mayTakeRow = this.readsRow || this.#readsEnvironment;
    return mode === "check" ||
      (mode === "preflight" && mayTakeRow && !row && variables.lookup("ITEM")?.isPending) ||
      this.#used(variables).some((name) => variables.lookup(name)?.isPending);
  }

  #inputHint({ row, session }: Scope): string | undefined {
    if (!this.readsRow) return undefined;
    if (!row) return "with no --each, its input is null";
    return session.options.batch === undefined
      ? "its input is the row"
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
