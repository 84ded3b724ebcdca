import type { Source } from "../../base/source.ts";
import type { AttachedDialects } from "../../collection/attached.ts";
import type { ReadContext, RequestFile } from "../../flow/request-spec.ts";
import { parseBarbSource } from "./parse.ts";
import { toSpec } from "./to-spec.ts";
import { Warnings } from "./warnings.ts";

export async function readRequests(
  source: Source,
  context: ReadContext,
  dialects: AttachedDialects,
): Promise<RequestFile> {
  const { use, lines } = context.session.options;
  if (source.text.includes("#@") || use !== undefined || lines?.length) {
    return await (await import("./read-suite.ts")).readSuite(source, context, dialects);
  }
  const { draft, errors } = parseBarbSource(source, []);
  const spec = toSpec(draft);
  const warnings = new Warnings(context);
  warnings.aboutFile(source);
  warnings.aboutRequest(draft, spec);
  return { requests: [spec], errors };
}
