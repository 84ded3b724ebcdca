import { type Diagnostic, renderDiagnostic } from "../base/render-diagnostic.ts";
import { caseName, type Coverage, type Outcome, type TestTotals } from "../session/events.ts";
import { coverageLines } from "./coverage.ts";
import { escapeCharacter, escapeControls, escapeLine } from "./escape-controls.ts";

/** An outcome as a report keeps it, with its secrets masked. */
export interface ReportCase extends
  Pick<
    Outcome,
    | "file"
    | "request"
    | "fixture"
    | "case"
    | "row"
    | "lastRow"
    | "state"
    | "status"
    | "reason"
    | "tests"
  > {
  /** For a failure under `--test`: what was sent and what came. */
  readonly detail?: string;
  readonly milliseconds: number;
  readonly errors: readonly (Diagnostic & { readonly exitCode: number })[];
}

export type Totals = Record<Outcome["state"] | "milliseconds", number> & {
  coverage?: Coverage;
  /** Of the named tests, if there are any. */
  tests?: TestTotals;
};

export type ReportFormat = (cases: Iterable<ReportCase>, totals: Totals) => Iterable<string>;

export const REPORT_FORMATS: ReadonlyMap<string, ReportFormat> = new Map([
  [".xml", junit],
  [".tap", tap],
  [".json", json],
]);

function* junit(cases: Iterable<ReportCase>, totals: Totals): Generator<string> {
  const { milliseconds, tests } = totals;
  const [passed, failed, skipped] = (["passed", "failed", "skipped"] as const)
    .map((state) => totals[state] + (tests?.[state] ?? 0));
  const counts = `name="barb" tests="${passed + failed + skipped}" failures="${failed}" ` +
    `errors="0" time="${seconds(milliseconds)}"`;
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${counts}>\n`;
  // Jenkins' schema has no such count on the outer element.
  yield `  <testsuite ${counts.replace(" time=", ` skipped="${skipped}" time=`)}>\n`;
  for (const found of cases) {
    const { file, state, errors, reason = "" } = found;
    const opening = `    <testcase classname="${attribute(file)}" ` +
      `name="${attribute(caseName(found))}" time="${seconds(found.milliseconds)}"`;
    const detail = state === "skipped" ? `<skipped message="${attribute(reason)}"/>` : errors[0] &&
      `<failure message="${attribute(errors[0].message)}">${xml(errorText(found))}</failure>`;
    yield detail ? `${opening}>\n      ${detail}\n    </testcase>\n` : `${opening}/>\n`;
    for (const { name, state, message = "" } of found.tests ?? []) {
      const test = `    <testcase classname="${attribute(caseName(found))}" name="${
        attribute(name)
      }" time="0.000"`;
      const why = state === "failed" ? `<failure message="${attribute(message)}"/>` : "<skipped/>";
      yield state === "passed" ? `${test}/>\n` : `${test}>\n      ${why}\n    </testcase>\n`;
    }
  }
  if (totals.coverage) {
    const lines = coverageLines(totals.coverage).map((line) => `${xml(escapeLine(line))}\n`);
    yield `    <system-out>${lines.join("")}</system-out>\n`;
  }
  yield "  </testsuite>\n</testsuites>\n";
}

function* tap(cases: Iterable<ReportCase>, totals: Totals): Generator<string> {
  yield `TAP version 13\n1..${totals.passed + totals.failed + totals.skipped}\n`;
  const label = (name: string): string => escapeLine(name).replace(/[\\#]/g, "\\$&");
  let number = 0;
  for (const found of cases) {
    const point = `ok ${++number} - ${label(caseName(found))}`;
    // Subtests, which a reader that does not know them passes over.
    for (const [at, { name, state }] of found.tests?.entries() ?? []) {
      const verdict = `${state === "failed" ? "not ok" : "ok"} ${at + 1} - ${label(name)}`;
      yield `    ${verdict}${state === "skipped" ? " # SKIP" : ""}\n`;
    }
    if (found.tests?.length) yield `    1..${found.tests.length}\n`;
    if (found.state === "failed") {
      const text = errorText(found).trimEnd().split("\n").map((line) => `    ${line}\n`).join("");
      yield `not ${point}\n  ---\n  message: |\n${text}  ...\n`;
    } else yield found.reason ? `${point} # SKIP ${escapeLine(found.reason)}\n` : `${point}\n`;
  }
  for (const line of totals.coverage ? coverageLines(totals.coverage) : []) {
    yield `# ${escapeLine(line)}\n`;
  }
}

function* json(cases: Iterable<ReportCase>, { coverage, ...totals }: Totals): Generator<string> {
  const summary = { ...totals, milliseconds: Math.round(totals.milliseconds) };
  yield `{\n  "version": 1,\n  "summary": ${JSON.stringify(summary)},\n  "results": [`;
  let separator = "";
  for (const { errors, ...facts } of cases) {
    const placed = errors.map(({ message, hint, exitCode, place }) => {
      const { file, line, column } = place ?? {};
      return { message, hint, exitCode, file, line, column };
    });
    yield `${separator}\n    ${JSON.stringify({ ...facts, errors: placed })}`;
    separator = ",";
  }
  yield `\n  ]${coverage ? `,\n  "coverage": ${JSON.stringify(coverage)}` : ""}\n}\n`;
}

export function errorText({ errors, detail }: Pick<ReportCase, "errors" | "detail">): string {
  const clean = (text: string): string =>
    escapeControls(text).replace(/[\u2028\u2029\ufffe\uffff]/g, escapeCharacter);
  const shown = errors.map((error) => renderDiagnostic("error", error, { clean, stress: String }));
  return shown.join("") + (detail ? `${clean(detail)}\n` : "");
}

function seconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(3);
}

function xml(text: string): string {
  return text.replace(/[\ufffe\uffff]/g, escapeCharacter)
    .replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function attribute(text: string): string {
  return xml(escapeLine(text)).replaceAll('"', "&quot;");
}
