// The validator's compiled form: a list of keywords for each schema, filed under its URL.
import type { CompiledSchema } from "@hyperjump/json-schema/experimental";

/** An applicator's value holds the URLs of its schemas. */
export type KeywordNode = [id: string, location: string, value: unknown];

export type Schemas = ReadonlyMap<string, KeywordNode[]>;

/** Every schema that is not just `true` or `false`. Changing its keywords changes the original. */
export function schemasOf({ ast }: CompiledSchema): Schemas {
  return new Map(
    Object.entries(ast).filter((entry): entry is [string, KeywordNode[]] =>
      Array.isArray(entry[1])
    ),
  );
}

/** Its name without its draft's. */
export function nameOf([id]: KeywordNode): string {
  return id.slice(id.lastIndexOf("/") + 1);
}

/** The schemas that a keyword's value names. */
export function urlsIn(value: unknown, schemas: Schemas): string[] {
  if (typeof value === "string") return schemas.has(value) ? [value] : [];
  if (typeof value !== "object" || value === null) return [];
  return Object.values(value).flatMap((member) => urlsIn(member, schemas));
}
