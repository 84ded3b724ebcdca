// Reading a document that may be wrong anywhere: what has the wrong type counts as absent.

export type Fields = Readonly<Record<string, unknown>>;

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {};
}

export function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

/** The objects in a list. */
export function recordsOf(value: unknown): Fields[] {
  return listOf(value).filter(isFields);
}

/** Nothing for null, and JSON for a list or an object. */
export function stringOf(value: unknown): string {
  if (value === undefined || value === null) return "";
  return typeof value === "object" ? jsonOf(value) : String(value);
}

/** A long integer, which a document holds as a bigint, keeps its digits. */
export function jsonOf(value: unknown, indent: number = 0): string {
  const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };
  const exact = (_: string, member: unknown): unknown =>
    typeof member === "bigint" ? rawJSON(String(member)) : member;
  return JSON.stringify(value ?? null, exact, indent);
}
