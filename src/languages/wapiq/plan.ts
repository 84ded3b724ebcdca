import { type BarbError, collect } from "../../base/error.ts";
import type { HttpRequest } from "../../http/request.ts";
import type { Session } from "../../session/session.ts";
import type { Span } from "../../base/source.ts";
import { fillText } from "../../vars/fill-text.ts";
import { eachUnset, namingAllUnset, resolve } from "../../vars/resolve.ts";
import { link, type LinkedQuery } from "./link.ts";
import type { Program } from "./program.ts";
import { buildRequest, type VariablesFor } from "./build-request.ts";
import type { ColumnPath } from "./rows.ts";
import type { Field } from "./syntax.ts";

/** A query that only needs to be sent. */
export interface PlannedQuery {
  readonly request: HttpRequest;
  readonly columns: readonly ColumnPath[];
  readonly span: Span;
}

/** Builds every request, and throws the first mistake, so that none is found halfway through. */
export function planQueries(program: Program, session: Session): Promise<PlannedQuery[]> {
  const { queries, errors } = link(program);
  if (errors.length > 0) throw errors[0];
  return namingAllUnset((assuming) =>
    queries.map((linked) => planQuery(linked, (it) => assuming(program.variablesFor(it)), session))
  );
}

export function unsetErrorsOf(linked: LinkedQuery, program: Program): Promise<BarbError[]> {
  return eachUnset((assuming) => {
    const errors: BarbError[] = [];
    collect(
      errors,
      () => planQuery(linked, (it) => assuming(program.variablesFor(it)), program.session),
    );
    return errors;
  });
}

function planQuery(
  linked: LinkedQuery,
  variablesFor: VariablesFor,
  session: Session,
): PlannedQuery {
  return {
    request: buildRequest(linked, variablesFor, session.overrides, session.warnOnce),
    columns: linked.fields.map((field) => columnOf(field, variablesFor)),
    span: linked.query.span,
  };
}

function columnOf({ name, selector }: Field, variablesFor: VariablesFor): ColumnPath {
  const steps = "indexes" in selector
    ? selector.indexes
    : selector.keys.map((key) => fillText(resolve(key, variablesFor(key.span.source))));
  return { name: name.text, steps };
}
