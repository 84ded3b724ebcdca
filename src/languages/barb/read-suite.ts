import { collect } from "../../base/error.ts";
import type { Source } from "../../base/source.ts";
import type { ReadContext, RequestFile } from "../../flow/request-file.ts";
import type { RequestSpec } from "../../flow/request-spec.ts";
import * as table from "./directives/table.ts";
import type { Draft } from "./draft.ts";
import { merge } from "./merge.ts";
import { refuseConflicts } from "./parse.ts";
import { parseFile } from "./parse-suite.ts";
import { SharedLines } from "./shared-lines.ts";
import { toSpec } from "./to-spec.ts";
import { Warnings } from "./warnings.ts";

/** Reads a file that has directives, or that flags add lines to. */
export function readSuite(source: Source, context: ReadContext): RequestFile {
  const directives = Object.values(table);
  const { shared, requests, errors } = parseFile(source, directives);
  const sharedLines = new SharedLines(context, directives, errors);
  const { lines } = context.session.options;
  const ofFlags = lines?.length ? sharedLines.ofFlags(lines) : undefined;
  const warnings = new Warnings(context);
  warnings.aboutFile(source);
  const specOf = (draft: Draft): RequestSpec =>
    collect(errors, () => toSpec(draft)) ?? toSpec({ ...draft, additions: [] });

  const specs = requests.map((own): RequestSpec => {
    if (!own.url) return specOf(own);
    const draft = sharedLines.under(own, shared);
    const spec = specOf(draft);
    const named = ofFlags && merge(draft, ofFlags);
    if (named) collect(errors, () => refuseConflicts(named));
    const whenNamed = named && specOf(named);
    warnings.aboutRequest(named ?? draft, whenNamed ?? spec);
    return { ...spec, whenNamed };
  });
  for (const used of sharedLines.used.values()) warnings.aboutFile(used.source);
  return { requests: specs, errors, uses: [...sharedLines.used.keys()] };
}
