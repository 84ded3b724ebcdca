import { inputError } from "../base/error.ts";
import { statOf } from "../base/paths.ts";
import type { Tracer } from "../http/trace.ts";
import type { Subscription } from "../session/events.ts";
import type { SessionOptions } from "../session/options.ts";
import type { Console } from "./console.ts";
import { FLAGS, longName } from "./flags/flags.ts";
import { dropsResults, printsResults, type Settings, writesReport } from "./flags/settings.ts";
import type { Messages } from "./messages.ts";

type Setting = keyof Settings;

const EXCLUSIVE: ReadonlyArray<readonly [Setting, ...Setting[]]> = [
  ["dryRun", "curl", "format", "failed", "reports"],
  ["curl", "format"],
  ["data", "form", "multipart"],
  ["test", "dryRun", "curl", "format", "envelope", "compileOnly", "allHeaders", "headersOnly"],
  ["envelope", "allHeaders", "headersOnly", "xpath"],
  ["list", "test", "format", "login", "dryRun", "curl", "reports", "each"],
  ["login", "test", "dryRun", "curl", "reports", "each"],
  ["format", "allHeaders", "headersOnly"],
  ["export", "each", "dryRun", "curl", "list", "login", "compileOnly"],
];
const NEEDING_ROWS: readonly Setting[] = [
  "input",
  "batch",
  "encoding",
  "sheet",
  "headerRow",
  "failed",
];

export function sessionOptions(
  settings: Settings,
  console: Console,
  messages: Messages,
  tracer?: Tracer,
): SessionOptions {
  refuseConflicts(settings);
  const { each, format, failed, reports, keepGoing, test, assignments = [] } = settings;
  return {
    ...settings,
    variables: Object.fromEntries(assignments),
    keepGoing: keepGoing || test || failed !== undefined || reports !== undefined,
    strict: settings.strict || test,
    show: settings.curl ? "curl" : settings.dryRun ? "dry-run" : undefined,
    subscription: subscriptionOf(settings, messages),
    valuesOnly: format !== undefined,
    sharesStdio: printsResults(settings) && !test && !dropsResults(settings),
    logLevel: messages.level,
    onLog: messages.log,
    tracer,
    // Rows have a progress line of their own.
    onProgress: each === undefined && console.isErrorTerminal && messages.shows("info")
      ? (text) => console.showProgress(text)
      : undefined,
    prompt: settings.login || console.isErrorTerminal ? messages.line : undefined,
    confirm: console.isErrorTerminal
      ? async (question, signal) => (await import("./question.ts")).ask(question, console, signal)
      : undefined,
    openStdin: () => console.openInput(),
    isStdinTerminal: () => Deno.stdin.isTerminal(),
    environment: console.environment,
    signal: console.signal,
  };
}

/** Whether each request and its status get a line on standard error. */
export function showsStatus(settings: Settings, messages: Messages): boolean {
  const { each, allHeaders, test, verbose } = settings;
  return messages.shows("info") && each === undefined && !allHeaders && !test && !verbose;
}

function subscriptionOf(settings: Settings, messages: Messages): Subscription {
  const { each, format, test, allHeaders, headersOnly, envelope } = settings;
  const hasPage = writesReport(settings, ".html");
  const form = format ? "values" : "bytes";
  // The start of an error's body then goes into the message, and not among the results.
  const hidesErrors = !test &&
    (each !== undefined || format || !printsResults(settings) || dropsResults(settings));
  return {
    // Under -v these make the run wait for a slow reader of standard error.
    heads: allHeaders || headersOnly || settings.verbose || showsStatus(settings, messages),
    unmasked: allHeaders,
    evidence: test || hasPage,
    checks: hasPage,
    showsRefusals: test,
    passedOnly: format === "jsonl",
    // An empty result is `[]` and a line end.
    replacesResults: !printsResults(settings) && !settings.append &&
      (statOf(settings.output!)?.size ?? 0) > 3,
    droppedBy: test
      ? "--test"
      : headersOnly
      ? "-h"
      : dropsResults(settings)
      ? "--export -"
      : undefined,
    path: printsResults(settings) || format || test || each ? undefined : settings.output,
    bodies: {
      unfiltered: headersOnly ? "none" : form,
      filtered: "none",
      refused: headersOnly || hidesErrors ? "none" : "bytes",
      saved: envelope ? "none" : form,
    },
  };
}

function refuseConflicts(settings: Settings): void {
  const isSet = (setting: Setting): boolean => settings[setting] !== undefined;
  for (const [first, ...others] of EXCLUSIVE) {
    const other = isSet(first) && others.find(isSet);
    if (other) throw inputError(`${nameOf(first)} and ${nameOf(other)} cannot be used together`);
  }
  if (settings.failed === "-") {
    throw inputError("--failed needs a file: standard output has the results");
  }
  if (settings.append && (settings.output ?? "-") === "-") {
    throw inputError("--append works on the file of -o", undefined, "add -o FILE");
  }
  const stray = !isSet("each") && NEEDING_ROWS.find(isSet);
  if (stray) throw inputError(`${nameOf(stray)} works on rows`, undefined, "add --each FILE");
}

function nameOf(setting: Setting): string {
  return longName(FLAGS.find((flag) => flag.setting === setting)!);
}
