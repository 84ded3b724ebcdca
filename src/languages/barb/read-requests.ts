import type { Source } from "../../base/source.ts";
import type { ReadContext, RequestFile } from "../../flow/request-file.ts";
import { treeOf } from "./draft.ts";
import { slipsOf } from "./lint.ts";
import { parseBarbSource } from "./parse.ts";
import { toSpec } from "./to-spec.ts";

export async function readRequests(source: Source, { session }: ReadContext): Promise<RequestFile> {
  const table = source.text.includes("#@") ? await import("./directives/table.ts") : {};
  const { draft, errors } = parseBarbSource(source, Object.values(table));
  for (const { message, ...details } of draft.url ? slipsOf(treeOf(draft)) : []) {
    session.log("warning", message, details);
  }
  return { requests: [toSpec(draft)], errors };
}
