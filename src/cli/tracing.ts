import { Tracer } from "../http/trace.ts";
import type { Console } from "./console.ts";
import { type Settings, writesReport } from "./flags/settings.ts";
import type { Messages } from "./messages.ts";
import type { OutputFiles } from "./output-files.ts";
import { VerboseLog } from "./verbose-log.ts";

const SHOWN_BYTES = 64 * 1024;
const RECORDED_BYTES = 1024 * 1024;

/** Hands a run's exchanges to the flags that show them, if any does. */
export function tracerFor(
  settings: Settings,
  console: Console,
  messages: Messages,
  files: OutputFiles,
): Tracer | undefined {
  const { verbose, timing, test, maxConcurrent = 1 } = settings;
  const isRecorded = writesReport(settings, ".har");
  const isReported = isRecorded || writesReport(settings, ".html");
  if (!verbose && !timing && !test && !isReported) return undefined;
  const log = verbose ? new VerboseLog(console, messages.paint) : undefined;
  return new Tracer({
    bodyBytes: isRecorded ? RECORDED_BYTES : verbose || test || isReported ? SHOWN_BYTES : 0,
    isVerbose: verbose,
    // Side by side, each exchange is shown in one piece.
    onProgress: log && maxConcurrent === 1 ? (event) => log.progress(event) : undefined,
    onEnd: !verbose && !timing && !isReported ? undefined : (event) => {
      if (log) log.end(event);
      else if (timing) messages.timing(event);
      if (isReported) files.reports?.addExchange(event);
    },
  });
}
