import type { AppendedFile } from "../base/appended-file.ts";
import { painter } from "../output/colour.ts";
import { Presenter, type ResultPrinter } from "../output/presenter.ts";
import type { Session } from "../session/session.ts";
import type { Console } from "./console.ts";
import { printsResults, type Settings } from "./flags/settings.ts";

/** The printer that the flags ask for. */
export async function resultPrinter(
  settings: Settings,
  console: Console,
  { maxBody, warnOnce }: Session,
  appended?: AppendedFile,
): Promise<ResultPrinter> {
  const { format, raw = false, compact = false, each, allHeaders, headersOnly } = settings;
  const isTerminal = printsResults(settings) && console.isOutputTerminal;
  const hasColour = printsResults(settings) && !settings.noColour && console.hasColour(isTerminal);
  if (settings.test) {
    return new (await import("../output/test-printer.ts")).TestPrinter(painter(hasColour));
  }
  if (format === "jsonl") {
    return new (await import("../output/records.ts")).JsonLines({ hasColour, isTerminal });
  }
  if (format === "table" || format === "csv") {
    const { Table } = await import("../output/table.ts");
    return new Table(
      format,
      painter(hasColour && format === "table"),
      isTerminal,
      !settings.csvUnguarded,
      appended && format === "csv"
        ? (await import("./appended-csv.ts")).oldTableIn(appended)
        : undefined,
    );
  }
  return new Presenter({
    isRaw: raw,
    isCompact: compact || each !== undefined,
    hasColour,
    isTerminal,
    heads: allHeaders ? "both" : headersOnly ? "response" : "none",
    maxBody,
    warn: warnOnce,
    keepsUntypedBytes: !printsResults(settings) && !compact && each === undefined,
  });
}
