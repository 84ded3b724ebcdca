import { Json } from "../../json/json.ts";
import { inputError } from "../../base/error.ts";
import { textOf } from "../../base/source.ts";
import type { Insert, Piece } from "../../vars/resolve.ts";
import type { Warn } from "../../vars/variables.ts";
import type { ChildOutput } from "./child-output.ts";
import { pythonFormat } from "./python-format.ts";
import type { PythonScript } from "./python/python-script.ts";
import type { BlockScope } from "./block-scope.ts";
import type { QueryExpression, QueryText } from "./syntax/tree.ts";

export type Inserts = ReadonlyMap<QueryExpression, Insert>;
export type Values = ReadonlyMap<QueryExpression, Json>;

export function piecesOf({ parts }: QueryText, inserts: Inserts): Piece[] {
  return parts.map((part) => typeof part === "string" ? part : inserts.get(part)!);
}

/** Finds the values of fields and names. It asks Python only for what Python may have changed. */
export class Evaluator {
  constructor(
    private readonly python: PythonScript | undefined,
    private readonly output: ChildOutput,
    private readonly warn?: Warn,
  ) {}

  /** What the fields of f-strings show. */
  async inserts(fields: readonly QueryExpression[], scope: BlockScope): Promise<Inserts> {
    const known = this.#known(fields, scope);
    const texts = known
      ? known.map((value) => value.kind === "null" ? null : pythonFormat(value))
      : await this.python!.evaluate(fields, "text", scope, this.output);
    return new Map(fields.map((field, index) => {
      const { kind, code, span } = field;
      const text = texts[index];
      if (text !== null && kind === "variable") scope.secrets.notice(code, text);
      const name = kind === "variable" ? code : textOf(span);
      const json = text === null ? Json.NULL : undefined;
      return [field, { name, span, value: text ?? "None", json, warn: this.warn }];
    }));
  }

  /** What the bare names of a body or a handler stand for. */
  async values(names: readonly QueryExpression[], scope: BlockScope): Promise<Values> {
    const values = this.#known(names, scope) ??
      (await this.python!.evaluate(names, "json", scope, this.output)).map((it) => new Json(it!));
    return new Map(names.map((name, index) => {
      const value = values[index];
      if (value.kind === "string") scope.secrets.notice(name.code, value.plain);
      return [name, value];
    }));
  }

  /** Undefined if Python must be asked. */
  #known(fields: readonly QueryExpression[], scope: BlockScope): Json[] | undefined {
    const values: Json[] = [];
    for (const { kind, code, span } of fields) {
      const value = kind === "variable" ? scope.get(code) : undefined;
      const isMutable = value?.kind === "array" || value?.kind === "object";
      if (this.python && (!value || isMutable || this.python.maySet(code))) return undefined;
      if (!value) throw inputError(`the variable ${code} is not set`, span);
      values.push(value);
    }
    return values;
  }
}
