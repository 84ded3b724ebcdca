import { type BarbError, collect } from "../../base/error.ts";
import type { Source } from "../../base/source.ts";
import type { AttachedDialects } from "../../collection/attached.ts";
import type { ReadContext, RequestFile, RequestSpec } from "../../flow/request-spec.ts";
import type { Draft } from "./draft.ts";
import { merge } from "./merge.ts";
import { parseFile } from "./parse-suite.ts";
import { refuseConflicts } from "./parse.ts";
import { SharedLines } from "./shared-lines.ts";
import { toSpec } from "./to-spec.ts";
import { Warnings } from "./warnings.ts";
import * as table from "./directives/table.ts";

/** Reads a file that has directives, or that flags add lines to. */
export async function readSuite(
  source: Source,
  context: ReadContext,
  dialects: AttachedDialects,
): Promise<RequestFile> {
  const directives = Object.values(table);
  const { shared, requests, errors } = parseFile(source, directives);
  const sharedLines = new SharedLines(context, directives, errors);
  const { lines } = context.session.options;
  const withScripts = async (draft: Draft): Promise<Draft> =>
    draft.additions.some(({ script }) => script)
      ? (await import("./scripts/script-files.ts")).withScripts(draft, context, dialects, errors)
      : draft;
  const ofFlags = lines?.length ? await withScripts(sharedLines.ofFlags(lines)) : undefined;
  const warnings = new Warnings(context);
  warnings.aboutFile(source);
  const specOf = (draft: Draft): RequestSpec =>
    collect(errors, () => toSpec(draft)) ?? toSpec({ ...draft, additions: [] });

  const withFlags = (draft: Draft): [RequestSpec, Draft] => {
    const spec = specOf(draft);
    if (!ofFlags) return [spec, draft];
    const target = merge(draft, ofFlags);
    const clashes: BarbError[] = [];
    collect(clashes, () => refuseConflicts(target));
    const asTarget = collect(clashes, () => toSpec(target)) ?? spec;
    return [{ ...spec, asTarget: { ...asTarget, clash: clashes[0] } }, target];
  };

  const read = async (own: Draft): Promise<RequestSpec> => {
    if (!own.url) return specOf(own);
    const { draft, withoutUse } = sharedLines.under(own, shared);
    const [spec, target] = withFlags(await withScripts(draft));
    warnings.aboutRequest(target, spec.asTarget ?? spec);
    return withoutUse ? { ...spec, withoutUse: withFlags(await withScripts(withoutUse))[0] } : spec;
  };
  const specs: RequestSpec[] = [];
  for (const own of requests) specs.push(await read(own));
  for (const { source } of sharedLines.used.values()) warnings.aboutFile(source);
  const { used, commonNeeds } = sharedLines;
  return { requests: specs, errors, uses: [...used.keys()], commonNeeds };
}
