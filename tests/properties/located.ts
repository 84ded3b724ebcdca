import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BarbError } from "../../src/base/error.ts";
import { renderDiagnostic } from "../../src/base/render-diagnostic.ts";
import type { Source } from "../../src/base/source.ts";

export const SETTINGS = { seed: 2, numRuns: 1500 };

/** Random text made of a language's own tokens, and good samples with a few edits. */
export function nearMisses(tokens: string[], samples: string[]) {
  const fragment = fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(...tokens) },
    { weight: 1, arbitrary: fc.constantFrom(..."\0\r\t\u00a0\u201c\ufeff\u2028\ud800😀") },
    { weight: 1, arbitrary: fc.string({ unit: "binary", maxLength: 3 }) },
  );
  const soup = fc.array(fragment, { maxLength: 25, size: "max" }).map((parts) => parts.join(""));
  const damaged = samples.map((sample) =>
    fc.array(fc.tuple(fc.nat(sample.length), fc.nat(4), fragment), { minLength: 1, maxLength: 3 })
      .map((edits) =>
        edits.reduce(
          (text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut),
          sample,
        )
      )
  );
  return fc.oneof(soup, fc.oneof(...damaged));
}

/** The error is barb's own, points into the source, and can be shown. */
export function assertLocated(error: unknown, source: Source, exitCode = 2) {
  if (!(error instanceof BarbError)) throw error;
  assert.equal(error.exitCode, exitCode);
  const { file, line, column, lineText } = error.place!;
  assert.equal(file, source.name);
  assert.equal(lineText.length, source.text.split("\n")[line - 1].length);
  assert.ok(column >= 1 && column <= lineText.length + 1);
  const shown = renderDiagnostic("error", error, { clean: String, stress: String });
  assert.ok(shown.includes(`${file}:${line}:${column}\n`));
}
