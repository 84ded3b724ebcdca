// Runs a compiled schema on a document: exactly, and without doing the same work twice.
import type { OutputUnit } from "@hyperjump/json-schema/draft-2020-12";
import {
  addKeyword,
  BasicOutputPlugin,
  type CompiledSchema,
  type EvaluationPlugin,
  Validation,
  type ValidationContext,
} from "@hyperjump/json-schema/experimental";
import { fromJson, type JsonNode } from "@hyperjump/json-schema/instance/experimental";
import { Json } from "../../json/json.ts";
import { type KeywordNode, schemasOf, urlsIn } from "./compiled.ts";
import { type ExactTest, exactTestOf } from "./exact-keywords.ts";
import type { StandIns } from "./stand-ins.ts";

/** A list may be in several others. */
type Errors = (OutputUnit | Errors)[];
type Context = ValidationContext & { errors?: Errors };

const EXACT = "barb:exact";
const SHARED = "barb:shared";
const MOST_REMEMBERED = 1_000_000;

/** Thrown when a check has used up its steps. */
export const TOO_SLOW: unique symbol = Symbol("too slow");

/** One check of one document. */
class Evaluation implements EvaluationPlugin {
  /** For each shared schema, the values that it has seen: whether they fit, or else their errors. */
  readonly #known = new Map<string, Map<JsonNode, Errors | boolean>>();
  #remembered = 0;

  constructor(readonly text: string, private stepsLeft: number) {}

  beforeSchema(): void {
    if (--this.stepsLeft < 0) throw TOO_SLOW;
  }

  /** Branches that refer to each other would multiply the work at every level of a document. */
  fitsShared(url: string, instance: JsonNode, context: Context): boolean {
    const known = this.#known.getOrInsertComputed(url, () => new Map());
    let result = known.get(instance);
    // The condition of a `then` runs with the ast's set of plug-ins, so it leaves no errors.
    if (result === undefined || (result === false && Array.isArray(context.plugins))) {
      result = Validation.interpret(url, instance, context) || (context.errors ?? false);
      if (++this.#remembered % MOST_REMEMBERED === 0) this.#known.forEach((it) => it.clear());
      known.set(instance, result);
    }
    if (Array.isArray(result)) context.errors = result;
    return result === true;
  }
}

/** Only the `ast` reaches every keyword, so each check has its own, over the compiled one. */
function evaluationOf({ ast }: ValidationContext): Evaluation {
  return (ast as unknown as { evaluation: Evaluation }).evaluation;
}

addKeyword<ExactTest>({
  id: EXACT,
  compile: () => Promise.reject(),
  interpret(test, instance, context): boolean {
    const { offset, length } = instance as JsonNode & { offset: number; length: number };
    return test(new Json(evaluationOf(context).text.slice(offset, offset + length)));
  },
});

addKeyword<string>({
  id: SHARED,
  compile: () => Promise.reject(),
  interpret: (url, instance, context) => evaluationOf(context).fitsShared(url, instance, context),
  simpleApplicator: true,
});

/** Puts barb's keywords into a compiled schema. `ownTestOf` may give more of them. */
export function prepare(
  compiled: CompiledSchema,
  standIns: StandIns,
  ownTestOf?: (node: KeywordNode) => ExactTest | undefined,
): void {
  const { ast } = compiled;
  const schemas = schemasOf(compiled);
  const uses = new Map<string, number>();
  for (const node of schemas.values().flatMap((nodes) => nodes)) {
    for (const url of urlsIn(node[2], schemas)) uses.set(url, (uses.get(url) ?? 0) + 1);
    const test = exactTestOf(node, standIns) ?? ownTestOf?.(node);
    if (test) node.splice(0, 3, EXACT, node[1], test);
  }
  // With `unevaluatedProperties` or `$dynamicRef`, a result also depends on the way to it.
  if (ast.plugins.size > 0) return;
  for (const [url, nodes] of schemas) {
    const hasParts = nodes.some(([, , value]) => urlsIn(value, schemas).length > 0);
    if (!hasParts || (uses.get(url) ?? 0) < 2) continue;
    ast[`${url} itself`] = nodes;
    ast[url] = [[SHARED, url, `${url} itself`]];
  }
}

/** The ways in which a document does not fit. It throws `TOO_SLOW` after `mostSteps`. */
export function errorsIn(
  document: Json,
  { ast, schemaUri }: CompiledSchema,
  mostSteps: number,
): OutputUnit[] {
  const { text } = document;
  const evaluation = new Evaluation(text, mostSteps);
  const plugins = new Set([evaluation, ...ast.plugins]);
  const context: Context = {
    ast: Object.create(ast, { evaluation: { value: evaluation }, plugins: { value: plugins } }),
    plugins: [...plugins, new BasicOutputPlugin()],
  };
  if (Validation.interpret(schemaUri, fromJson(text), context)) return [];
  const units: OutputUnit[] = [];
  const seen = new Set<Errors>();
  function gather(errors: Errors): void {
    if (seen.has(errors)) return;
    seen.add(errors);
    for (const error of errors) {
      if (Array.isArray(error)) gather(error);
      else units.push(error);
    }
  }
  gather(context.errors!);
  return units;
}
